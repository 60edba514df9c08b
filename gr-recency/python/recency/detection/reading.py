"""What the detector puts out: verdicts, and the spectrum behind them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recency.detection.bins import Floats, Ints, Mask, Power


@dataclass(frozen=True, slots=True)
class Reading:
    """The detector's word on one band in one slot.

    Attributes:
        idle: None when there was no reading, which is never the same as idle.
        unsure: The verdict rests on a floor that is in doubt, or the signal may be a ghost.
        peak_db: What `power_db` would be if the whole band stood as high as its highest bin.
    """

    idle: bool | None
    power_db: float | None = None
    floor_db: float | None = None
    threshold_db: float | None = None
    unsure: bool = False
    peak_db: float | None = None


NO_READING = Reading(None)

BUSY, POWER_DB, FLOOR_DB, THRESHOLD_DB, UNSURE, PEAK_DB = range(6)
"""The rows of `Readings.table`."""
FIELDS = 6


def rounded_db(level_db: float | None) -> float | None:
    """To four decimals. `round(level_db, 4)` takes five times as long."""
    if level_db is None or not math.isfinite(steps := level_db * 10_000):
        return level_db
    return round(steps) / 10_000


class Readings(NamedTuple):
    """The readings of several bands in one slot. Its arrays are never overwritten.

    Attributes:
        bands: Their numbers.
        table: A row for each field and a column for each band, with NaN for None.
    """

    bands: Ints
    table: Floats

    @classmethod
    def of(cls, bands: Ints, readings: Sequence[Reading]) -> "Readings":
        """Gather single readings."""
        rows = [
            (r.idle, r.power_db, r.floor_db, r.threshold_db, r.unsure, r.peak_db) for r in readings
        ]
        table = np.array(rows, float).reshape(-1, FIELDS).T
        table[BUSY] = 1 - table[BUSY]
        return cls(bands, table)

    def column(self, column: int) -> Reading:
        """The reading of `bands[column]`."""
        values = self.table[:, column].tolist()
        if math.isnan(sum(values)):
            values = [None if math.isnan(value) else value for value in values]
        busy, power, floor, threshold, unsure, peak = values
        idle = None if busy is None else not busy
        return Reading(idle, power, floor, threshold, bool(unsure), peak)

    def of_band(self, band: int) -> Reading:
        """The reading of a band by its number, which is no reading if it is not among these."""
        bands = self.bands.tolist()
        return self.column(bands.index(band)) if band in bands else NO_READING

    @property
    def busy(self) -> Floats:
        """1 for busy, 0 for idle and NaN for no reading."""
        return self.table[BUSY, :]

    @property
    def power_db(self) -> Floats:
        """As in `Reading`, and so are the rest."""
        return self.table[POWER_DB, :]

    @property
    def floor_db(self) -> Floats:
        return self.table[FLOOR_DB, :]

    @property
    def threshold_db(self) -> Floats:
        return self.table[THRESHOLD_DB, :]

    @property
    def unsure(self) -> Mask:
        return self.table[UNSURE, :] > 0

    @property
    def peak_db(self) -> Floats:
        return self.table[PEAK_DB, :]


class Spectrum(NamedTuple):
    """One slot's bins, in linear power: per hertz for IQ, and per bin for a log.

    Attributes:
        center_hz: Ascending, and the same array for every slot of a tuning.
        power: NaN where there was no reading.
        floor: NaN while there is none.
        threshold: That of the band which holds the bin, and NaN between bands.
    """

    center_hz: Floats
    power: Power
    floor: Power
    threshold: Power
