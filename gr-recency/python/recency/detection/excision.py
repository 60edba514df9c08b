"""Gaps in time: the noise in a record that also holds signals.

The method is forward consecutive mean excision (FCME; Saarnisaari, Henttu and Juntti).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from recency.detection.bins import Floats, Power
from recency.detection.gamma import ratio_at, threshold_ratio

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
    # A column a row, ascending with NaN last, so that what is kept is always a prefix.
    ordered = np.sort(record.T, axis=1)
    counts = np.count_nonzero(ordered < np.inf, axis=1)
    ranks = np.where(counts >= _GLITCH_ROWS, np.maximum(1, _SEED_SHARE * counts), 0).astype(int)
    columns = np.arange(len(ordered))
    seed = ordered[columns, ranks]
    level = seed / ratio_at(shape, special.ndtri((ranks + 1) / (np.maximum(counts, 1) + 1)))
    totals = np.cumsum(ordered, axis=1)
    for _ in range(_ROUNDS):
        limit = np.maximum(level * cut, seed).astype(ordered.dtype)
        used = np.maximum(np.count_nonzero(ordered <= limit[:, None], axis=1), 1)
        level = totals[columns, used - 1] / used / kept_mean
    return Quiet(np.where(counts > 0, level, np.nan), shape * used.astype(float))
