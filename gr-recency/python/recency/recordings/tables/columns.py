"""Which columns of a table are bands, and which is the time, going by its first rows."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from recency.errors import InputError
from recency.recordings.tables.outline import (
    STATE_WORDS,
    WORDS,
    Line,
    cell_at,
    find_outline,
    is_reading,
    no_readings,
)
from recency.recordings.text.cells import MAX_LEVEL_DB, number
from recency.recordings.text.clock import looks_like_stamp
from recency.units import quote

log = logging.getLogger(__name__)

_TIME_NAME = re.compile(
    r"(t|(date|unix|elapsed|utc)? ?time ?(stamp)?|date|epoch|seconds)( (?P<unit>[mun]?s|sec|min))?"
)
_COUNTER_NAME = re.compile(
    r"index|idx|(time ?)?slot|step|row|sample|sweep|[ikn]|no|nr|id|unnamed 0"
)
_AXIS_NAME = re.compile(r"(cent(er|re) )?freq(uency)?( [kmg]?hz)?|channel|band")
_TIME_UNITS_S = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_UNIX_TIME_S = 5e8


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
        return [cell_at(self.header, column) for column in self.bands]


@dataclass(frozen=True)
class _Column:
    """One column of the first rows, without its empty cells."""

    place: int
    heading: str
    cells: list[str]

    def __str__(self) -> str:
        return quote(self.heading) if self.heading else f"{self.place + 1} from the left"

    @cached_property
    def title(self) -> str:
        """The heading in plain words. Past the first column, one letter is just a band's name."""
        title = " ".join(re.findall("[a-z0-9]+", self.heading.lower()))
        return title if len(title) > 1 or not self.place else ""

    @cached_property
    def values(self) -> list[float]:
        readings = filter(is_reading, self.cells)
        return [WORDS.get(cell.lower(), number(cell) or 0.0) for cell in readings]

    @property
    def counts_up(self) -> bool:
        return len(set(self.values)) > 2 and all(0 <= a <= b for a, b in pairwise(self.values))

    @property
    def is_text(self) -> bool:
        texts = sum(number(cell) is None and not is_reading(cell) for cell in self.cells)
        return 2 * texts > len(self.cells)

    @property
    def is_binary(self) -> bool:
        return sum(value in (0, 1) for value in self.values) > 0.75 * len(self.values)

    @property
    def is_levels(self) -> bool:
        sizes = sorted(map(abs, self.values))
        return not set(self.values) <= {0, 1} and sizes[len(sizes) // 2] <= MAX_LEVEL_DB


def find_columns(name: str, lines: Sequence[Line]) -> Columns:
    """Work out a table from its first lines."""
    outline = find_outline(name, lines)
    header, body = outline.header, outline.body
    width = max(len(header), Counter(map(len, body)).most_common(1)[0][0])
    columns = [
        _Column(place, cell_at(header, place), [c for row in body if (c := cell_at(row, place))])
        for place in range(width)
    ]
    _check_shape(name, columns)
    stamps, candidates = _sort_out(columns)
    bands, binary = _of_one_kind(name, candidates)
    units = [time["unit"] for column in stamps if (time := _TIME_NAME.fullmatch(column.title))]
    return Columns(
        outline.delimiter,
        outline.first_line,
        width,
        tuple(column.place for column in bands),
        tuple(header),
        tuple(column.place for column in stamps[:2]),
        _TIME_UNITS_S.get(units[-1]) if units else None,
        any(cell.lower() in STATE_WORDS for column in bands for cell in column.cells),
        binary,
    )


def _check_shape(name: str, columns: list[_Column]) -> None:
    """Refuse the tables of other shapes that would pass for one of levels."""
    headings = [column.heading.lower() for column in columns]
    if "hz_low" in headings:
        raise InputError(
            f"{name} has the headings of a sweep log, but its rows do not run date, time, hz_low, "
            "hz_high, hz_step, samples, levels, with frequencies in hertz."
        )
    if headings[-2:] in (["i", "q"], ["real", "imag"]) and len(headings) <= 3:
        raise InputError(f"{name} holds IQ as text. Save it as raw samples, such as cf32.")
    for column in columns:
        named = _AXIS_NAME.fullmatch(column.title) and max(column.values, default=0) > 1
        first = not column.place and not column.title and column.counts_up
        if named or (first and 1e5 < column.values[0] < _UNIX_TIME_S):
            raise InputError(
                f"Column {column} of {name} lists frequencies or channels. Rearrange the table "
                "with a column for each band and a row for each slot."
            )


def _sort_out(columns: list[_Column]) -> tuple[list[_Column], list[_Column]]:
    """Return the columns of the time, and those that may be bands."""
    stamps: list[_Column] = []
    bands: list[_Column] = []
    for column in columns:
        leads = not bands and column.counts_up
        timed = leads and (column.values[0] > _UNIX_TIME_S or any(v % 1 for v in column.values))
        stamped = column.cells and looks_like_stamp(column.cells[-1])
        if _TIME_NAME.fullmatch(column.title) or stamped or (timed and not stamps):
            stamps.append(column)
        elif leads or _COUNTER_NAME.fullmatch(column.title):
            continue
        elif column.is_text:
            log.info(f"Column {column} holds text, and is left out.")
        elif column.cells or column.heading or bands:
            bands.append(column)
    while bands and not (bands[-1].cells or bands[-1].heading):
        bands.pop()
    return stamps, bands


def _of_one_kind(name: str, columns: list[_Column]) -> tuple[list[_Column], bool]:
    """Drop the columns that are unlike most. Also return whether those left hold 0 and 1."""
    filled = [column for column in columns if column.values]
    if not filled:
        raise no_readings(name)
    binary = 2 * sum(column.is_binary for column in filled) >= len(filled)
    kept = []
    for column in columns:
        if not column.values or (column.is_binary if binary else column.is_levels):
            kept.append(column)
        else:
            log.warning(f"Column {column} holds no {'0/1' if binary else 'dB'}, and is left out.")
    if not binary and all(abs(value) <= 1 for column in kept for value in column.values):
        raise InputError(
            f"The numbers in {name} are neither 0/1 nor levels in dB. Convert linear power to dB."
        )
    return kept, binary
