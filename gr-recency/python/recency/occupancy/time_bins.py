"""Sums over equal stretches of a run of any length, in bounded memory."""

import math

import numpy as np

from recency.detection.bins import Floats, Ints

_MOST_BINS = 512
_FEWEST_BINS = 64
_MOST_CELLS = 2**21
_BATCHES = 20
_FEWEST_SLOTS = 200
"""A shorter run has batches of under ten slots, which the least memory ties together."""


class TimeBins:
    """Each bin is an array of sums. When the bins are full, they merge in pairs.

    Attributes:
        slots: The slots so far.
        width: The slots in each bin but the last.
    """

    def __init__(self, *shape: int) -> None:
        self.slots = 0
        self.width = 1
        self._sums = np.zeros((_bins_for(math.prod(shape)), *shape))

    def next_slot(self) -> Floats:
        """Count a slot, and return the bin that its values are to be added to."""
        if self.slots == self.width * len(self._sums):
            self._merge(len(self._sums))
        self.slots += 1
        present: Floats = self._sums[(self.slots - 1) // self.width]
        return present

    def widen(self, rows: int) -> None:
        """Give each bin at least this many rows."""
        old, *rest = self._sums.shape[1:]
        if rows > old:
            rows = max(rows, 2 * old)
            while len(self._sums) > _bins_for(rows * math.prod(rest)):
                self._merge(len(self._sums) // 2)
            room = np.zeros((len(self._sums), rows - old, *rest))
            self._sums = np.concatenate([self._sums, room], axis=1)

    def _merge(self, bins: int) -> None:
        pairs = self._sums[::2] + self._sums[1::2]
        self._sums = np.concatenate([pairs, np.zeros_like(pairs)])[:bins]
        self.width *= 2

    @property
    def edges(self) -> Floats:
        """The number of slots before each bin, and last of all the total."""
        return np.append(np.arange(0.0, self.slots, self.width), self.slots)

    @property
    def sums(self) -> Floats:
        """The bins that are in use."""
        return self._sums[: -(-self.slots // self.width)]


def _bins_for(cells: int) -> int:
    fitting: int = 2 ** max(0, (_MOST_CELLS // max(1, cells)).bit_length() - 1)
    return min(max(fitting, _FEWEST_BINS), _MOST_BINS)


def regroup(sums: Floats, groups: int) -> Floats:
    """Add neighbouring bins up into at most this many groups, as equal as can be."""
    count = min(groups, len(sums))
    return np.add.reduceat(sums, np.arange(count) * len(sums) // count)


def ratio(totals: Floats | Ints, counts: Floats | Ints) -> Floats:
    """Means, with NaN where there was nothing to take one over."""
    means: Floats = totals / np.where(counts > 0, counts, np.nan)
    return means


def batch_error(totals: Floats, counts: Floats) -> float | None:
    """The standard error of sum(totals) / sum(counts), by batch means; None for a short run.

    It allows for any correlation that dies out within a twentieth of the bins that have counts.
    """
    if counts.sum() < _FEWEST_SLOTS or np.count_nonzero(counts) < 2:
        return None
    totals, counts = (regroup(values[counts > 0], _BATCHES) for values in (totals, counts))
    residuals = totals - counts * totals.sum() / counts.sum()
    return float(math.sqrt(len(counts) * residuals.var(ddof=1)) / counts.sum())
