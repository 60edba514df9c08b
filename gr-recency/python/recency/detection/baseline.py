"""Gaps in frequency: the spectral baseline, which tells steady signals from coloured noise.

It is a rank-order opening (grey-scale morphology with a quantile in place of the minimum) about a
fitted trend. A dip in a spectrum may be a notch in the noise, or the only free channel. So the
opening is made three times, for ever smaller dips, and a smaller dip must be deeper to count.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from recency.detection.bins import Bins, Floats, Ints, Mask, decibels
from recency.detection.excision import Quiet
from recency.detection.gamma import ratio_at


class _Opening(NamedTuple):
    """Dips count if they make up `share` of `width_hz`, and lie `depth_db` under the first one."""

    share: float
    width_hz: float
    depth_db: float


_OPENINGS = (
    _Opening(0.2, 50e6, 0.0),  # Noise fills a fifth of any 50 MHz: a 40 MHz channel leaves that.
    _Opening(0.08, 100e6, 6.0),  # One free channel in twelve. Ripple and notches are shallower.
    _Opening(0.02, 200e6, 10.0),  # The guard bands of a full plan. Few troughs are this deep.
)
_MOST_CELLS = 1024
_TREND_CELLS = 192
"""To the first opening's width, and for a trend. More would only cost time."""
_WINDOW_STEPS = 128
"""A wider window is sampled, and then places the edge of a dip to a hundredth of its width."""
_CELL_EVIDENCE = 100
"""Periodograms that fix a cell's level to 0.4 dB."""
_LEAST_CELLS = 8
"""Coarser cells, however steady, could each hold a signal."""
_FEWEST_CELLS = 24
"""With fewer, a trend would follow the signals, and a window could lie inside one."""
_TILTS_DB = np.linspace(-12, 12, 17)
_DOMES_DB = np.linspace(-3, 6, 7)
"""From end to end, and from the ends to the middle: the most that front ends and filters add."""
_ON_TREND_DB = 0.6
_VETO = 3
_TREND_GAIN = 1.5
"""A trend must pass through this many times the cells that a level line does."""
_SHELF_SHARE = 0.075
_SHELF_RIPPLE_DB = 1.5
_SHELF_DROOP_DB = 6.0
"""The noise in the outer 7.5 % of a tuning may lie this far under that in its middle."""


class Baseline(NamedTuple):
    """For each bin: the noise if every doubtful dip is a notch, if none is, and the choice made."""

    highest: Floats
    lowest: Floats
    chosen: Floats


def find_baseline(bins: Bins, quiet: Quiet, trusted: Mask, doubtful_lift: Floats) -> Baseline:
    """Fit the baseline to the `trusted` bins. It is NaN if none of them has a level.

    Args:
        doubtful_lift: Gain that the receiver may have lacked in each bin. All openings but the last
            take it that it did.
    """
    places = np.flatnonzero(trusted & (quiet.level > 0))
    curves_db = np.full((len(_OPENINGS), len(trusted)), np.nan)
    if len(places):
        starts = _cell_starts(bins, len(places), float(np.median(quiet.evidence[places])))
        sizes = np.diff(starts, append=len(places))

        def cells(values: Floats) -> Floats:
            means: Floats = np.add.reduceat(values[places], starts) / sizes
            return means

        center_hz = cells(bins.center_hz)
        evidence = cells(quiet.evidence) * bins.shape(sizes) / bins.looks
        plain_db, lifted_db = (decibels(cells(quiet.level * lift)) for lift in (1, doubtful_lift))
        for piece, owned in _pieces(center_hz, bins.center_hz):
            at_hz, cell_hz = bins.center_hz[owned], center_hz[piece]
            trend = _trend(cell_hz, lifted_db[piece], float(np.median(evidence)))
            for curve_db, opening in zip(curves_db, _OPENINGS, strict=True):
                levels_db = (plain_db if opening is _OPENINGS[-1] else lifted_db)[piece]
                # A low quantile of noise lies under its mean, by more where it is less averaged.
                bias_db = decibels(ratio_at(evidence[piece], special.ndtri(opening.share)))
                opened_db = _open(cell_hz, levels_db - bias_db, opening)
                if trend.any():  # It may excuse a rise, but not make a signal of a ripple.
                    tilted_db = _open(cell_hz, levels_db - bias_db - trend, opening) + trend
                    opened_db = np.maximum(opened_db, tilted_db)
                curve_db[owned] = np.interp(at_hz, cell_hz, opened_db)
    if bins.from_iq:
        _admit_shelves(quiet.level, curves_db)
    chosen_db = curves_db[0]
    for curve_db, opening in zip(curves_db[1:], _OPENINGS[1:], strict=True):
        chosen_db = np.where(curves_db[0] - curve_db > opening.depth_db, curve_db, chosen_db)
    return Baseline(*(10 ** (db / 10) for db in (curves_db[0], curves_db.min(axis=0), chosen_db)))


def _cell_starts(bins: Bins, count: int, evidence: float) -> Ints:
    fine = min(count, _OPENINGS[0].width_hz / bins.width_hz) // _MOST_CELLS
    steady = min(math.ceil(_CELL_EVIDENCE / evidence), count // _LEAST_CELLS)
    cells = count // int(max(1, fine, steady))
    return np.arange(cells) * count // cells


def _pieces(cell_hz: Floats, bin_hz: Floats) -> list[tuple[slice, slice]]:
    """The cells and bins of each swept range that lies too far from the rest to share its floor."""
    cuts = [0]
    for cut in np.flatnonzero(np.diff(cell_hz) > _OPENINGS[0].width_hz) + 1:
        if min(cut - cuts[-1], len(cell_hz) - cut) >= _FEWEST_CELLS:
            cuts.append(int(cut))
    borders = [0, *(np.searchsorted(bin_hz, cell_hz[cut - 1 : cut + 1].mean()) for cut in cuts[1:])]
    ends = zip(cuts, [*cuts[1:], None], borders, [*borders[1:], None], strict=True)
    return [(slice(a, b), slice(c, d)) for a, b, c, d in ends]


def _trend(cell_hz: Floats, levels_db: Floats, evidence: float) -> Floats:
    """The tilt and dome on which the most quiet cells lie (a Hough transform).

    Unlike a least-squares or quantile fit, it does not lean on a wide signal at one end. It
    is level beyond the outermost cells that lie on it.
    """
    span_hz = cell_hz[-1] - cell_hz[0]
    if len(cell_hz) < _FEWEST_CELLS or not 0 < span_hz <= _OPENINGS[1].width_hz:
        return np.zeros(len(cell_hz))
    some = np.linspace(0, len(cell_hz) - 1, min(len(cell_hz), _TREND_CELLS), dtype=int)
    place = (cell_hz[some] - cell_hz[0]) / span_hz - 0.5
    tilts, domes = (grid.reshape(-1, 1) for grid in np.meshgrid(_TILTS_DB, _DOMES_DB))
    trends = tilts * place - domes * 4 * place**2
    residuals = levels_db[some] - trends
    rank = int(_OPENINGS[0].share * len(place))
    residuals -= np.partition(residuals, rank)[:, [rank]]
    spread_db = max(_ON_TREND_DB, float(decibels(ratio_at(evidence, 1.0))))
    votes = np.exp(-0.5 * (residuals / spread_db) ** 2).sum(axis=1)
    # The noise is the lowest thing there is, so a cell under a trend speaks against it.
    votes -= _VETO * np.count_nonzero(residuals < -2 * spread_db, axis=1)
    votes[~trends.any(axis=1)] *= _TREND_GAIN
    best = np.argmax(votes)
    on_trend = np.abs(residuals[best]) <= spread_db
    trend: Floats = np.interp(cell_hz, cell_hz[some][on_trend], trends[best, on_trend])
    return trend


def _open(cell_hz: Floats, levels_db: Floats, opening: _Opening) -> Floats:
    """For each cell, the highest quantile of any window that holds it."""
    count = len(levels_db)
    step_hz = float(np.median(np.diff(cell_hz))) if count > 1 else 0.0
    width = min(count, max(_FEWEST_CELLS, round(opening.width_hz / max(step_hz, 1e-9))))
    stride = max(1, width // _WINDOW_STEPS) if width < count else 1
    levels_db, steps = levels_db[::stride], width // stride
    rank = math.ceil(opening.share * steps) - 1
    quantiles = np.partition(sliding_window_view(levels_db, steps), rank)[:, rank]
    if len(quantiles) == 1:
        return np.full(count, quantiles[0])
    opened = sliding_window_view(np.pad(quantiles, steps - 1, "edge"), steps).max(axis=1)
    return np.repeat(opened, stride)[:count]


def _admit_shelves(level: Floats, curves_db: Floats) -> None:
    """Let an edge of a tuning count as a dip if it is level, and far down.

    A filter's skirt keeps falling. A level shelf is noise beside a signal that fills the rest.
    """
    width = int(_SHELF_SHARE * len(level)) // 3 * 3
    for shelf in (level[:width], level[-width:]) if width else ():
        thirds_db = decibels(shelf.reshape(3, -1).mean(axis=1))
        middle_db = thirds_db.mean() + _SHELF_DROOP_DB
        if np.ptp(thirds_db) < _SHELF_RIPPLE_DB:
            deep = curves_db[0] - middle_db > _OPENINGS[-1].depth_db
            curves_db[-1, deep] = np.minimum(curves_db[-1, deep], middle_db)
