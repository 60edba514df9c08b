"""A spectrum's frequency axis, and the mean power of ranges of its bins."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Power = NDArray[np.floating[Any]]


def decibels(ratio: Power | float) -> Floats:
    """Of power."""
    level_db: Floats = 10 * np.log10(ratio)
    return level_db


@dataclass(frozen=True, eq=False)
class Bins:
    """The bins of an FFT or of a sweep.

    Attributes:
        center_hz: Ascending. A sweep may have gaps.
        width_hz: The width of one.
        looks: The independent periodograms averaged into each.
        usable: Those that count towards a band's power: not DC, not the filter's edges.
        flat: Those where the receiver's response can be trusted to be level, so that a low
            reading shows the noise floor and not the filter.
        overlap: The squared correlation of bins 1, 2, ... apart, which a window causes.
        from_iq: One tuning's FFT. A band's power is then summed over its width, while a sweep's
            stays a level per bin, as in its log.
        hop: For a sweep, the number of the hop that each bin comes from.
        padding: The FFT's size over the length of a frame.
    """

    center_hz: Floats
    width_hz: float
    looks: float
    usable: Mask
    flat: Mask
    overlap: tuple[float, ...] = ()
    from_iq: bool = False
    hop: Ints | None = None
    padding: float = 1.0

    def shape(self, counts: Ints) -> Floats:
        """The shape N of the gamma law that the mean of `counts` bins of noise follows.

        With no window, N is the time-bandwidth product.
        """
        counts = np.maximum(counts, 1)
        overlap = np.array([0.0, *self.overlap])
        # Bins `lag` apart make count - lag pairs.
        last = np.minimum(counts, len(self.overlap))
        pairs = counts * overlap.cumsum()[last] - (overlap * np.arange(len(overlap))).cumsum()[last]
        shape: Floats = self.looks * counts**2 / (counts + 2 * pairs)
        return shape


class BinRanges:
    """Ranges of bins, `starts[i]` up to `stops[i]`, of which only those in `mask` count."""

    def __init__(self, starts: Ints, stops: Ints, mask: Mask) -> None:
        self.starts, self.stops = starts, stops
        # Ranges may overlap, so the bins are summed once, in the pieces between any two edges.
        changes = np.flatnonzero(np.diff(mask)) + 1
        edges = np.unique(np.concatenate([[0, len(mask)], starts, stops, changes]))
        self._pieces = edges[:-1]
        self._kept = mask[self._pieces]
        self._runs = np.searchsorted(edges, np.column_stack([starts, stops]).ravel())
        before = np.concatenate([[0], np.cumsum(mask)])
        self.counts: Ints = before[stops] - before[starts]

    def means(self, power: Power) -> Floats:
        """Average each range in each row. One that lacks over half of its readings is NaN."""
        if power.size and power.min() > 0 and power.max() < np.inf:
            totals, counts = self._sums(power), self.counts
        else:
            present = (power > 0) & (power < np.inf)
            totals = self._sums(np.where(present, power, 0))
            counts = self._sums(present.astype(np.float32))
        enough = (2 * counts >= self.counts) & (counts > 0)
        return np.where(enough, totals / np.maximum(counts, 1), np.nan)

    def mean(self, values: Floats) -> Floats:
        """Average each range of one spectrum, over the values that are not NaN."""
        known = ~np.isnan(values)
        totals, counts = self._sums(np.array([np.where(known, values, 0), known]))
        means: Floats = totals / np.where((counts > 0) & (self.counts > 0), counts, np.nan)
        return means

    def owners(self, bin_count: int) -> Ints:
        """For each bin, the last range that holds it, or -1."""
        owners = np.full(bin_count, -1)
        for number, (start, stop) in enumerate(zip(self.starts, self.stops, strict=True)):
            owners[start:stop] = number
        return owners

    def _sums(self, values: Power) -> NDArray[Any]:
        # reduceat cannot take a stop at the very end, hence the spare column.
        pieces = np.zeros((len(values), len(self._pieces) + 1))
        pieces[:, :-1] = np.add.reduceat(values, self._pieces, axis=1) * self._kept
        return np.add.reduceat(pieces, self._runs, axis=1)[:, ::2]
