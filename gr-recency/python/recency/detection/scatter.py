"""How much averaging lies behind some levels, judged by how they scatter."""

import numpy as np
from scipy import special

from recency.detection.bins import Floats

_LOOKS = np.geomspace(1e4, 1, 80)


def looks_from_steps(steps_db: Floats, least_steps: int) -> float | None:
    """The periodograms averaged into a level, from differences between independent levels.

    The ratio of two means of L periodograms of noise follows F(2L, 2L). Its median size is used,
    which a minority of signals hardly moves. Returns None with fewer than `least_steps` to go by.
    """
    sizes_db = np.abs(steps_db[np.isfinite(steps_db)])
    if len(sizes_db) < max(1, least_steps):
        return None
    medians_db = 10 * np.log10(special.fdtri(2 * _LOOKS, 2 * _LOOKS, 0.75))
    # Levels in whole decibels often repeat exactly, though they are no steadier for it.
    rounding_db = 0.5 if np.all(sizes_db % 1 == 0) and sizes_db.any() else 0.0
    return float(np.interp(max(float(np.median(sizes_db)), rounding_db), medians_db, _LOOKS))
