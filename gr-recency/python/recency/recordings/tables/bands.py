"""The bands of a table: from its headings, --columns and --bands."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

from recency.bands.band import Band, hertz
from recency.errors import InputError
from recency.textfiles import suggestion
from recency.units import parse_hertz, quote

# A small m after a whole number is more often metres or minutes.
_WITH_UNIT = re.compile(
    r"(?<![\d.])\d{1,12}(?:\.\d{1,9}\s?m|(?:\.\d{1,9})?\s?(?:(?i:[kmg]?hz|[kg])|M))(?![A-Za-z\d])"
)
_BARE = re.compile(r"\d{1,12}(?:\.\d{1,15})?(?:[eE]\+?\d\d?)?")
_LOWEST_BARE_MHZ, _HIGHEST_BARE_MHZ, _LOWEST_BARE_HZ = 300, 10_000, 1e6


@dataclass(frozen=True)
class TablePlan:
    """How a table's columns make bands.

    Attributes:
        columns: Those of the bands' columns that are read, in the file's order.
        centers_hz: The frequency of each of these, if all have one.
        members: For each band, its places among them.
    """

    bands: tuple[Band, ...]
    columns: list[int]
    centers_hz: list[float] | None
    members: list[list[int]]


def plan_table(
    names: Sequence[str],
    headings_hz: Sequence[float | None],
    columns: str | None,
    bands: Sequence[Band] | None,
) -> TablePlan:
    """Where headings give frequencies, each of `bands` takes the columns that lie in it.

    Otherwise bands and columns pair off in order.
    """
    chosen = range(len(names)) if columns is None else parse_columns(columns, names)
    read = sorted(chosen)
    known_hz = [hz for column in read if (hz := headings_hz[column]) is not None]
    centers_hz = known_hz if len(known_hz) == len(read) else None
    if not bands:
        bands = [
            Band(headings_hz[n], name=names[n] or (None if headings_hz[n] else f"column {n}"))
            for n in chosen
        ]
    elif centers_hz and all(band.width_hz for band in bands):
        return TablePlan(tuple(bands), read, centers_hz, [_inside(b, centers_hz) for b in bands])
    if len(bands) != len(chosen):
        raise InputError(
            f"--bands gives {len(bands)} bands for {len(chosen)} columns. Give one for each, "
            "in order, or choose columns with --columns."
        )
    pairs = zip(bands, chosen, strict=True)
    named = tuple(replace(band, name=band.name or names[n] or None) for band, n in pairs)
    return TablePlan(named, read, centers_hz, [[bisect_left(read, column)] for column in chosen])


def heading_frequencies_hz(names: Sequence[str]) -> list[float | None]:
    """The frequency in each heading. Bare numbers are judged together: small ones are channels."""
    texts = [name.replace(",", ".") for name in names]
    bare = {text: float(text) for text in texts if _BARE.fullmatch(text)}
    small = {text: value for text, value in bare.items() if value <= _HIGHEST_BARE_MHZ}
    low = min(small.values(), default=0)
    on_a_dial = low >= 1 and any(re.search(r"\.\d{3}", text) for text in small)
    in_mhz = low >= _LOWEST_BARE_MHZ or on_a_dial

    def frequency_hz(text: str) -> float | None:
        if text in small:
            return round(small[text] * 1e6, 3) if in_mhz else None
        if text in bare:
            return bare[text] if _LOWEST_BARE_HZ <= bare[text] < 1e13 else None
        with_unit = _WITH_UNIT.findall(text)
        return parse_hertz(with_unit[0]) if len(with_unit) == 1 else None

    return list(map(frequency_hz, texts))


def _inside(band: Band, centers_hz: list[float]) -> list[int]:
    low_hz, high_hz = band.edges_hz
    inside = [
        column for column, center_hz in enumerate(centers_hz) if low_hz <= center_hz < high_hz
    ]
    if not inside:
        raise InputError(
            f"No column lies in the band {band}: they run from {hertz(min(centers_hz))} to "
            f"{hertz(max(centers_hz))}. Check --bands."
        )
    return inside


def parse_columns(text: str, names: Sequence[str]) -> list[int]:
    """Read "0-3,5". A heading may stand for a number."""
    by_name = {name.lower(): column for column, name in enumerate(names) if name}
    chosen: list[int] = []
    for item in (item.strip() for item in text.split(",")):
        span = re.fullmatch(r"(\d{1,9})(?:\s*[-:]\s*(\d{1,9}))?", item)
        if span and int(span[1]) <= int(span[2] or span[1]) < len(names):
            chosen += range(int(span[1]), int(span[2] or span[1]) + 1)
        elif item.lower() in by_name:
            chosen.append(by_name[item.lower()])
        else:
            meant = "" if span or not 0 < len(by_name) <= 40 else " " + suggestion(item, names)
            raise InputError(
                f"--columns cannot be {quote(item)}: the bands' columns are numbered 0 to "
                f"{len(names) - 1}, and are chosen as in 0-3,5.{meant}"
            )
    if len(set(chosen)) < len(chosen):
        raise InputError(f"--columns {quote(text)} names a column twice.")
    return chosen
