"""A spectrum's frequency axis, and the mean power of stretches of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Power = NDArray[np.floating[Any]]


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
    """

    center_hz: Floats
    width_hz: float
    looks: float
    usable: Mask
    flat: Mask
    overlap: tuple[float, ...] = ()
    from_iq: bool = False

    def shape(self, counts: Ints) -> Floats:
        """The shape N of the gamma law that the mean of `counts` bins of noise follows.

        With no window, N is the time-bandwidth product.
        """
        counts = np.maximum(counts, 1)
        lags = np.arange(1, len(self.overlap) + 1)
        pairs = np.maximum(counts[:, None] - lags, 0) @ np.array(self.overlap, float)
        shape: Floats = self.looks * counts**2 / (counts + 2 * pairs)
        return shape


class Stretches:
    """Runs of bins, `starts[i]` up to `stops[i]`, of which only those in `mask` count."""

    def __init__(self, starts: Ints, stops: Ints, mask: Mask) -> None:
        self._left_out = np.flatnonzero(~np.append(mask, False))
        self._order = np.argsort(starts, kind="stable")
        self._edges = np.column_stack([starts, stops])[self._order].ravel()
        before = np.concatenate([[0], np.cumsum(mask)])
        self.counts: Ints = before[stops] - before[starts]

    def means(self, power: Power) -> Floats:
        """Average each run in each row. One that lacks over half of its readings is NaN."""
        if power.size and power.min() > 0 and power.max() < np.inf:
            totals, counts = self._sums(power), self.counts
        else:
            present = (power > 0) & (power < np.inf)
            totals, counts = self._sums(np.where(present, power, 0)), self._sums(present)
        enough = (2 * counts >= self.counts) & (counts > 0)
        return np.where(enough, totals / np.maximum(counts, 1), np.nan)

    def _sums(self, values: NDArray[Any]) -> NDArray[Any]:
        # reduceat cannot take a stop at the very end, hence the spare column.
        padded = np.empty((len(values), values.shape[1] + 1), np.result_type(values, np.float32))
        padded[:, :-1] = values
        padded[:, self._left_out] = 0
        sums = np.empty((len(values), len(self._order)))
        sums[:, self._order] = np.add.reduceat(padded, self._edges, axis=1)[:, ::2]
        return sums
