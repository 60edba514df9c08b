"""The gamma law, which the mean of `shape` independent periodograms of noise follows."""

import numpy as np
from scipy import special

from recency.detection.bins import Floats


def threshold_ratio(shape: Floats | float, pfa: Floats | float, rows: int | None = None) -> Floats:
    """The multiple of the floor that noise alone exceeds with probability `pfa`.

    Args:
        rows: The floor is itself the mean of this many values of noise, which makes it an F law.
    """
    # The inverse is slow, and a thousand bands have only a few different shapes.
    pairs = np.asarray(shape) + 1j * np.asarray(pfa)
    distinct, places = np.unique(pairs, return_inverse=True)
    shapes, odds = distinct.real, distinct.imag
    if rows is None:
        ratios = special.gammainccinv(shapes, odds) / shapes
    else:
        ratios = 1 / special.fdtri(2 * shapes * rows, 2 * shapes, odds)
    found: Floats = ratios[places].reshape(pairs.shape)
    return found


def ratio_at(shape: Floats | float, sigmas: Floats | float) -> Floats:
    """The law's quantile over its mean, at a normal score (Wilson and Hilferty's cube)."""
    cube: Floats = np.maximum(1 - 1 / (9 * shape) + sigmas / (3 * np.sqrt(shape)), 0.1) ** 3
    return cube


def order_ratio(shape: float, rank: int, count: int, share: Floats) -> Floats:
    """The quantiles of the value of this rank, from 0, among `count` of noise, over their mean."""
    place = special.betaincinv(rank + 1, count - rank, share)
    ratio: Floats = special.gammaincinv(shape, place) / shape
    return ratio
