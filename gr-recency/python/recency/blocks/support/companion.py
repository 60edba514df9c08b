"""Imported by GRC and by the flowgraphs that it makes, whose users know fields and not flags.

From then on our messages name GRC's fields, and a wrong setting ends the program with one line.
"""

import functools
import logging
import re
import sys
from types import TracebackType

from recency.bands.lists import parse_bands
from recency.blocks.support.block import console
from recency.errors import InputError, RecencyError
from recency.radios.choosing import RadioOptions
from recency.recordings.hints import Hints
from recency.sensing.settings import Settings

_FIELDS = {"--bands": "Bands", "--log": "Slot Log", "--state": "State File"} | {
    option.flag.split()[0]: re.sub(r" \((Hz|dB|s|ppm)\)", "", option.label)
    for kind in (Settings, Hints, RadioOptions)
    for option in kind.declared()
    if option.label
}
_FILE_NAME = re.compile(r"[^,;:]*\.[A-Za-z]+|\.{0,2}/.*")


def with_field_names(message: str) -> str:
    """Put each flag's field in its place."""
    return re.sub(r"(?<![\w-])--[a-z-]+", lambda flag: _FIELDS.get(flag[0], flag[0]), message)


@functools.lru_cache(maxsize=64)
def bands_are_sound(text: str) -> bool:
    """For a block's `asserts`. Those can only say yes or no, so the cause goes to GRC's console."""
    # GRC does not run in the flowgraph's folder, so a file may well be out of its sight.
    if not text or _FILE_NAME.fullmatch(text):
        return True
    try:
        parse_bands(text)
    except InputError as error:
        from gnuradio.grc.core import Messages

        Messages.send_warning(f"Bands: {with_field_names(str(error))}")
        return False
    return True


class _FieldNames(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return f"gr-recency: {with_field_names(record.message)}"


_other_errors = sys.excepthook


def _one_line(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    if isinstance(error, RecencyError):
        print(f"gr-recency: {with_field_names(str(error))}", file=sys.stderr)
    else:
        _other_errors(kind, error, trace)


console.setFormatter(_FieldNames())
sys.excepthook = _one_line
