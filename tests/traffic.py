"""Seeded traffic of known occupancy, and a source that shows it as a recording or a radio does."""

import numpy as np

from recency.bands.band import Band
from recency.detection.reading import BUSY, FIELDS, POWER_DB, UNSURE, Readings
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.source import Source


def memoryless(rng, slots, shares):
    """1 for busy, by [slot, band]."""
    return (rng.random((slots, len(shares))) < shares).astype(float)


def bursty(rng, slots, shares, busy_slots):
    """Markov chains in their stationary law, whose busy runs have this mean length."""
    columns = []
    for share in shares:
        states = (np.arange(slots) + (rng.random() < share)) % 2
        lengths = rng.geometric(np.where(states, 1, share / (1 - share)) / busy_slots)
        needed = np.searchsorted(lengths.cumsum(), slots) + 1
        columns.append(np.repeat(states[:needed], lengths[:needed])[:slots])
    return np.column_stack(columns).astype(float)


def periodic(rng, slots, shares, period):
    """Each band is busy for its share of every period, from a phase of its own."""
    phases = rng.integers(period, size=len(shares))
    return (
        (np.arange(slots)[:, None] + phases) % period < np.round(np.multiply(shares, period))
    ).astype(float)


class Traffic(Source):
    """A slot is a second. If `live`, each band has a tuning of its own, and only that is seen."""

    def __init__(self, busy, live=False, level_db=None, unsure=0, bands=None):
        count = busy.shape[1]
        super().__init__(bands or [Band(1e6 + 1e5 * k, 1e5) for k in range(count)], range(count))
        self.complete = not live
        self._tables = np.full((len(busy), FIELDS, count), np.nan)
        self._tables[:, BUSY], self._tables[:, UNSURE] = busy, unsure
        if level_db is not None:
            self._tables[:, POWER_DB] = level_db
        self._numbers = np.arange(count)
        self._each = list(self._numbers[:, None])
        self._row = -1

    def advance(self, band):
        self._row += 1
        self.time_s = float(self._row)
        self._look_at(band)
        return self._row < len(self._tables)

    def reading(self, band):
        return Readings(self._numbers, self._tables[self._row]).column(band)

    def readings(self):
        table, band = self._tables[self._row], self._view
        if self.complete:
            return Readings(self._numbers, table)
        return Readings(self._each[band], table[:, band : band + 1])

    def progress(self):
        return self._row / len(self._tables) if self.complete else None


def sensing(busy, live=False, level_db=None, unsure=0, bands=None, **settings):
    return Sensor(
        Traffic(np.asarray(busy, float), live, level_db, unsure, bands), Settings(**settings)
    )
