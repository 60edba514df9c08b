"""How the noise of a whole view has moved, when signals may fill most of it."""

import math

import numpy as np

from recency.detection.bins import Floats
from recency.detection.quiet import QuietLevel, ratio_at

_LOW_SHARE = 0.2
_LOW_SIGMAS = -0.84
_SIGMAS = 3.0
_MOST_CELLS = 96
_LEAST_DRIFT = 10 ** (0.1 / 10)
_GLITCH_ROWS = 8


class Drift:
    """Compares fresh rows of cells with their known noise levels, which are NaN where unknown.

    Args:
        shape: Each cell's gamma shape.
        slack: How much wider than the gamma law real noise may be, as a ratio.
    """

    def __init__(self, shape: Floats, slack: float) -> None:
        self._shape = shape
        self._slack = slack
        self._quiet = QuietLevel(shape, slack)
        self._row_chance = math.exp(3 * _SIGMAS / math.sqrt(shape[:_MOST_CELLS].sum()))

    def lifts(self, rows: Floats, noise: Floats) -> Floats:
        """By how much, beyond chance, the quiet part of each row tops that of the quietest rows."""
        known = ~np.isnan(noise)
        ratios = rows[:, known] / noise[known] if known.any() else rows
        ratios = ratios[:, :: math.ceil(ratios.shape[1] / _MOST_CELLS)]
        places = (_LOW_SHARE * np.count_nonzero(~np.isnan(ratios), axis=1)).astype(int)
        lows = np.sort(ratios, axis=1)[np.arange(len(rows)), places]
        # The very lowest row may be a glitch.
        lifts: Floats = lows / np.sort(lows)[int(len(rows) >= _GLITCH_ROWS)] / self._row_chance
        return np.nan_to_num(lifts, nan=1.0)

    def gain(self, rows: Floats, noise: Floats) -> float:
        """The ratio by which the quietest cells have moved: 1 if it may be chance."""
        recent, used = self._quiet(rows)
        known = ~np.isnan(recent / noise)
        if not known.any():
            return 1.0
        ratios, evidence = (recent / noise)[known], (self._shape * used)[known]
        seed = np.quantile(ratios / ratio_at(evidence, _LOW_SIGMAS), _LOW_SHARE)
        kept = ratios <= np.maximum(seed * ratio_at(evidence, _SIGMAS) * self._slack, ratios.min())
        # A median of noisy ratios sits a little under their mean.
        gain = float(np.median((ratios / ratio_at(evidence, 0.0))[kept]))
        chance = max(_LEAST_DRIFT, 1 + 2 * _SIGMAS / math.sqrt(evidence[kept].sum()))
        return 1.0 if 1 / chance < gain < chance else gain
