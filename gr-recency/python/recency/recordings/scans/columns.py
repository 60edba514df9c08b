"""Which columns of a scan hold its frequencies and levels, going by its first rows.

Wireless Workbench and RF Explorer write MHz and dBm with no header. tinySA writes Hz or MHz, and
puts spaces between further traces. Sennheiser's WSM has title lines, kHz, a level in per cent
beside one in its own unit, and tables of markers at the end.
"""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats
from recency.errors import InputError
from recency.recordings import guesses
from recency.recordings.hints import Hints
from recency.recordings.tables.bands import heading_frequencies_hz, parse_columns
from recency.recordings.tables.column import plain_title
from recency.recordings.tables.columns import COUNTER_NAME, TIME_NAME
from recency.recordings.tables.outline import Cells, Line, cell_at, find_outline
from recency.recordings.text.cells import DELIMITERS, is_number, number, split
from recency.recordings.text.clock import looks_like_stamp
from recency.textfiles import is_comment
from recency.units import parse_hertz, quote

log = logging.getLogger(__name__)

_FREQUENCY_NAME = re.compile(
    r"(cent(er|re) )?(fr ?e?[qc][a-z]*|f(?= ))( in)?( ?[kmg]?hz)?|[kmg]?hz|f|channel [kmg]?hz"
)
_LEVEL_NAME = re.compile(r"db|level|power|pwr|rssi|ampl|magn|psd|pegel|trace|max|av(era)?g")
_NOT_A_LEVEL = re.compile(r"memory|squelch|limit|threshold", re.IGNORECASE)
_TIMER = re.compile(r"\b(uptime|elapsed|secs?|millis|ticks?|zeit|temps|tiempo)\b")
_MORE_TRACES = re.compile(r"[\d.]+, ?-?\d+\.\d+( +-?\d+\.\d+)+ *")
_WITH_UNIT = re.compile(r'("?)(\d[\d.]{0,15} ?[kMG]?Hz)')


@dataclass(frozen=True)
class ScanColumns:
    """The make-up of a scan.

    Attributes:
        first_line: The line of the first point.
        header: The heading of every column, or nothing.
        levels: The columns that are read, each as a sweep.
        stamps: Those of the date and time, if the rows have any.
        unit_hz: That of the frequencies, if it is stated.
        title: The lines above the first point.
    """

    delimiter: str
    first_line: int
    header: Cells
    frequency: int
    levels: list[int]
    stamps: list[int]
    unit_hz: float | None
    title: str


def tidy(line: str) -> str:
    """Give tinySA's further traces their commas, and turn "470.1 MHz" into hertz."""
    if " " in line and _MORE_TRACES.fullmatch(line):
        return ",".join(line.replace(",", " ").split())
    if "Hz" in line and (match := _WITH_UNIT.match(line)):
        with suppress(InputError):
            return f"{match[1]}{parse_hertz(match[2]):.0f}{line[match.end() :]}"
    return line


def find_scan(
    name: str, lines: Sequence[Line], bands: Sequence[Band] | None, hints: Hints
) -> ScanColumns | None:
    """Make out a scan from a file's first lines. None if they are those of a table."""
    given = (hints.first_column or "").lower()
    if given and given not in guesses.UNITS_HZ:
        return None
    lines = [(line_number, tidy(line)) for line_number, line in lines]
    delimiter, first_line, header, frequency = _by_heading(lines) or _by_outline(name, lines)
    rows = (split(line, delimiter) for n, line in lines if n >= first_line and not is_comment(line))
    body = [cells for cells in rows if any(map(is_number, cells[:4]))]
    filled = [
        column
        for column in range(max(map(len, body), default=0))
        if 2 * sum(is_number(cell_at(cells, column)) for cells in body) > len(body)
    ]
    if delimiter == "," and len(header) < 4 and _has_split_decimals(body):
        raise InputError(
            f"{name} looks like a scan whose decimal commas were saved between commas, as in "
            f"{quote(','.join(body[0]))}. Save it with semicolons, or with decimal points."
        )
    if frequency is None:
        frequency = _unheaded_frequency(name, header, body, filled, bands, bool(given))
    if frequency is None or set(_values(body, frequency)) <= {0, 1}:
        return None
    stamps = [
        column
        for column, cell in enumerate(body[0][:8])
        if looks_like_stamp(cell) or TIME_NAME.fullmatch(plain_title(cell_at(header, column)))
    ]
    levels = [column for column in filled if column != frequency and column not in stamps]
    if not {value for column in levels for value in _values(body, column)} - {0, 1} and not header:
        raise InputError(
            f"{name} has a row for each frequency, but no levels. A trace of 0 and 1 needs a "
            "column for each band and a row for each slot."
        )
    title = "\n".join(line for n, line in lines if n < first_line)
    in_title = re.search(r"frequency range \[([kmg]?hz)\]", title.lower())
    unit = re.search("[kmg]?hz", given or cell_at(header, frequency).lower()) or in_title
    unit_hz = guesses.UNITS_HZ[unit[unit.lastindex or 0]] if unit else None
    levels = _choose_levels(name, header, levels, frequency, hints.columns)
    return ScanColumns(delimiter, first_line, header, frequency, levels, stamps[:2], unit_hz, title)


def _by_heading(lines: Sequence[Line]) -> tuple[str, int, Cells, int] | None:
    """The delimiter, first point's line, header and column, where a heading says frequency."""
    filled = [(n, line) for n, line in lines if line.strip(' \t,;"')]
    for at, (_, line) in enumerate(filled):
        for delimiter in DELIMITERS if re.search("(?i)fr|hz|^f\\b", line[:400]) else ():
            header = [cell.strip() for cell in split(line.lstrip("#% "), delimiter)]
            # A title such as "Frequency,868.1 MHz" has a value where a header has another name.
            values = (cell[:1].isdigit() and not looks_like_stamp(cell) for cell in header[:2])
            titles = [] if len(header) < 2 or any(values) else map(plain_title, header[:8])
            for column in (n for n, title in enumerate(titles) if _is_frequency(title, n)):
                for line_number, below in filled[at + 1 : at + 4]:
                    cells = split(below, delimiter)
                    fits = delimiter != " " or len(cells) == len(header)
                    if fits and len(cells) > 1 and is_number(cell_at(cells, column)):
                        return delimiter, line_number, header, column
                    if len(cells) > len(header) or _is_about_time(cell_at(cells, column)):
                        break  # That is the header, and no row of units.
    return None


def _is_about_time(heading: str) -> bool:
    title = plain_title(heading)
    return bool(TIME_NAME.fullmatch(title) or COUNTER_NAME.fullmatch(title) or _TIMER.search(title))


def _is_frequency(title: str, column: int) -> bool:
    return bool(_FREQUENCY_NAME.fullmatch(title)) and (title != "f" or not column)


def _by_outline(name: str, lines: Sequence[Line]) -> tuple[str, int, Cells, None]:
    outline = find_outline(name, lines)
    return outline.delimiter, outline.first_line, outline.header, None


def _values(body: list[Cells], column: int) -> Floats:
    values = np.array([number(cell_at(cells, column)) for cells in body], float)
    return np.compress(np.abs(values) < 1e30, values)


def _unheaded_frequency(
    name: str,
    header: Cells,
    body: list[Cells],
    filled: list[int],
    bands: Sequence[Band] | None,
    given: bool,
) -> int | None:
    """The first column, or the one after a row count or the levels, if it holds frequencies."""
    if len(filled) < 2 or filled[0] or len(body) < 3:
        return 0 if given else None
    first = _values(body, 0)
    counts = first[:1].sum() <= 1 and np.all(np.diff(first) == 1)
    second = (counts and len(filled) > 2) or (len(filled) == 2 and bool(np.all(first < 0)))
    column = int(second and _runs_one_way(_values(body, 1)))
    named = _is_about_time(cell_at(header, column))
    # Over a single column, a title line such as "Span;30 MHz" passes for a header.
    placed = sum(map(bool, heading_frequencies_hz(header))) > 1
    if given or named or placed:
        return column if given else None
    values = _values(body, column)
    if not _runs_one_way(values):
        return None
    decimals = max(len(re.sub(r"^[^.,]*.?|\D.*", "", cell_at(c, column).strip())) for c in body)
    columns = max(1, len(filled) - column - 1)
    return column if guesses.lists_frequencies(name, values, decimals, columns, bands) else None


def _runs_one_way(values: Floats) -> bool:
    """Nearly always, since a short scan may start again and a stitched one repeats a point."""
    signs = np.sign(np.diff(values))
    return len(values) > 2 and max(np.mean(signs > 0), np.mean(signs < 0)) > 0.9


def _has_split_decimals(body: list[Cells]) -> bool:
    """Whether rows run 470,025,-97,5: the first cell rises only when joined to the second."""
    split_rows = [c for c in body if re.fullmatch(r"\d{2,5},\d+, ?-\d+(,\d+)?", ",".join(c))]
    joined = [[f"{cells[0]}.{cells[1]}"] for cells in split_rows]
    only_joined = _runs_one_way(_values(joined, 0)) and not _runs_one_way(_values(body, 0))
    return 2 * len(split_rows) >= len(body) and only_joined


def _choose_levels(
    name: str, header: Cells, columns: list[int], frequency: int, chosen: str | None
) -> list[int]:
    """Those of --columns, or all that are headed by a time, or else the likeliest one."""
    columns = [n for n in columns if not _NOT_A_LEVEL.search(cell_at(header, n))]
    named = [n for n in columns if _LEVEL_NAME.search(cell_at(header, n).lower())]
    columns = named or [n for n in columns if n > frequency] or columns
    in_wsm = [n for n in columns if plain_title(cell_at(header, n)) == "rf level"]
    columns = [n for n in columns if "%" not in cell_at(header, n)] or in_wsm
    names = [cell_at(header, column) for column in columns]
    if not columns:
        raise InputError(f"{name} has a column of frequencies, but none of levels.")
    if chosen is not None:
        return [columns[n] for n in parse_columns(chosen, names)]
    if all(map(looks_like_stamp, names)):
        return columns
    if len(columns) > 1:
        log.warning(
            f"{name} has {len(columns)} columns of levels, and only the first is read. Choose "
            f"others with --columns, such as 0-{len(columns) - 1} for a sweep from each."
        )
    return columns[:1]
