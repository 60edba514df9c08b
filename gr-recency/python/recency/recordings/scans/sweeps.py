"""Reads the points of a scan, as one sweep or as several."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats, Ints
from recency.errors import InputError
from recency.recordings import guesses
from recency.recordings.hints import Hints
from recency.recordings.scans.columns import ScanColumns, tidy
from recency.recordings.spectra import as_power
from recency.recordings.tables.outline import cell_at
from recency.recordings.text.cells import ends_in_mid_level, numbers, split
from recency.recordings.text.clock import looks_like_stamp
from recency.recordings.text.stream import TextStream
from recency.textfiles import is_comment, is_total
from recency.units import quote

log = logging.getLogger(__name__)

MAX_LEVELS = 2**24
"""In all the scans of one run, which are held in memory."""

_HIGHEST_HZ = 1e13
_WSM_RANGE_DB = 120.0  # Its 0 to 100 % are taken as -120 to 0 dBm, as converters for it do.
_WSM_UNIT = re.compile(r"rfunit\W+(\w+)")
_DATE_LINE = re.compile(r"(?im)^\W*date[\w /]{0,9}\W+(\d.*?)[\s;,\"]*$")


@dataclass(frozen=True)
class Sweep:
    """Linear power at ascending frequencies, and the cells of its date and time if it has any."""

    center_hz: Floats
    power: Floats
    stamp: list[str]


def read_scan(
    text: TextStream, columns: ScanColumns, bands: Sequence[Band] | None, hints: Hints
) -> list[Sweep]:
    """Read to the end. The n-th time that a frequency comes, it belongs to the n-th sweep."""
    points, stamps = _points(text, columns)
    if len(np.unique(points[:, 0])) < 3:
        raise InputError(f"{text.name} is a scan of fewer than three frequencies. Is it cut short?")
    unit_hz = columns.unit_hz or guesses.frequency_unit_hz(text.name, points[:, 0], bands)
    center_hz = (points[:, 0] * unit_hz).round(3)
    power = _power(text.name, points[:, 1:], columns, hints)
    first, *later = _repeats(center_hz)
    whole = [rows for rows in later if 2 * len(rows) > len(first)]
    if len(whole) < len(later):
        log.info(f"{text.name} repeats some frequencies, short of a sweep. They are left out.")
    # WSM writes its time as 09-09-29 PM.
    dated = [re.sub(r"( \d\d)-(\d\d)-", r"\1:\2:", d) for d in _DATE_LINE.findall(columns.title)]
    sweeps = []
    for rows in (first, *whole):
        for place, column in enumerate(columns.levels):
            in_heading = list(filter(looks_like_stamp, [cell_at(columns.header, column)]))
            stamp = stamps[rows.min()] or in_heading or list(filter(looks_like_stamp, dated[:1]))
            sweeps.append(Sweep(center_hz[rows], power[rows, place], stamp))
    return sweeps


def _points(text: TextStream, columns: ScanColumns) -> tuple[Floats, list[list[str]]]:
    """A row of frequency and levels for each point, and its stamp."""
    wanted, last_level = [columns.frequency, *columns.levels], ""
    lowest = 0.0
    points: list[list[float]] = []
    stamps: list[list[str]] = []
    for block in text.blocks():
        for number, line in block.lines():
            if number < columns.first_line or is_comment(line) or not line.strip(' \t,;|"'):
                continue
            cells = split(tidy(line), columns.delimiter)
            if line.lstrip('" ').startswith("Marker"):  # The end of WSM's points.
                return np.array(points).reshape(-1, len(wanted)), stamps
            if block.unended and ends_in_mid_level([last_level, cell_at(cells, wanted[-1])]):
                break
            values, stray = numbers([cell_at(cells, column) for column in wanted])
            if lowest <= values[0] < _HIGHEST_HZ:
                points.append(values)
                stamps.append([cell_at(cells, column) for column in columns.stamps])
                last_level = cell_at(cells, wanted[-1])
                if stray is not None:
                    message = f"{quote(stray)} is not a level. Such cells count as no reading."
                    text.warn_once("cell", number, message)
            elif [cell.strip() for cell in cells] != columns.header and not is_total(line[:9]):
                text.warn_once("line", number, f"{quote(line)} is no point, and is skipped.")
                # Small numbers below other text belong to another table.
                lowest = lowest or min((point[0] for point in points[:1]), default=0) / 10
        check_size(text.name, len(points) * len(columns.levels))
    return np.array(points).reshape(-1, len(wanted)), stamps


def check_size(name: str, levels: int) -> None:
    """Refuse scans that would fill the memory."""
    if levels > MAX_LEVELS:
        raise InputError(f"With {name}, the scans are over the limit of {MAX_LEVELS:,} levels.")


def _power(name: str, levels: Floats, columns: ScanColumns, hints: Hints) -> Floats:
    heading = cell_at(columns.header, columns.levels[0]).lower()
    in_title = _WSM_UNIT.search(columns.title.lower())
    unit = in_title[1] if in_title else heading
    if hints.levels or not (in_title or re.search(r"%|db|\b[mu\xb5\u03bc]?[vw]\b", unit)):
        return as_power(levels, guesses.is_linear(name, levels, hints.levels))
    if "%" in heading:
        return as_power((levels / 100 - 1) * _WSM_RANGE_DB, linear=False)
    is_voltage = "db" not in unit and re.search(r"v\b", unit)
    linear = bool(is_voltage or ("db" not in unit and re.search(r"w\b", unit)))
    return as_power(np.clip(levels, 0, 1e30) ** 2 if is_voltage else levels, linear)


def _repeats(center_hz: Floats) -> list[Ints]:
    """The rows in which frequencies come for the first time, the second and so on, ascending."""
    order = np.argsort(center_hz, kind="stable")
    repeat = np.arange(len(order)) - np.searchsorted(center_hz[order], center_hz[order])
    return np.split(order[np.argsort(repeat, kind="stable")], np.cumsum(np.bincount(repeat))[:-1])
