"""PortaPack captures: a .C16 or .C8 file of samples, and a .TXT file beside it."""

import re
from pathlib import Path

from recency.errors import InputError
from recency.recordings.iq.layout import Facts

_SAMPLES = (".C16", ".c16", ".C8", ".c8")
_NOTES = (".TXT", ".txt")


def notes_file(samples: Path) -> Path | None:
    """The .TXT file of a capture."""
    return _sibling(samples, _NOTES) if samples.suffix in _SAMPLES else None


def samples_file(notes: Path) -> Path | None:
    """The capture of a .TXT file."""
    return _sibling(notes, _SAMPLES) if notes.suffix in _NOTES else None


def _sibling(path: Path, suffixes: tuple[str, ...]) -> Path | None:
    return next(filter(Path.is_file, map(path.with_suffix, suffixes)), None)


def notes_facts(notes: Path) -> Facts:
    """Read the lines `center_frequency=433920000` and `sample_rate=500000`."""
    from recency.textfiles import read_text

    values = {}
    for line in read_text(notes).splitlines():
        key, _, value = (part.strip() for part in line.lower().partition("="))
        if key in ("sample_rate", "center_frequency"):
            if not re.fullmatch(r"\d{1,13}(\.0*)?", value):
                raise InputError(
                    f"{notes}: {key} must be a whole number of hertz, not {value[:40]!r}."
                )
            values[key] = float(value) or None
    return Facts(notes.name, None, values.get("sample_rate"), values.get("center_frequency"))
