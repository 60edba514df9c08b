"""How much averaging lies behind the levels of a log, judged by how they scatter.

What a log says of that is often wrong: peak hold, downsampling and other programs all change it.
"""

from functools import cache

import numpy as np
from scipy import special

from recency.detection.bins import Bins, Floats, Power

_LOOKS = np.geomspace(1e4, 1, 80)
"""With more than 10,000 looks, the threshold would move by under 0.1 dB."""
_MOST_LEVELS = 2**15
"""They fix the looks to 2 %."""
_LEAST_ROWS = 3
_LEAST_STEPS = 32
"""Their median is good to a fifth."""
_LONGEST_LAG = 4
"""Levels this many rows or bins apart are independent despite a window or a video filter."""
_KEPT_SHARE = 0.99
_ROUNDS = 3
_DISAGREEMENT = 3.0
"""Along frequency signals add to the scatter, so only a large difference overrules the log."""
_FINE_BINS = 64
"""With fewer bins to a hop, a bin spans whole signals, and steps say little of the noise."""


def estimate_looks(record: Power, bins: Bins) -> float:
    """The periodograms averaged into each level: from row to row, or else along frequency."""
    if len(record) >= _LEAST_ROWS:
        levels_db = 10 * np.log10(record[:, :: 1 + record.size // _MOST_LEVELS], dtype=float)
        third = len(record) // 3
        # A carrier scatters less than noise and a burst more, so the louder half is left out.
        typical = np.nan_to_num(np.partition(levels_db, third, axis=0)[third], nan=np.inf)
        levels_db = levels_db[:, typical <= np.sort(typical)[(len(typical) - 1) // 2]]
        lag = min(_LONGEST_LAG, len(record) // _LEAST_ROWS)
        if seen := _from_steps(levels_db[lag:] - levels_db[:-lag]):
            return seen
    levels_db = 10 * np.log10(record, dtype=float)
    seen = _from_steps(levels_db[:, _LONGEST_LAG:] - levels_db[:, :-_LONGEST_LAG]) or bins.looks
    hops = 1 if bins.hop is None else len(np.unique(bins.hop))
    fewer = seen < bins.looks / _DISAGREEMENT and record.shape[1] >= _FINE_BINS * hops
    return seen if fewer or seen > bins.looks * _DISAGREEMENT else bins.looks


def _from_steps(steps_db: Floats) -> float | None:
    """The ratio of two independent levels of noise follows F(2L, 2L). Match its median size.

    The steps that noise could not have made, where a signal came or went, are left out.
    """
    sizes_db = np.abs(steps_db[np.isfinite(steps_db)]).round(3)
    if len(sizes_db) < _LEAST_STEPS:
        return None
    sizes_db = np.sort(_unrounded(np.sort(sizes_db)))
    looks = _looks_at(sizes_db, 0.25, 0.25)
    for _ in range(_ROUNDS):
        kept = sizes_db[: max(1, np.searchsorted(sizes_db, _size_db(looks, _KEPT_SHARE)))]
        looks = _looks_at(kept, 0.5, _KEPT_SHARE / 2)
    return looks


def _unrounded(sizes_db: Floats) -> Floats:
    """Spread equal sizes over their rounding step: levels in whole dB are no steadier for it."""
    step_db = float(sizes_db[sizes_db > 0].min(initial=1.0)) if sizes_db.any() else 0
    turns = np.arange(len(sizes_db)) * 0.618
    spread: Floats = np.abs(sizes_db + step_db * (turns - np.floor(turns) - 0.5))
    return spread


def _looks_at(sizes_db: Floats, quantile: float, share: float) -> float:
    """The looks at which `share` of the steps of noise lie under this quantile of the sizes."""
    return float(np.interp(sizes_db[int(quantile * len(sizes_db))], _sizes_db(share), _LOOKS))


@cache
def _sizes_db(share: float) -> Floats:
    return _size_db(_LOOKS, share)


def _size_db(looks: Floats | float, share: float) -> Floats:
    size_db: Floats = 10 * np.log10(special.fdtri(2 * looks, 2 * looks, (1 + share) / 2))
    return size_db
