"""What a sweeping receiver adds to the noise: the shape of each hop, and hops with less gain."""

from typing import NamedTuple

import numpy as np

from recency.detection.bins import Bins, Floats, Ints, Mask, Power, decibels
from recency.detection.excision import Quiet
from recency.detection.gamma import ratio_at

_LEAST_BINS = 8
"""A hop with fewer shows neither a shape nor an edge."""
_LEAST_HOPS = 3
"""The fewest whose median ignores a signal in one."""
_QUIET_SHARE = 0.1
_QUIET_DB = 3.0
"""A hop is quiet if it is this close to the lowest tenth of the hops."""
_HIGHEST_SHAPE_DB = 2.0
"""A filter's ripple. Anything higher that the hops share is a raster of signals."""
_SHAPE_SIGMAS = 6.0
"""Of the mean over the hops. Their median, at its worst place, strays that far by chance."""
_DIP_DB = 1.0
_SKIRT_SHARE = 0.25
"""The filter's skirts lie within this share of each end of a hop."""
_EDGE_SHARE = 1 / 16
"""The part of a hop that gives the level at its border: less than a TV channel's guard band."""
_STEP_DB = 3.0
_LONGEST_RUN = 2
"""One strong signal turns down the hop that holds it, and at most the one beside."""
_STRONG_DB = 20.0
"""A signal this far over a hop's noise may well have turned an automatic gain down."""
_LOUD_SHARE = 0.9
"""A hop that has its full gain back in a tenth of the sweeps is judged by that gain."""


class HopResponse(NamedTuple):
    """For each bin.

    Attributes:
        gain: The receiver's response, which the baseline is to be fitted without.
        trusted: It is not in a dip that most hops share.
        doubtful_lift: What a low hop lacks when no strong signal explains it.
        recovery: How far a low hop comes back up at times.
    """

    gain: Floats
    trusted: Mask
    doubtful_lift: Floats
    recovery: Floats


def hop_response(bins: Bins, record: Power, quiet: Quiet) -> HopResponse:
    """Learn the response from the quiet levels of a record of sweeps."""
    found = HopResponse(*np.ones((4, len(bins.center_hz))))._replace(trusted=bins.flat.copy())
    if bins.hop is None:
        return found
    starts = np.flatnonzero(np.diff(bins.hop, prepend=-1))
    sizes = np.diff(starts, append=len(bins.hop))
    size = int(np.median(sizes))
    if size < _LEAST_BINS:
        return found
    grid = starts[sizes == size, None] + np.arange(size)
    if len(grid) >= _LEAST_HOPS:
        shape_db, dips = _shared_shape(decibels(quiet.level[grid]))
        found.trusted[:] = True
        evidence = float(np.median(quiet.evidence)) * len(grid)
        if np.abs(shape_db).max() > decibels(ratio_at(evidence, _SHAPE_SIGMAS)):
            found.gain[grid] = 10 ** (shape_db / 10)
        found.trusted[grid] = ~dips
    level = Quiet(quiet.level / found.gain, quiet.evidence)
    for hop, lack in _low_hops(level, starts, sizes):
        ratios = _quantile(record[:, hop] / quiet.level[hop], 0.5)
        recovery = np.clip(np.nan_to_num(_quantile(ratios, _LOUD_SHARE), nan=1.0), 1, lack)
        found.recovery[hop] = recovery
        strong = np.fmax.reduce(record[:, hop], axis=None) / _quantile(level.level[hop], 0.2)
        if decibels(strong) > _STRONG_DB:
            found.gain[hop] *= recovery / lack
        else:
            found.doubtful_lift[hop] = lack / recovery
    return found


def _shared_shape(grid_db: Floats) -> tuple[Floats, Mask]:
    """The shape that the quiet hops share, and the dips at the ends that most hops have."""
    levels_db = _quantile(grid_db, 0.5)
    shapes_db = grid_db - levels_db[:, None]
    quiet = levels_db <= _quantile(levels_db, _QUIET_SHARE) + _QUIET_DB
    size = grid_db.shape[1]
    skirts = np.abs(np.arange(size) + 0.5 - size / 2) > (0.5 - _SKIRT_SHARE) * size
    dips = skirts & (_quantile(shapes_db.T, 0.5) < -_DIP_DB)
    if quiet.sum() < _LEAST_HOPS:
        return np.zeros(size), dips
    # What the very lowest hop lacks is no dip in the receiver, but the guard band of a raster.
    lowest_db = np.minimum(shapes_db[np.nanargmin(levels_db)], 0)
    shape_db = np.fmax(_quantile(shapes_db[quiet].T, 0.5), lowest_db)
    return np.minimum(np.nan_to_num(shape_db), _HIGHEST_SHAPE_DB), dips


def _low_hops(quiet: Quiet, starts: Ints, sizes: Ints) -> list[tuple[slice, float]]:
    """The hops where the level steps down at one border and up at the other, and by how much.

    No transmitter's edges fall exactly on both.
    """
    edge = np.arange(max(2, int(_EDGE_SHARE * np.median(sizes))))
    before = np.maximum(starts[1:, None] - 1 - edge, 0)
    after = np.minimum(starts[1:, None] + edge, len(quiet.level) - 1)
    pooled = Quiet(quiet.level, quiet.evidence * len(edge))

    def steps(high: Ints, low: Ints) -> tuple[Floats, Floats]:
        assured = _quantile(pooled.at_least[high], 0.0) / _quantile(pooled.at_most[low], 0.5)
        return assured, _quantile(quiet.level[high], 0.5) / _quantile(quiet.level[low], 0.5)

    # The ends of the sweep are borders of unknown height.
    falls = np.pad(steps(before, after), ((0, 0), (1, 0)), constant_values=np.inf)
    rises = np.pad(steps(after, before), ((0, 0), (0, 1)), constant_values=np.inf)
    found = []
    for first in np.flatnonzero(decibels(falls[0]) > _STEP_DB):
        for last in range(first, min(first + _LONGEST_RUN, len(starts))):
            if decibels(rises[0, last]) > _STEP_DB:
                if 2 * (last + 1 - first) < len(starts):
                    lack = float(min(falls[1, first], rises[1, last]))
                    found.append((slice(starts[first], starts[last] + sizes[last]), lack))
                break
    return found


def _quantile(values: Power, share: float) -> Floats:
    """Along the last axis, of those that are not NaN; NaN if all are."""
    counts = np.count_nonzero(~np.isnan(values), axis=-1)
    ranks = np.asarray(np.round(share * np.maximum(counts - 1, 0)), int)[..., None]
    found: Floats = np.take_along_axis(np.sort(values), ranks, -1)[..., 0]
    return found
