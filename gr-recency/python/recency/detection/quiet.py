"""Noise power: its gamma law, and its mean in a record that also holds signals."""

import numpy as np
from scipy import special

from recency.detection.bins import Floats

_SEED_SHARE = 0.04
_KEPT_SHARE = 0.95
_ROUNDS = 4


def threshold_ratio(shape: Floats, pfa: float) -> Floats:
    """The multiple of the floor that noise alone exceeds with probability `pfa`."""
    ratio: Floats = special.gammainccinv(shape, pfa) / shape
    return ratio


def ratio_at(shape: Floats, sigmas: Floats | float) -> Floats:
    """The gamma law's quantile over its mean, at a normal score (Wilson and Hilferty's cube)."""
    cube: Floats = np.maximum(1 - 1 / (9 * shape) + sigmas / (3 * np.sqrt(shape)), 0.1) ** 3
    return cube


class QuietLevel:
    """Finds the mean of the lowest cluster in each column of a record.

    It starts from one of the lowest values, keeps what noise of that level could have produced,
    and repeats, so it holds when nine readings in ten are signal. The mean is corrected for the
    tail that was cut off, which leaves it unbiased on noise alone.

    Args:
        shape: Each column's gamma shape.
        slack: How much wider than the gamma law real noise may be, as a ratio.
    """

    def __init__(self, shape: Floats, slack: float) -> None:
        self._shape = shape
        self._cut = threshold_ratio(shape, 1 - _KEPT_SHARE) * slack
        cut = shape * self._cut
        self._kept_mean = special.gammainc(shape + 1, cut) / special.gammainc(shape, cut)

    def __call__(self, record: Floats) -> tuple[Floats, Floats]:
        """Return each column's level (NaN with no reading) and how many readings it rests on."""
        present = ~np.isnan(record)
        record = np.where(present, record, np.inf)
        # The very lowest value may be a glitch, so it seeds only a short record.
        rank = max(1, int(_SEED_SHARE * len(record))) if len(record) >= 8 else 0
        counts = present.sum(axis=0)
        ranks = np.where(counts > rank, rank, 0)
        seed = np.where(ranks > 0, np.partition(record, rank, axis=0)[rank], record.min(axis=0))
        level = seed / ratio_at(self._shape, special.ndtri((ranks + 1) / (counts + 1.0001)))
        readings = np.where(present, record, 0.0)
        for _ in range(_ROUNDS):
            kept = (record <= np.maximum(level * self._cut, seed)) & present
            used = kept.sum(axis=0)
            level = np.einsum("ij,ij->j", readings, kept) / np.maximum(used, 1) / self._kept_mean
        return np.where(used > 0, level, np.nan), used.astype(float)
