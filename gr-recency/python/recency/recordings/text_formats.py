"""Tells one text format from another, and opens it."""

import logging
from collections.abc import Mapping, Sequence
from typing import BinaryIO

from recency.bands.band import Band
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.sweeps.log import open_sweep_log
from recency.recordings.sweeps.rows import Dialect, find_dialect
from recency.recordings.tables.bands import plan_table
from recency.recordings.tables.columns import find_columns
from recency.recordings.tables.levels import open_level_table
from recency.recordings.tables.outline import Line, best_delimiter
from recency.recordings.tables.table import Table
from recency.recordings.tables.trace import TraceSource, meaning_of_ones
from recency.recordings.text.stream import MAX_LINE_BYTES, TextStream
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.textfiles import is_comment

log = logging.getLogger(__name__)

MAX_PREAMBLE_LINES = 1000

_SAMPLE_ROWS = 64


def open_text(
    stream: BinaryIO, name: str, bands: Sequence[Band] | None, settings: Settings, hints: Hints
) -> Source:
    """Open a sweep log, a trace or a table of levels. The source closes `stream`."""
    text = TextStream(stream, name)
    dialect, lines = _first_lines(text)
    for_iq = {"--rate": hints.rate_hz, "--center": hints.center_hz, "--dwell": settings.dwell_s}
    note_unused(name, "text", for_iq | {"--format": hints.format, "--channel": hints.channel})
    if dialect is None:
        return _open_table(text, lines, bands, settings, hints)
    note_unused(name, "a sweep log", {"--ones": hints.ones, "--columns": hints.columns})
    return open_sweep_log(text, dialect, bands, settings)


def _first_lines(text: TextStream) -> tuple[Dialect | None, list[Line]]:
    """Read as far as the first row of a sweep, or else far enough to make out a table."""
    lines: list[Line] = []
    rows = size = 0
    doubted: Dialect | None = None
    for block in text.peek():
        for number, line in block.lines():
            if not is_comment(line) and (dialect := find_dialect(number, line)):
                # With less than a date and a time, the row may have lost its start. Ask the next.
                if doubted and doubted.stamp_cells == dialect.stamp_cells:
                    return doubted, lines
                if dialect.stamp_cells >= 2:
                    return dialect, lines
                doubted = dialect
            lines.append((number, line))
            rows += best_delimiter(line) is not None
            size += len(line)
            if rows == _SAMPLE_ROWS or number - rows > MAX_PREAMBLE_LINES or size > MAX_LINE_BYTES:
                return doubted, lines
    if not any(line.strip() for _, line in lines):
        raise InputError(f"{text.name} is empty.")
    return doubted, lines


def _open_table(
    text: TextStream,
    lines: list[Line],
    bands: Sequence[Band] | None,
    settings: Settings,
    hints: Hints,
) -> Source:
    columns = find_columns(text.name, lines)
    plan = plan_table(columns.names, hints.columns, bands)
    table, bands = Table(text, columns, plan), plan.bands
    ones = meaning_of_ones(text.name, columns, lines, hints.ones) if columns.binary else None
    log.info(
        f"{text.name} is {'an occupancy trace' if ones else 'a table of levels in dB'} with "
        f"{len(columns.bands)} columns of readings. A row is a slot"
        f"{'' if columns.stamps else ', and counts as a second'}."
    )
    if ones:
        given = {"--threshold": settings.threshold_db, "--noise-floor": settings.noise_floor_db}
        note_unused(text.name, "a trace", given)
        return TraceSource(table, bands, settings, ones)
    note_unused(text.name, "a table of levels", {"--ones": hints.ones})
    return open_level_table(table, lines, bands, settings)


def note_unused(name: str, kind: str, flags: Mapping[str, object]) -> None:
    """Warn of each flag that was given for a kind of recording to which it does not apply."""
    for flag, value in flags.items():
        if value is not None:
            log.warning(f"{name} is {kind}, so {flag} means nothing and is ignored.")
