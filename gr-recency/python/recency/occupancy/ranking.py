"""The one ranking: by expected reward, and near-ties by level, peak and neighbours."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats, Mask
from recency.occupancy.achieved import Achieved
from recency.occupancy.counts import Counts
from recency.occupancy.estimate import Estimate, Z, estimate
from recency.occupancy.totals import LATEST
from recency.occupancy.trend import Trend, trend

TOLERANCE = 0.02
"""Rewards this close, as a share of an idle slot's, are as good as equal. It is twice the default
false-alarm rate."""
UNUSABLE = 0.9
"""From this occupancy on, a band's few idle verdicts may be no more than the detector's misses."""

_CLEAR = 0.1
"""Under this occupancy a band is plainly clear."""
_DOUBTFUL = 0.2
"""A band is in doubt if this share of its verdicts are unsure, the last 32 weighing as much as all.
A detector's unsure first 64 dwells are then outlived after 160."""
_LEVEL_TIE_DB = 0.5
"""About the ripple of a receiver's own noise across its passband."""
_PEAK_TIE_DB = 1.0
"""The highest of many noise readings varies this much by chance."""
_NEIGHBOUR_WIDTHS = 2.0
"""A neighbour's nearer edge is within this many of the band's widths. 802.15.4 leaves 1.5."""

_Key = tuple[Floats, Floats | float]
"""A value for each band, of which the lowest goes first, and how far off still ties with it."""


@dataclass(frozen=True)
class Margins:
    """How far each band's true reward may lie below and above its expected one, at 95 %."""

    below: Floats
    above: Floats


@dataclass(frozen=True)
class Ranking:
    """The bands in order, and the arrays by band number that the order came from.

    Attributes:
        best_first: Yields each band that has a reading and is not excluded, sorting as it goes.
        reward: What a slot on the band is expected to earn.
        idle_reward: What an idle one earns.
        own, wide: The margins on `reward`, from the two intervals of `Estimate`.
        doubt: How much less and more it would earn if its unsure verdicts were all busy or idle.
    """

    best_first: Callable[[], Iterator[int]]
    estimate: Estimate
    trend: Trend
    reward: Floats
    idle_reward: Floats
    own: Margins
    wide: Margins
    usable: Mask
    doubtful: Mask
    doubt: Margins

    @cached_property
    def order(self) -> tuple[int, ...]:
        """All of `best_first`."""
        return tuple(self.best_first())


def rank(
    bands: Sequence[Band],
    counts: Counts,
    achieved: Achieved,
    excluded: Collection[int] = (),
    steered: bool = False,
) -> Ranking:
    """Rank by all that has been read and reported. `steered` is as in `estimate`."""
    totals = counts.totals
    found = estimate(counts, steered)
    ahead = trend(counts, found)
    idle_reward, reward_margin = achieved.idle_rewards(found.share)
    unsure_idle, unsure_busy = totals.unsure.T / np.maximum(totals.readings, 1)
    idle = 1 - ahead.outlook
    trusted = np.maximum(idle - unsure_idle / 2, idle / 2)  # An unsure idle verdict counts half.
    reward = idle_reward * trusted

    def margins(low: Floats, high: Floats) -> Margins:
        sides = (high - ahead.outlook, ahead.outlook - low)
        return Margins(*(np.hypot(idle_reward * side, idle * reward_margin) for side in sides))

    own = margins(ahead.own_low, ahead.own_high)
    ranked = totals.readings > 0
    ranked[list(excluded)] = False
    usable = ranked & (ahead.outlook < UNUSABLE) & (reward > 0)
    unsure_of_late = totals.newest_first()[1].sum(axis=1) / np.clip(totals.readings, 1, LATEST)
    doubtful = (unsure_idle + unsure_busy + unsure_of_late) / 2 >= _DOUBTFUL
    any_clear = (usable & ~doubtful & (ahead.outlook < _CLEAR)).any()
    tier = np.where(usable, doubtful & any_clear, 2).astype(float)
    # Each band gets one more busy reading, so one lucky look does not beat a thousand good ones.
    merit = reward * totals.readings / (totals.readings + 1)
    tolerance = TOLERANCE * idle_reward
    near = np.clip(np.hypot(own.below, own.above) / Z, tolerance / 2, tolerance)
    keys: list[_Key] = [
        (tier, 0.0),
        (-merit, near),
        (found.level_db, _LEVEL_TIE_DB),
        (found.peak_db, _PEAK_TIE_DB),
        *_neighbour_keys(bands, found.level_db, ahead.outlook),
        (-merit, 0.0),
        (found.level_db, 0.0),
    ]
    return Ranking(
        best_first=partial(_sorted, np.flatnonzero(ranked).tolist(), keys),
        estimate=found,
        trend=ahead,
        reward=reward,
        idle_reward=idle_reward,
        own=own,
        wide=margins(ahead.low, ahead.high),
        usable=usable,
        doubtful=doubtful,
        doubt=Margins(idle_reward * (idle - trusted), idle_reward * (idle - trusted + unsure_busy)),
    )


def _neighbour_keys(bands: Sequence[Band], level_db: Floats, occupancy: Floats) -> list[_Key]:
    """The level and the occupancy of the worse of each band's two neighbours in frequency."""
    center_hz = np.array([band.center_hz for band in bands], float)
    width_hz = np.array([band.width_hz for band in bands], float)
    order = np.argsort(center_hz)
    lower, upper = order[:-1], order[1:]
    gap_hz = center_hz[upper] - center_hz[lower] - (width_hz[upper] + width_hz[lower]) / 2
    values = np.array([level_db, occupancy])
    worst = np.full_like(values, np.nan)
    for own, other in ((lower, upper), (upper, lower)):
        beside = np.where(gap_hz <= _NEIGHBOUR_WIDTHS * width_hz[own], values[:, other], np.nan)
        worst[:, own] = np.fmax(worst[:, own], beside)
    return [(worst[0], _PEAK_TIE_DB), (worst[1], TOLERANCE)]


def _sorted(bands: list[int], keys: Sequence[_Key]) -> Iterator[int]:
    """Sort by the first key. Those that tie with a leader go by the next key, and so on."""
    lists = [
        (np.where(np.isnan(values), np.inf, values).tolist(), (values + tie).tolist())
        for values, tie in keys
        if not np.isnan(values).all()
    ]

    def arrange(group: list[int], depth: int) -> Iterator[int]:
        if len(group) < 2 or depth == len(lists):
            yield from sorted(group)
            return
        values, limits = lists[depth]
        ties: list[int] = []
        for band in sorted(group, key=values.__getitem__):
            if ties and values[band] > limits[ties[0]]:
                yield from arrange(ties, depth + 1)
                ties = []
            ties.append(band)
        yield from arrange(ties, depth + 1)

    return arrange(bands, 0)
