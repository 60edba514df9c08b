"""Gaps in time: the noise in a record that also holds signals.

The method is forward consecutive mean excision (FCME; Saarnisaari, Henttu and Juntti).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from recency.detection.bins import Floats, Power
from recency.detection.gamma import ratio_at, threshold_ratio
from recency.native import native

_SEED_SHARE = 0.04
"""Low enough to be noise when nine readings in ten are signal, and above the odd glitch."""
_GLITCH_ROWS = 8
"""From this many readings on, the very lowest is never the seed."""
_KEPT_SHARE = 0.95
_ROUNDS = 4
"""After these the level of noise moves by under 0.05 dB."""
_SIGMAS = 2.5
"""One bound in 160 is wrong, and a wrong one only matters close to a limit."""


class Quiet(NamedTuple):
    """The quiet level of each column, NaN with no reading, and the periodograms behind it."""

    level: Floats
    evidence: Floats

    @property
    def at_least(self) -> Floats:
        """The lower confidence bound."""
        return self.level / ratio_at(self.evidence, _SIGMAS)

    @property
    def at_most(self) -> Floats:
        """The upper confidence bound."""
        return self.level / ratio_at(self.evidence, -_SIGMAS)


def excise(record: Power, shape: Floats | float, slack: float) -> Quiet:
    """Find the mean of the lowest cluster in each column.

    It starts from one of the lowest values, keeps what noise of that level could have produced,
    and repeats. The mean is corrected for the tail that was cut off, which leaves it unbiased on
    noise alone.

    Args:
        shape: Each column's gamma shape.
        slack: How much wider than the gamma law real noise may be, as a ratio.
    """
    cut = threshold_ratio(shape, 1 - _KEPT_SHARE) * slack
    kept_mean = special.gammainc(shape + 1, shape * cut) / special.gammainc(shape, shape * cut)
    record = np.ascontiguousarray(record, np.float32)
    counts = np.count_nonzero(record < np.inf, axis=0)
    ranks = np.where(counts >= _GLITCH_ROWS, np.maximum(1, _SEED_SHARE * counts), 0).astype(int)
    lowest = np.full((ranks.max(initial=0) + 2, len(counts)), np.inf, np.float32)
    _find_lowest(record, lowest)
    seed = lowest[ranks, np.arange(len(counts))]
    level = seed / ratio_at(shape, special.ndtri((ranks + 1) / (np.maximum(counts, 1) + 1)))
    for _ in range(_ROUNDS):
        totals, used = np.zeros((2, len(counts)), np.float32)
        _sum_up_to(record, np.maximum(level * cut, seed).astype(np.float32), totals, used)
        level = totals / np.maximum(used, 1) / kept_mean
    return Quiet(
        np.where(counts > 0, level, np.nan).astype(float), shape * np.maximum(used, 1, dtype=float)
    )


@native
def _find_lowest(record: Power, lowest: Power) -> None:
    """Insertion sort of all columns at once. The last row of `lowest` is scratch."""
    carried = lowest[-1]
    for number in range(len(record)):  # Numba vectorises no loop over rows that it iterates to.
        row = record[number]
        for i in range(len(row)):
            carried[i] = row[i] if row[i] < np.inf else np.float32(np.inf)
        for rank in range(len(lowest) - 1):
            kept = lowest[rank]
            for i in range(len(row)):
                old, new = kept[i], carried[i]
                kept[i], carried[i] = (new, old) if new < old else (old, new)


@native
def _sum_up_to(record: Power, limits: Power, totals: Power, used: Power) -> None:
    for number in range(len(record)):
        row = record[number]
        for i in range(len(row)):
            value, kept = row[i], row[i] <= limits[i]
            totals[i] += value if kept else np.float32(0)
            used[i] += np.float32(1) if kept else np.float32(0)
