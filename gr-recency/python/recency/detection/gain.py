"""The gain of each row: how the noise of a whole tuning or sweep has moved since it was learnt."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from recency.detection.bins import Bins, Floats, Ints, Mask, Power
from recency.detection.excision import excise
from recency.detection.gamma import order_ratio
from recency.jit import kernel
from recency.native import fixed, native

JUMP = 10 ** (3.0 / 10)
"""Gain drifts. A sudden rise of more than this is a signal that fills the view, or a gain step."""

HELD_ROWS = 64
"""An even rise that lasts this long is no burst, and may be a change of gain."""
FALL_ROWS = 8
"""A fall that lasts this long is no glitch: what was taken for the floor was a signal."""
STEADY, RISEN, FALLEN = range(3)
"""A row is as the floor has it, or stands over JUMP above or below it with no explanation."""

_SHARES = (0.2, 0.5, 0.8)
"""A rise shows in the quietest fifth of the cells, a fall in their median, and a step in all."""
_MOST_CELLS = 64
_MOST_CELL_BINS = 16
_MOST_SIGNAL_BINS = 256
"""More bins would cost time, and tell the gain no better than real noise holds still."""
_CHANCE = 1e-4
"""How often noise alone is taken for a change of gain."""
_SLOW_ROWS, _FAST_ROWS = 32, 8
"""Time constants. A rise may be a weak signal, so it is followed more slowly."""
_EVEN = 10 ** (1.5 / 10)
"""A gain step moves all cells alike, to within this."""
_WAVERING = 0.1
"""A signal that is 6 dB lower for an eighth of the time has this spread."""
_SIGNAL_RATIO = 4.0
"""The least by which a steady signal tops the noise."""


class Drift(NamedTuple):
    """What is carried from row to row: the gain, and the rows on end that rose evenly or fell."""

    level: float = 1.0
    risen_rows: int = 0
    fallen_rows: int = 0


class Gains(NamedTuple):
    """For each row: the factor on its floor, its state, and whether it is HELD_ROWS into a rise."""

    gain: Floats
    state: NDArray[np.int8]
    held: Mask


class _Cells(NamedTuple):
    """The bins that are watched, and what noise alone does to the three quantiles of the cells."""

    noise_bins: Ints
    noise_weights: Power
    signal_bins: Ints
    signal_levels: Floats
    medians: Floats
    rise_by_chance: float
    fall_by_chance: float
    ordered: Power


class GainMeter:
    """Order-statistic CFAR across frequency: each row's cells of noise over their known levels.

    Args:
        record, quiet: The rows that the floor was learnt from, and each bin's quiet level.
        noise, signal: The bins that hold only noise when quiet, and those with a steady signal.
    """

    def __init__(
        self, bins: Bins, record: Power, quiet: Floats, noise: Mask, signal: Mask, slack: float
    ) -> None:
        places = np.flatnonzero(noise)
        size = min(_MOST_CELL_BINS, max(1, len(places) // _MOST_CELLS))
        cells = places[: len(places) // size * size].reshape(-1, size)
        cells = cells[np.linspace(0, len(cells) - 1, min(len(cells), _MOST_CELLS), dtype=int)]
        shape, count = float(bins.shape(np.array([size]))[0]), max(1, len(cells))
        odds = np.array([_CHANCE, 0.5, 1 - _CHANCE])
        laws = np.array([order_ratio(shape, int(share * count), count, odds) for share in _SHARES])
        levels = record.take(cells.T, axis=1).sum(axis=1)
        weights = (1 / excise(levels, shape, slack).level).astype(np.float32)
        risen = 2 * np.count_nonzero(levels * weights > JUMP, axis=1) > len(cells)
        signals = _unwavering(record, ~risen | risen.all(), quiet, signal, bins.looks)
        rise, fall = float(laws[0, 2] / laws[0, 1]), float(laws[1, 0] / laws[1, 1])
        ordered = np.empty(count, np.float32)
        self._cells = fixed(
            _Cells(cells, weights, signals, quiet[signals], laws[:, 1].copy(), rise, fall, ordered)
        )

    def follow(self, power: Power, fit: Mask, drift: Drift, stop: bool) -> tuple[Gains, Drift]:
        """Go through rows in order. With `stop`, end at a fall of FALL_ROWS that are `fit`."""
        count = len(power)
        gains = Gains(np.empty(count), np.zeros(count, np.int8), np.empty(count, bool))
        state = np.array([*drift, count])
        _follow(power, fit, self._cells, int(stop), gains, state)
        level, risen, fallen, done = state.tolist()
        if done < count:
            gains = Gains._make(each[: int(done)] for each in gains)
        return gains, Drift(level, int(risen), int(fallen))


def _unwavering(record: Power, rows: Mask, quiet: Floats, signal: Mask, looks: float) -> Ints:
    """The bins of signals that hold still. One that comes and goes could pass for a gain step."""
    places = np.flatnonzero(signal)
    places = places[:: 1 + len(places) // _MOST_SIGNAL_BINS]
    ratios = record.take(places, axis=1)[rows] / quiet[places].astype(np.float32)
    ratios[np.isnan(ratios)] = 1
    # The arithmetic over the geometric mean: a measure of spread that noise has a known value of.
    wavering = np.log(ratios.mean(axis=0)) - np.log(ratios).mean(axis=0)
    by_chance = math.log(looks) - special.digamma(looks)
    found: Ints = places[wavering < _WAVERING + by_chance]
    return found


@native
def _follow(power: Power, fit: Mask, cells: _Cells, stop: int, gains: Gains, state: Floats) -> None:
    level, risen, fallen = state[0], state[1], state[2]
    for row in range(len(power)):
        low, median, high = _quantiles(power[row], cells)
        change, even = 1.0, high < low * _EVEN * cells.rise_by_chance / cells.fall_by_chance
        if low > level * cells.rise_by_chance:
            change = low / level
        elif median < level * cells.fall_by_chance:
            change = median / level
        gains.gain[row] = level
        if 1 / JUMP <= change <= JUMP:
            gains.gain[row] = level * max(change, 1.0)
            level *= change ** (1 / (_SLOW_ROWS if change > 1 else _FAST_ROWS))
        elif even and _signals_moved_too(power[row], cells, level, change):
            level = gains.gain[row] = median
        else:
            gains.state[row] = RISEN if change > 1 else FALLEN
        risen = risen + 1 if even and gains.state[row] == RISEN else 0
        fallen = fallen + 1 if fit[row] and gains.state[row] == FALLEN else 0
        gains.held[row] = risen >= HELD_ROWS
        if stop and fallen >= FALL_ROWS:
            state[3] = row + 1
            break
    state[0], state[1], state[2] = level, risen, fallen


@kernel
def _quantiles(power: Power, cells: _Cells) -> tuple[float, float, float]:
    """Of the cells' levels over their noise; NaN unless most of the cells have a reading."""
    count, ordered = 0, cells.ordered
    for cell in range(len(cells.noise_bins)):
        ratio, places = np.float32(0), cells.noise_bins[cell]
        for i in range(len(places)):
            ratio += power[np.uint64(places[i])]
        ratio *= cells.noise_weights[cell]
        if 0 < ratio < np.inf:
            insert_sorted(ordered, count, ratio)
            count += 1
    if 2 * count <= len(cells.noise_bins):
        return math.nan, math.nan, math.nan
    low, median, high = _SHARES
    return (
        ordered[int(low * count)] / cells.medians[0],
        ordered[int(median * count)] / cells.medians[1],
        ordered[int(high * count)] / cells.medians[2],
    )


@kernel
def insert_sorted(ordered: Power, count: int, value: np.float32) -> None:
    """Add a value to the first `count`, which ascend. It has no branches, so it vectorises."""
    ordered[count] = np.inf
    for i in range(count, 0, -1):
        ordered[i] = min(ordered[i], max(ordered[i - 1], value))
    ordered[0] = min(ordered[0], value)


@kernel
def _signals_moved_too(power: Power, cells: _Cells, level: float, change: float) -> bool:
    """Gain moves steady signals along with the noise. A signal on top hardly moves them."""
    total, count = 0.0, 0
    for i in range(len(cells.signal_bins)):
        ratio = power[cells.signal_bins[i]] / cells.signal_levels[i]
        if ratio > 0:
            total += ratio
            count += 1
    if count == 0:
        return False
    moved, if_signal = math.log(total / count / level), math.log(1 + (change - 1) / _SIGNAL_RATIO)
    return abs(moved - math.log(change)) < min(
        abs(math.log(change) - if_signal) / 2, math.log(_EVEN)
    )
