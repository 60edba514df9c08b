"""Counts every reading of every band, in memory that hardly grows with the length of the run."""

import numpy as np

from recency.detection.bins import Floats, Ints
from recency.detection.reading import (
    Readings,
)
from recency.occupancy.history import History
from recency.occupancy.reduction import Batch, add_any, add_unbroken
from recency.occupancy.totals import Totals

_BATCH_SLOTS = 256
"""Reducing a batch has a fixed cost of about 0.2 ms, which is then 1 us a slot."""
_BATCH_READINGS = 2**18
"""With many bands a batch ends sooner, and holds 13 MB."""


class Counts:
    """Takes each slot's readings, and reduces them in batches. When it does so changes no count.

    Attributes:
        slots: Those added so far.
        blanked: Those of them with no readings at all.
        dwells: How long they took, in dwells. It is more than `slots` where hops take time.
    """

    def __init__(self, band_count: int) -> None:
        self.band_count = band_count
        self.slots = self.blanked = self.dwells = 0
        self._totals = Totals.empty(band_count)
        self._pairs: Ints = np.zeros((1, band_count, 2, 2), np.int64)
        self._history = History(band_count)
        self._waiting: list[tuple[Ints, Floats, int, int, float]] = []
        self._room = _BATCH_READINGS

    def add(self, readings: Readings | None, time_s: float = 0.0, dwells: int = 1) -> None:
        """Count a slot, which comes `dwells` after the one before."""
        self.slots += 1
        self.dwells += dwells
        if readings is None:
            self.blanked += 1
            return
        self._waiting.append((readings.bands, readings.table, self.slots, self.dwells, time_s))
        self._room -= len(readings.bands)
        if self._room <= 0 or len(self._waiting) == _BATCH_SLOTS:
            self._reduce()

    @property
    def totals(self) -> Totals:
        """To look at only."""
        self._reduce()
        return self._totals

    @property
    def pairs(self) -> Ints:
        """Successive verdicts by [gap, band, first, second]. Gap n is from 2^(n/2) dwells up."""
        self._reduce()
        return self._pairs

    @property
    def history(self) -> History:
        """The totals as they stood at earlier slots."""
        self._reduce()
        return self._history

    def load(self, totals: Totals, pairs: Ints, history: History) -> None:
        """Take over the arrays of an earlier run."""
        self._totals, self._pairs, self._history = totals, pairs, history

    def _reduce(self) -> None:
        if not self._waiting:
            return
        batch = Batch(*zip(*self._waiting, strict=True))
        self._waiting, self._room = [], _BATCH_READINGS
        pairs = add_unbroken(batch, self._totals, self._history)
        pairs = add_any(batch, self._totals, self._history) if pairs is None else pairs
        if (missing := -(-len(pairs) // self._pairs[0].size) - len(self._pairs)) > 0:
            self._pairs = np.pad(self._pairs, [(0, missing), (0, 0), (0, 0), (0, 0)])
        self._pairs.reshape(-1)[: len(pairs)] += pairs
