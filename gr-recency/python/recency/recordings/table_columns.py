"""Which columns of a table are bands, and which is the time, going by its first rows."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from recency.errors import InputError
from recency.recordings.text_cells import (
    DELIMITERS,
    MAX_LEVEL_DB,
    is_number,
    number,
    split,
)
from recency.recordings.text_clock import looks_like_stamp
from recency.sensing.band_text import MAX_BANDS
from recency.textfiles import is_comment, is_total
from recency.units import quote

log = logging.getLogger(__name__)

TRUTH_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
STATE_WORDS = {"idle": 1.0, "free": 1.0, "clear": 1.0, "busy": 0.0, "occupied": 0.0}
WORDS = TRUTH_WORDS | STATE_WORDS

_TIME_NAME = re.compile(
    r"(t|(date|unix|elapsed|utc)? ?time ?(stamp)?|date|epoch|seconds)( (?P<unit>[mun]?s|sec|min))?"
)
_COUNTER_NAME = re.compile(r"index|idx|(time ?)?slot|step|row|sample|sweep|n|no|nr|id|unnamed 0")
_AXIS_NAME = re.compile(r"((cent(er|re) )?freq(uency)?( [kmg]?hz)?|channel|band|[iq])")
_TIME_UNITS_S = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}

Line = tuple[int, str]
Cells = list[str]


@dataclass(frozen=True)
class Columns:
    """The make-up of a table.

    Attributes:
        first_line: The line of the first row of readings.
        width: How many columns there are.
        bands: The columns that hold readings.
        header: The heading of every column, or nothing.
        stamps: The columns that hold the date and the time.
        time_unit_s: What a time counts, where its heading says.
        words: Readings are the words idle and busy, which are read as 1 and 0.
        binary: Readings are 0 and 1, rather than levels.
    """

    delimiter: str
    first_line: int
    width: int
    bands: tuple[int, ...]
    header: tuple[str, ...]
    stamps: tuple[int, ...]
    time_unit_s: float | None
    words: bool
    binary: bool

    @property
    def names(self) -> list[str]:
        """The heading of each band's column, which may be empty."""
        return [_cell(self.header, column) for column in self.bands]


def is_reading(cell: str) -> bool:
    """Whether a cell holds a number, or a word that stands for 0 or 1."""
    return is_number(cell) or cell.strip().lower() in WORDS


def best_delimiter(line: str) -> str | None:
    """The delimiter that cuts a line into the most readings and the least text, if any does."""

    def score(delimiter: str) -> float:
        cells = [cell for cell in split(line[:2000], delimiter) if cell.strip()]
        readings = sum(map(is_reading, cells))
        return readings + readings / len(cells) if readings else 0.0

    # The pieces of a decimal comma are numbers too, so a plainer delimiter that works is taken.
    plain = (each for each in ";\t|" if each in line.strip() and score(each))
    best = next(plain, None) or max(DELIMITERS[2:], key=score)
    return best if score(best) and not is_comment(line) else None


def find_columns(name: str, lines: Sequence[Line]) -> Columns:
    """Work out a table from its first lines."""
    votes = Counter(filter(None, (best_delimiter(line) for _, line in lines[-8:]))) or Counter(
        filter(None, (best_delimiter(line) for _, line in lines))
    )
    if not votes:
        raise _no_readings(name)
    delimiter = votes.most_common(1)[0][0]
    table = [
        (line_number, [cell.strip() for cell in split(line.lstrip("#%"), delimiter)], line)
        for line_number, line in lines
    ]
    rows = [(n, cells) for n, cells, line in table if any(cells) and not is_comment(line)]
    filled = _filled_columns(name, [cells for _, cells in rows])
    start = _first_row(name, [cells for _, cells in rows], filled)
    first_line = rows[start][0]
    header = _header([cells for n, cells, _ in table if n < first_line], filled)
    body = [cells for _, cells in rows[start:] if not is_total(cells[0])] or [rows[start][1]]
    return _classify(name, delimiter, first_line, header, body)


def _no_readings(name: str) -> InputError:
    return InputError(
        f"{name} is text, but holds no rows of readings. Expected is a log of rtl_power, "
        "hackrf_sweep or soapy_power, or a table with a column of 0/1 or of dB for each band."
    )


def _cell(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _filled_columns(name: str, rows: list[Cells]) -> list[int]:
    """The columns with readings in the later rows, which lie below any title."""
    later = [cells for cells in rows if any(map(is_reading, cells))]
    later = later[len(later) // 2 :]
    if max(map(len, later), default=0) > MAX_BANDS + 10:
        raise InputError(f"{name} has more columns than the limit of {MAX_BANDS:,} bands.")
    counts = Counter(n for cells in later for n, cell in enumerate(cells) if is_reading(cell))
    return sorted(column for column, count in counts.items() if 2 * count >= len(later))


def _first_row(name: str, rows: list[Cells], filled: list[int]) -> int:
    def share(cells: Cells) -> float:
        return sum(is_reading(_cell(cells, column)) for column in filled) / max(1, len(filled))

    def is_sparse(cells: Cells) -> bool:
        """A row that mostly lacks readings, but has no text where they belong."""
        rest = [_cell(cells, column) for column in filled]
        marks = all(is_reading(cell) or number(cell) is not None for cell in rest)
        labels = (cell for n, cell in enumerate(cells) if n < filled[0])
        return (
            marks and any(cell.strip("-") for cell in rest) and all(map(looks_like_stamp, labels))
        )

    start = next((n for n, cells in enumerate(rows) if share(cells) > 0.5), None)
    if start is None:
        raise _no_readings(name)
    if start + 1 < len(rows) and _is_numbered_header(rows[start], rows[start + 1], filled):
        return start + 1
    while start and is_sparse(rows[start - 1]):
        start -= 1
    return start


def _is_numbered_header(cells: Cells, below: Cells, filled: list[int]) -> bool:
    """Whether a row of numbers is really channel numbers or frequencies over the readings."""
    pairs = [(number(_cell(cells, n)), number(_cell(below, n))) for n in filled]
    labelled = not is_reading(_cell(cells, filled[0])) or (
        filled[0] > 0 and not looks_like_stamp(cells[0]) and looks_like_stamp(below[0])
    )
    heads = [head for head, _ in pairs if head is not None and head >= 0]
    if len(heads) < len(pairs) - labelled or len(set(heads)) < len(heads) or not heads:
        return False
    unlike = all(value is None or not value > 1 for _, value in pairs[1:] or pairs)
    large = min(heads) > MAX_LEVEL_DB and not (pairs[-1][1] or 0) > MAX_LEVEL_DB
    counted = len(heads) > 2 and all(b - a == 1 for a, b in pairwise(heads))
    return large or (unlike and max(heads[1:] or [0]) > 1) or (labelled and counted)


def _header(above: list[Cells], filled: list[int]) -> Cells:
    """Of the lines just above the readings, the one that best tells the columns apart."""

    def distinct(cells: Cells) -> int:
        return len({_cell(cells, column) for column in filled} - {""})

    def fits(cells: Cells) -> bool:
        return len(cells) > filled[-1] and distinct(cells) >= max(1, len(filled) - 1)

    return max(filter(fits, reversed(above[-4:])), key=distinct, default=[])


def _classify(
    name: str, delimiter: str, first_line: int, header: Cells, body: list[Cells]
) -> Columns:
    if "hz_low" in map(str.lower, header):
        raise InputError(
            f"{name} has the headings of a sweep log, but its rows do not run date, time, hz_low, "
            "hz_high, hz_step, samples, levels, with frequencies in hertz."
        )
    stamps: list[int] = []
    bands: dict[int, list[float]] = {}
    unit_s = None
    width = max(len(header), Counter(map(len, body)).most_common(1)[0][0])
    for column in range(width):
        title = " ".join(re.findall("[a-z0-9]+", _cell(header, column).lower()))
        cells = [cell for row in body if (cell := _cell(row, column))]
        readings = [cell.lower() for cell in cells if is_reading(cell)]
        values = [WORDS.get(cell, number(cell) or 0.0) for cell in readings]
        rising = len(values) > 2 and all(0 <= a <= b for a, b in pairwise(values))
        leading = rising and not bands and len(set(values)) > 2
        timed = leading and (values[0] > 5e8 or any(value % 1 for value in values))
        if _AXIS_NAME.fullmatch(title) or (leading and not title and 1e5 < values[0] < 5e8):
            raise InputError(
                f"{name} has a column of {quote(title or 'frequency')}, so it is not a table with "
                "a column for each band and a row for each slot. Rearrange it as one."
            )
        if time := _TIME_NAME.fullmatch(title):
            stamps.append(column)
            unit_s = _TIME_UNITS_S.get(time["unit"], unit_s)
        elif (cells and looks_like_stamp(cells[-1])) or (timed and not stamps):
            stamps.append(column)
        elif leading or _COUNTER_NAME.fullmatch(title):
            continue
        elif 2 * sum(number(cell) is None for cell in cells if not is_reading(cell)) > len(cells):
            log.info(f"Column {quote(_cell(header, column) or cells[0])} is text, and is left out.")
        elif cells or title:
            bands[column] = values
    binary = _keep_one_kind(name, bands, header)
    words = any(_cell(row, column).lower() in STATE_WORDS for row in body for column in bands)
    return Columns(
        delimiter,
        first_line,
        width,
        tuple(bands),
        tuple(header),
        tuple(stamps[:2]),
        unit_s,
        words,
        binary,
    )


def _keep_one_kind(name: str, bands: dict[int, list[float]], header: Cells) -> bool:
    """Drop the columns that are unlike the rest. Return whether those left hold 0 and 1."""
    binary_share = {
        column: sum(value in (0, 1) for value in values) / len(values)
        for column, values in bands.items()
        if values
    }
    if not binary_share:
        raise _no_readings(name)
    binary = 2 * sum(share > 0.75 for share in binary_share.values()) >= len(binary_share)
    for column, share in binary_share.items():
        typical = sorted(map(abs, bands[column]))[len(bands[column]) // 2]
        if (share <= 0.75) if binary else (share == 1 or typical > MAX_LEVEL_DB):
            title = quote(_cell(header, column)) if header else f"{column + 1} of {name}"
            log.warning(f"Column {title} holds no {'0/1' if binary else 'dB'}, and is left out.")
            del bands[column]
    if not binary and all(abs(value) <= 1 for values in bands.values() for value in values):
        raise InputError(
            f"The numbers in {name} are neither 0/1 nor levels in dB. Convert linear power to dB."
        )
    return binary
