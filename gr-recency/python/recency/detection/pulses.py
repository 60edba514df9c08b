"""What comes and goes across a whole tuning: wide signals with gaps in time, and impulses."""

import math
from typing import NamedTuple

import numpy as np

from recency.detection.bins import BinRanges, Bins, Floats, Ints, Power
from recency.detection.cells import Record
from recency.detection.dwell import Samples
from recency.detection.excision import Quiet, excise
from recency.detection.gain import JUMP
from recency.detection.gamma import order_ratio

_GAP = 10 ** (2.0 / 10)
"""Short cells must lie this far under whole rows to show gaps in a signal."""
_SHALLOW_GAP = 10 ** (0.8 / 10)
"""Sporadic pulses stay under this, since the dwells without them set the quiet level."""
STRIP_LOOKS = 24
"""A cell of this many looks scatters by under 1 dB, so a gap in a signal stands out."""
_ROW_CELLS = 32
_FILLED_SHARE = 0.7
"""Of those cells. Narrower signals leave enough of the spectrum for the baseline."""
_STEADY = 10 ** (6.0 / 10)
"""A cell this far over the quietest fifth holds a steady signal, and would hardly rise."""
_IMPULSE = 10 ** (6.0 / 10)
"""Switching supplies and ignition lift single frames of a whole tuning by up to this much."""
_CREST_SHARE = 0.7
"""A little over the median, so that Gaussian noise is not called impulsive by chance."""
_LAGS_S = np.linspace(15e-6, 40e-6, 4)
_LASTING = 0.1
"""Power that correlates this much 15 to 40 us later is no impulse: an LTE symbol lasts 71."""
_PLAIN_CREST = 10 ** (0.5 / 10)
"""Frames that peak less than this over Gaussian noise show no pulses."""


class Strips(NamedTuple):
    """The bins of each strip, and the gamma shape of one frame of it."""

    ranges: BinRanges
    shape: Floats


class Crackle(NamedTuple):
    """The pulses that most dwells hold across most of the tuning.

    Attributes:
        crest: How much higher than Gaussian noise they peak, if they are impulses; else 1.
        most: The largest rise of a whole frame that passes for an impulse.
        is_signal: They last too long to be impulses.
    """

    crest: float = 1.0
    most: float = _IMPULSE
    is_signal: bool = False


def find_crackle(bins: Bins, strips: Strips, record: Record) -> Crackle:
    """Tell impulsive noise, which the tests in time must allow for, from a pulsed signal."""
    crest = _crest(record.strips, strips.shape)
    if crest > _PLAIN_CREST and record.dwells:
        lags = np.unique(np.ceil(_LAGS_S * bins.width_hz * len(bins.center_hz)).astype(int))
        if np.median([_power_correlation(dwell, lags) for dwell in record.dwells]) > _LASTING:
            return Crackle(1.0, 1.0, is_signal=True)
    return Crackle(min(crest, _IMPULSE))


def _power_correlation(samples: Samples, lags: Ints) -> float:
    """The autocovariance of the instantaneous power over its squared mean: 0 for white noise."""
    power = np.abs(samples - samples.mean()) ** 2
    excess = power / power.mean() - 1
    return float(
        np.mean(
            [np.mean(excess[lag:] * excess[:-lag]) for lag in np.minimum(lags, len(excess) - 1)]
        )
    )


def _crest(strips: Power | None, shape: Floats) -> float:
    """The median crest factor of a dwell, in the median strip, over that of Gaussian noise."""
    if (
        strips is None
        or not strips.size
        or not len(strips := strips[~np.isnan(strips).any(axis=(1, 2))])
    ):
        return 1.0
    crests = np.median(strips.max(axis=2) / strips.mean(axis=2), axis=0)
    count = strips.shape[2]
    gaussian = order_ratio(float(np.median(shape)), count - 1, count, np.array(_CREST_SHARE))
    return max(1.0, float(np.sort(crests)[(len(crests) - 1) // 2] / gaussian))


def unfilled_rows(power: Power, bins: Bins, slack: float) -> Power:
    """Leave out the rows in which a signal fills the view.

    A single unaveraged bin scatters too much to tell them from the rest, so wide cells decide.
    """
    places = np.flatnonzero(bins.flat if bins.from_iq else bins.usable)
    size = math.ceil(STRIP_LOOKS / bins.looks)
    count = min(_ROW_CELLS, len(places) // size)
    if size == 1 or count == 0:
        return power
    starts = np.linspace(0, len(places) - size, count, dtype=int)
    levels = power[:, places[starts[:, None] + np.arange(size)]].mean(axis=2)
    quiet = excise(levels, float(bins.shape(np.array([size]))[0]), slack)
    watched = quiet.level <= _STEADY * np.sort(quiet.level)[count // 5]
    risen = np.count_nonzero(watched & (levels > JUMP * quiet.level), axis=1)
    filled = risen > _FILLED_SHARE * watched.sum()
    return power if filled.all() else power[~filled]


class Gaps(NamedTuple):
    """Where frames dip under the quiet level of whole dwells.

    Attributes:
        levels, depths: For each bin, its level then and the ratio of the two; else infinity and 1.
        shallow: Most strips dip a little, as they do under pulses too short for the frames.
    """

    levels: Floats
    depths: Floats
    shallow: bool = False


def gaps_in_time(strips: Strips | None, record: Record, quiet: Quiet, slack: float) -> Gaps:
    """LTE and Wi-Fi leave bare noise between symbols and packets."""
    found = Gaps(np.full(len(quiet.level), np.inf), np.ones(len(quiet.level)))
    if not strips or record.strips is None:
        return found
    ranges, whole = strips.ranges, strips.ranges.mean(quiet.level)
    gaps = excise(np.hstack(list(record.strips)).T, strips.shape, slack)
    for strip in np.flatnonzero(gaps.at_most * _GAP < whole):
        inside = slice(ranges.starts[strip], ranges.stops[strip])
        found.levels[inside] = gaps.level[strip]
        found.depths[inside] = gaps.level[strip] / whole[strip]
    return found._replace(shallow=bool(_SHALLOW_GAP < np.median(whole / gaps.level) <= _GAP))
