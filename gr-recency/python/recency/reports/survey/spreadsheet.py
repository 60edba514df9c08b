"""Occupancy as CSV: a row a band, or a row for each band in each interval."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import BinaryIO

import numpy as np

from recency.bands.band import Band
from recency.errors import RunError
from recency.occupancy.counts import Counts
from recency.occupancy.estimate import estimate
from recency.outputs import cannot_write
from recency.reports.text import csv_cell
from recency.sensing.results import BandSummary, Slot, Summary
from recency.sensing.sensor import Sensor

STANDARD_OUTPUT = Path("/dev/stdout")

_BAND = ("band", "name", "center_hz", "width_hz")
_MEASURES = ("readings", "occupancy", "occupancy_low", "occupancy_high", "power_db", "peak_db")
_WHOLE_RUN = ("recent_occupancy", "floor_db", "threshold_db", "unsure", "excluded")


def local(time: datetime) -> datetime:
    """A time that has a zone goes onto this machine's clock. Any other stays as its file had it."""
    return time.astimezone() if time.tzinfo else time


def bands_csv(summary: Summary) -> bytes:
    """The whole run. `rank` counts from 1, and is empty for a band that is not ranked."""
    rank = {band: place for place, band in enumerate(summary.ranking, 1)}
    rows = (
        [
            *_band_cells(band.band, band),
            *(_number(getattr(band, field), field) for field in _MEASURES + _WHOLE_RUN),
            rank.get(band.band),
        ]
        for band in summary.bands
    )
    return _mark(summary.bands) + _lines([[*_BAND, *_MEASURES, *_WHOLE_RUN, "rank"], *rows])


class IntervalSheet:
    """Listens to a sensor, and writes each interval as it ends, so a killed run loses only one.

    With a clock, intervals count from midnight, so hours are whole hours. One without a slot has
    no rows. A run that resumes from a state file adds to its sheet.
    """

    def __init__(self, path: Path, sensor: Sensor, interval_s: float) -> None:
        self._path, self._sensor, self._interval_s = path, sensor, interval_s
        self._file: BinaryIO | None = None
        self._midnight: datetime | None = None
        self._offset_s = self._first_s = 0.0
        self._interval = 0
        self._error: RunError | None = None
        self._counts: Counts | None = None
        sensor.listeners.append(self._add)

    def _add(self, slot: Slot) -> None:
        if self._file is None:
            self._begin(resumed=slot.slot > 1)
        interval = math.floor((slot.time_s + self._offset_s) / self._interval_s + 1e-9)
        if interval != self._interval or self._counts is None:
            self._end_interval()
            self._interval, self._first_s = interval, slot.time_s
            self._counts = Counts(len(self._sensor.source.bands))
        if self._sensor.readings is not None:
            self._counts.add(self._sensor.readings, slot.time_s - self._first_s)

    def _begin(self, resumed: bool) -> None:
        source = self._sensor.source
        times = ["start_s", "end_s"]
        if source.started:
            started = local(source.started)
            self._midnight = started.replace(hour=0, minute=0, second=0, microsecond=0)
            self._offset_s = (started - self._midnight).total_seconds()
            times = ["start", "end", "zone"] if started.tzinfo else ["start", "end"]
        adding = resumed or self._path == STANDARD_OUTPUT
        try:
            self._file = self._path.open("ab" if adding else "wb", buffering=0)
        except OSError as error:
            self._error = cannot_write(self._path, error)
            raise self._error from error
        if not (self._file.seekable() and self._file.tell()):
            self._write(_mark(source.bands) + _lines([[*times, *_BAND, *_MEASURES]]))

    def _end_interval(self) -> None:
        counts, self._counts = self._counts, None
        if counts is None:
            return
        found, times = estimate(counts), self._times()
        measures = found.readings, found.share, found.low, found.high, found.level_db, found.peak_db
        values, bands = np.transpose(measures).tolist(), self._sensor.source.bands
        self._write(
            _lines(
                [*times, *_band_cells(number, band), *map(_number, values[number], _MEASURES)]
                for number, band in enumerate(bands)
            )
        )

    def _times(self) -> list[str]:
        edges_s = [(self._interval + end) * self._interval_s for end in (0, 1)]
        if self._midnight is None:
            return [f"{edge_s:.12g}" for edge_s in edges_s]
        start, end = (local(self._midnight + timedelta(seconds=edge_s)) for edge_s in edges_s)
        digits = "milliseconds" if self._interval_s % 1 else "seconds"
        cells = [time.replace(tzinfo=None).isoformat(" ", digits) for time in (start, end)]
        return [*cells, f"UTC{start:%z}"] if start.tzinfo else cells

    def _write(self, data: bytes) -> None:
        assert self._file
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            self._error = cannot_write(self._path, error)
            raise self._error from error

    def close(self) -> None:
        """Write the last interval, whole or not. Raise if any of the sheet is missing."""
        if self._file:
            with self._file:
                self._end_interval()
        if self._error:
            raise self._error


def _band_cells(number: int, band: Band | BandSummary) -> list[object]:
    place = (_number(band.center_hz, "hz"), _number(band.width_hz, "hz"))
    return [number, csv_cell(band.name or ""), *place]


def _number(value: float | None, field: str) -> str:
    """No reading is an empty cell, never 0."""
    if value is None or not math.isfinite(value):
        return ""
    decimals = 2 if field.endswith(("db", "hz")) else 6
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def _mark(bands: Sequence[Band | BandSummary]) -> bytes:
    """Excel takes a file for UTF-8 only after a byte-order mark, which upsets other programs."""
    return b"" if all(csv_cell(band.name or "").isascii() for band in bands) else b"\xef\xbb\xbf"


def _lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
