"""Tells one text format from another, and opens it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

from recency.bands.band import Band
from recency.errors import InputError
from recency.recordings.hints import Hints, note_unused
from recency.recordings.scans.columns import ScanColumns, find_scan
from recency.recordings.scans.source import open_scans
from recency.recordings.sweeps import csv_rows, fftw
from recency.recordings.sweeps.csv_rows import Dialect, find_dialect
from recency.recordings.sweeps.log import open_sweep_log
from recency.recordings.tables.opening import open_table
from recency.recordings.tables.outline import Line, best_delimiter
from recency.recordings.text.stream import MAX_LINE_BYTES, TextStream
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.textfiles import is_comment

MAX_PREAMBLE_LINES = 1000

_SAMPLE_ROWS = 64


def open_text(
    stream: BinaryIO, name: str, bands: Sequence[Band] | None, settings: Settings, hints: Hints
) -> Source:
    """Open a sweep log, a scan, a trace or a table of levels. The source closes `stream`."""
    text = TextStream(stream, name)
    dialect, lines = _first_lines(text)
    is_log = dialect or fftw.is_fftw(line for _, line in lines)
    note_unused_by_levels(name, "text", settings, hints, is_sweep_log=bool(is_log))
    if is_log:
        rows = csv_rows.read_rows(text, dialect) if dialect else fftw.read_rows(text)
        return open_sweep_log(text, rows, bands, settings, hints)
    if scan := find_scan(name, lines, bands, hints):
        note_unused(name, "a scan", {"--ones": hints.ones})
        return open_scans([(text, scan)], bands, settings, hints)
    return open_table(text, lines, bands, settings, hints)


def open_several(
    streams: Iterable[tuple[BinaryIO, str]],
    bands: Sequence[Band] | None,
    settings: Settings,
    hints: Hints,
) -> Source:
    """Open several files as one recording, which only scans can be."""
    note_unused_by_levels("Each file", "text", settings, hints, is_sweep_log=False)

    def scans() -> Iterator[tuple[TextStream, ScanColumns]]:
        for stream, name in streams:
            text = TextStream(stream, name)
            if not (scan := as_scan(text, bands, hints)):
                raise InputError(f"{name} is a log or a trace, which is replayed by itself.")
            yield text, scan

    return open_scans(scans(), bands, settings, hints)


def as_scan(text: TextStream, bands: Sequence[Band] | None, hints: Hints) -> ScanColumns | None:
    """The columns of a file, if it is a scan."""
    dialect, lines = _first_lines(text)
    is_log = dialect or fftw.is_fftw(line for _, line in lines)
    return None if is_log else find_scan(text.name, lines, bands, hints)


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
            if rows == _SAMPLE_ROWS or size > MAX_LINE_BYTES:
                return doubted, lines
            if number - rows > MAX_PREAMBLE_LINES:
                if doubted or rows >= _SAMPLE_ROWS // 8:
                    return doubted, lines
                raise InputError(
                    f"{text.name} has no rows of readings within the limit of "
                    f"{MAX_PREAMBLE_LINES:,} title lines. Remove the lines above its header."
                )
    if not any(line.strip() for _, line in lines):
        raise InputError(f"{text.name} is empty.")
    return doubted, lines


def note_unused_by_levels(
    name: str, kind: str, settings: Settings, hints: Hints, is_sweep_log: bool
) -> None:
    """Warn of the flags for IQ, and for a sweep log also of those for tables."""
    flags = {"--rate": hints.rate_hz, "--center": hints.center_hz, "--dwell": settings.dwell_s}
    note_unused(name, kind, flags | {"--format": hints.format, "--channel": hints.channel})
    if is_sweep_log:
        for_tables = {"--ones": hints.ones, "--columns": hints.columns}
        note_unused(name, "a sweep log", for_tables | {"--first-column": hints.first_column})
