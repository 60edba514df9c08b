"""The gain of each row: how the noise of a whole tuning or sweep has moved since it was learnt."""

import math
from typing import NamedTuple

import numpy as np

from recency.detection.bins import Bins, Floats, Mask, Power
from recency.detection.gamma import order_ratio

JUMP = 10 ** (3.0 / 10)
"""Gain drifts. A sudden rise of more than this is a signal that fills the view, or a gain step."""

_SHARES = (0.2, 0.5, 0.8)
"""A rise shows in the quietest fifth of the cells, a fall in their median, and a step in all."""
_MOST_CELLS = 64
_MOST_CELL_BINS = 16
_MOST_SIGNAL_BINS = 256
"""More bins would cost time, and tell the gain no better than real noise holds still."""
_CHANCE = 1e-4
"""How often noise alone is taken for a change of gain."""
_RISE_ROWS, _FALL_ROWS = 32, 8
"""Time constants. A rise may be a weak signal, so it is followed more slowly."""
_EVEN = 10 ** (1.5 / 10)
"""A gain step moves all cells alike, to within this."""
_SIGNAL_RATIO = 4.0
"""The least by which a steady signal tops the noise."""


class Gains(NamedTuple):
    """For each row.

    Attributes:
        gain: The factor on the floor.
        risen, fallen: The whole row stands over JUMP above or below the floor, unexplained.
        even: It moved by the same at every frequency, as a change of gain would move it.
    """

    gain: Floats
    risen: Mask
    fallen: Mask
    even: Mask

    @classmethod
    def steady(cls, rows: int, level: float = 1.0) -> "Gains":
        """No change in any row."""
        return cls(np.full(rows, level), *np.zeros((3, rows), bool))


class GainMeter:
    """Order-statistic CFAR across frequency: each row's cells of noise over their known levels.

    Args:
        quiet: Each bin's quiet level.
        noise, signal: The bins that hold only noise when quiet, and those with a steady signal.
    """

    def __init__(self, bins: Bins, quiet: Floats, noise: Mask, signal: Mask) -> None:
        places = np.flatnonzero(noise)
        size = min(_MOST_CELL_BINS, max(1, len(places) // _MOST_CELLS))
        cells = places[: len(places) // size * size].reshape(-1, size)
        self._cells = cells[np.linspace(0, len(cells) - 1, min(len(cells), _MOST_CELLS), dtype=int)]
        self._weights = (1 / (size * quiet[self._cells])).astype(np.float32)
        signals = np.flatnonzero(signal)
        self._signals = signals[:: 1 + len(signals) // _MOST_SIGNAL_BINS]
        self._signal_levels = quiet[self._signals]
        if count := len(self._cells):
            shape, odds = (
                float(bins.shape(np.array([size]))[0]),
                np.array([_CHANCE, 0.5, 1 - _CHANCE]),
            )
            laws = [order_ratio(shape, int(share * count), count, odds) for share in _SHARES]
            self._medians = np.array([law[1] for law in laws])
            self._rise_by_chance = float(laws[0][2] / laws[0][1])
            self._fall_by_chance = float(laws[1][0] / laws[1][1])
            self._spread_by_chance = self._rise_by_chance / self._fall_by_chance

    def follow(self, power: Power, level: float) -> tuple[Gains, float]:
        """Go through rows in order, from a gain of `level`. Return their gains, and the last."""
        gains = Gains.steady(len(power), level)
        if not len(self._cells):
            return gains, level
        quantiles = self._quantiles(power)
        for row, (low, median, high) in enumerate(quantiles.tolist()):
            gains.gain[row] = level
            if low > level * self._rise_by_chance:
                change = low / level
            elif median < level * self._fall_by_chance:
                change = median / level
            else:
                continue
            if not 1 / JUMP <= change <= JUMP:
                even = gains.even[row] = high < low * _EVEN * self._spread_by_chance
                if not (even and self._signals_moved_too(power[row], level, change)):
                    (gains.risen if change > 1 else gains.fallen)[row] = True
                    continue
                level = gains.gain[row] = median
                continue
            gains.gain[row] = level * max(change, 1.0)
            level *= change ** (1 / (_RISE_ROWS if change > 1 else _FALL_ROWS))
        return gains, level

    def _quantiles(self, power: Power) -> Floats:
        ratios = np.sort(np.einsum("rcb,cb->rc", power.take(self._cells, axis=1), self._weights))
        counts = np.count_nonzero(ratios < np.inf, axis=1)[:, None]
        found = np.take_along_axis(ratios, (counts * _SHARES).astype(int), axis=1)
        enough = (2 * counts > len(self._cells)) & (found > 0)
        return np.where(enough, found / self._medians, np.nan)

    def _signals_moved_too(self, row: Power, level: float, change: float) -> bool:
        """Gain moves steady signals along with the noise. A signal on top hardly moves them."""
        ratios = row[self._signals] / self._signal_levels
        if not (ratios > 0).any():
            return False
        moved = math.log(ratios[ratios > 0].mean() / level)
        if_signal = math.log(1 + (change - 1) / _SIGNAL_RATIO)
        return abs(moved - math.log(change)) < abs(math.log(change) - if_signal) / 2
