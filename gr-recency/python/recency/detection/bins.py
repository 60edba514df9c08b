"""A spectrum's frequency axis, and the mean power of ranges of its bins."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recency.native import native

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
        self._places = np.column_stack([starts, stops]).astype(np.uint64)
        self._mask = np.ascontiguousarray(mask)
        before = np.concatenate([[0], np.cumsum(mask)])
        self.counts: Ints = before[stops] - before[starts]

    def means(self, power: Power, least_share: float = 0.5) -> Power:
        """Average each range in each row. With under this share of its bins known, it is NaN."""
        power = np.ascontiguousarray(power)
        means = np.empty((len(power), len(self.counts)), power.dtype)
        _average(power, self._places, self._mask, np.maximum(least_share * self.counts, 1), means)
        return means

    def mean(self, values: Floats) -> Floats:
        """Average each range of one spectrum, over whichever values are not NaN."""
        means: Floats = self.means(np.array([values], float), 0.0)[0]
        return means

    def owners(self, bin_count: int) -> Ints:
        """For each bin, the last range that holds it, or -1."""
        owners = np.full(bin_count, -1)
        for number, (start, stop) in enumerate(zip(self.starts, self.stops, strict=True)):
            owners[start:stop] = number
        return owners


@native
def _average(
    power: Power, places: NDArray[np.uint64], mask: Mask, least: Floats, out: Power
) -> None:
    for number in range(len(power)):
        row = power[number]
        for place in range(len(places)):
            total, count = 0.0, 0
            for i in range(places[place, 0], places[place, 1]):
                value, known = row[i], mask[i] & (row[i] == row[i])
                total += value if known else 0.0
                count += known
            out[number, place] = total / count if count >= least[place] else np.nan
