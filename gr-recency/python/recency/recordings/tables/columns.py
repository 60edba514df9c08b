"""Which columns of a table are bands, and which is the time, going by its first rows."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recency.bands.text import MAX_BANDS
from recency.errors import InputError
from recency.recordings import guesses
from recency.recordings.hints import Hints
from recency.recordings.tables.bands import heading_frequencies_hz
from recency.recordings.tables.column import Column
from recency.recordings.tables.outline import (
    STATE_WORDS,
    Line,
    cell_at,
    find_outline,
    no_readings,
)
from recency.recordings.text.cells import number
from recency.recordings.text.clock import DAY_S, looks_like_stamp

log = logging.getLogger(__name__)

TIME_NAME = re.compile(
    r"(t|(date|unix|elapsed|utc)? ?time ?(stamp)?|date|epoch|seconds)( (?P<unit>[mun]?s|sec|min))?"
)
COUNTER_NAME = re.compile(r"index|idx|(time ?)?slot|step|row|sample|sweep|[ikn]|no|nr|id|unnamed 0")
_AXIS_NAME = re.compile(r"freq(uency)?|channel|band")
_SIDE_NAME = re.compile(
    r"(gps )?(lat|lon|lng|long|alt|(lat|long|alt)itude|speed|heading|temp|temperature)( [a-z]+)?"
)
_DB_NAME = re.compile(r"\bdb|rssi")
_RF_EXPLORER = re.compile(
    r"Start Frequency\W+([\d.,]+) ?MHZ\W+Step Frequency\W+([\d.,]+) ?KHZ", re.IGNORECASE
)
_TIME_UNITS_S = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_TIME_UNITS_S |= {"seconds": 1.0, "days": DAY_S}
_UNIX_TIME_S = 5e8


@dataclass(frozen=True)
class Columns:
    """The make-up of a table.

    Attributes:
        first_line: The line of the first row of readings.
        width: How many columns there are.
        bands: The columns that hold readings.
        centers_hz: The frequency of each of these, where the file gives it.
        header: The heading of every column, or nothing.
        stamps: The columns that hold the date and the time.
        time_unit_s: What a time counts, where its heading says.
        words: Readings are the words idle and busy, which are read as 1 and 0.
        binary: Readings are 0 and 1, rather than levels.
        linear: Levels are power, not dB.
        swept: The columns are an analyser's points, not channels.
    """

    delimiter: str
    first_line: int
    width: int
    bands: tuple[int, ...]
    centers_hz: tuple[float | None, ...]
    header: tuple[str, ...]
    stamps: tuple[int, ...]
    time_unit_s: float | None
    words: bool
    binary: bool
    linear: bool
    swept: bool

    @property
    def names(self) -> list[str]:
        """The heading of each band's column, which may be empty."""
        return [cell_at(self.header, column) for column in self.bands]


def find_columns(name: str, lines: Sequence[Line], hints: Hints) -> Columns:
    """Work out a table from its first lines."""
    outline = find_outline(name, lines)
    header, body = outline.header, outline.body
    width = max(len(header), Counter(map(len, body)).most_common(1)[0][0])
    columns = [
        Column(place, cell_at(header, place), [c for row in body if (c := cell_at(row, place))])
        for place in range(width)
    ]
    _check_shape(name, columns)
    stamps, candidates = _sort_out(columns, hints)
    title = "\n".join(line for line_number, line in lines if line_number < outline.first_line)
    centers_hz = _frequencies_hz(title, candidates)
    candidates = _without_side_columns(candidates, centers_hz)
    bands, binary, linear = _of_one_kind(name, candidates, hints)
    if len(bands) > MAX_BANDS:
        raise InputError(f"{name} has {len(bands):,} bands, over the limit of {MAX_BANDS:,}.")
    return Columns(
        outline.delimiter,
        outline.first_line,
        width,
        tuple(column.place for column in bands),
        tuple(centers_hz[column.place] for column in bands),
        tuple(header),
        tuple(column.place for column in stamps),
        _time_unit_s(name, stamps, hints),
        any(cell.lower() in STATE_WORDS for column in bands for cell in column.cells),
        binary,
        linear,
        bool(_RF_EXPLORER.search(title)),
    )


def _time_unit_s(name: str, stamps: list[Column], hints: Hints) -> float | None:
    if len(stamps) != 1:
        return None
    named = TIME_NAME.fullmatch(stamps[0].title)
    stated_s = _TIME_UNITS_S.get(
        hints.first_column or (named and (named["unit"] or named[0])) or ""
    )
    return stated_s or guesses.time_unit_s(name, stamps[0].values, "date" in stamps[0].title)


def _frequencies_hz(title: str, columns: list[Column]) -> dict[int, float | None]:
    """By place. RF Explorer states a start and a step, and its older versions have no header."""
    centers_hz = heading_frequencies_hz([column.heading for column in columns])
    if (stated := _RF_EXPLORER.search(title)) and not any(centers_hz):
        start_mhz, step_khz = (number(text) or 0.0 for text in stated.groups())
        if 0 <= start_mhz < 1e6 and 0 < step_khz < 1e6:
            centers_hz = [1e6 * start_mhz + 1e3 * step_khz * n for n in range(len(columns))]
    return {column.place: hz for column, hz in zip(columns, centers_hz, strict=True)}


def _without_side_columns(
    columns: list[Column], centers_hz: dict[int, float | None]
) -> list[Column]:
    """Where some headings are frequencies, the others are no bands. Nor is a position, ever."""
    placed = any(centers_hz.values())
    kept = []
    for column in columns:
        if centers_hz[column.place] is None and (placed or _SIDE_NAME.fullmatch(column.title)):
            log.info(f"Column {column} is no band, by its heading, and is left out.")
        else:
            kept.append(column)
    return kept


def _check_shape(name: str, columns: list[Column]) -> None:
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
        if _AXIS_NAME.fullmatch(column.title) and max(column.values, default=0) > 1:
            raise InputError(
                f"Column {column} of {name} lists channels. Give their frequencies instead, or "
                "rearrange the table with a column for each band and a row for each slot."
            )


def _sort_out(columns: list[Column], hints: Hints) -> tuple[list[Column], list[Column]]:
    """Return the columns of the time, and those that may be bands."""
    stamps: list[Column] = []
    bands: list[Column] = []
    for column in columns:
        leads = not bands and column.counts_up
        timed = leads and (column.values[0] > _UNIX_TIME_S or any(v % 1 for v in column.values))
        stamped = column.cells and looks_like_stamp(column.cells[-1])
        said = hints.first_column and not column.place
        following = columns[column.place + 1 : column.place + 2]
        # A spreadsheet may hold the date as a day's number, and the time as a share of the day.
        serial = not bands and (
            (column.is_serial_date and any(each.is_time_of_day for each in following))
            or (column.is_time_of_day and len(stamps) == 1 and stamps[0].place == column.place - 1)
        )
        is_fraction = len(stamps) == 2 and column.title in ("milliseconds", "ms")
        named = TIME_NAME.fullmatch(column.title) or is_fraction
        if said or named or stamped or serial or (timed and not stamps):
            stamps += [column] * (len(stamps) < 2 or is_fraction)
        elif leads or COUNTER_NAME.fullmatch(column.title):
            continue
        elif column.is_text:
            log.info(f"Column {column} holds text, and is left out.")
        elif column.cells or column.heading or bands:
            bands.append(column)
    while bands and not (bands[-1].cells or bands[-1].heading):
        bands.pop()
    return stamps, bands


def _of_one_kind(name: str, columns: list[Column], hints: Hints) -> tuple[list[Column], bool, bool]:
    """Drop the columns that are unlike most. Also return whether the rest are 0/1, or linear."""
    filled = [column for column in columns if column.values]
    if not filled:
        raise no_readings(name)
    binary = 2 * sum(column.is_binary for column in filled) >= len(filled)
    like_db = [column for column in filled if column.is_levels]
    judged = like_db if any(min(column.values) < 0 for column in like_db) else filled
    levels = np.array([value for column in judged for value in column.values])
    says_db = all(_DB_NAME.search(column.title) for column in judged)
    linear = not binary and guesses.is_linear(name, levels, hints.levels, says_db=says_db)
    kept = []
    for column in columns:
        if not column.values or linear or (column.is_binary if binary else column.is_levels):
            kept.append(column)
        else:
            log.warning(f"Column {column} holds no {'0/1' if binary else 'dB'}, and is left out.")
    if not any(column.values for column in kept):
        raise no_readings(name)
    return kept, binary, linear
