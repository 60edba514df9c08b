"""How sure the first of a ranking is, and how much longer to listen."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from recency.detection.bins import Floats
from recency.occupancy.counts import Counts
from recency.occupancy.estimate import Z
from recency.occupancy.ranking import TOLERANCE, UNUSABLE, Ranking

_APART = 1.645 / Z
"""Two bands are told apart by a one-sided test at 95 %."""
_STOPPING = 3.0 / Z
"""A run that stops as soon as it is sure has tried many times, so it asks for three sigmas."""
_WIDEST_TIE = 4
"""In tolerances. A run does not stop at a tie that bursts not yet seen could upset by more."""
_MEMORIES_TO_LISTEN = 16
"""A run of this many memories has seen each slow band change about eight times."""
_FEWEST_SLOTS = 200
"""Until then, a band that has never changed may as well be in the middle of one long burst."""
_FEWEST_TO_STOP = 500
"""Likewise, with room for a run that stops at its first chance."""


@dataclass(frozen=True)
class Confidence:
    """What may be said of the best band.

    Attributes:
        word: "sure", "tied", "undecided" or "none".
        tied: The bands that cannot be told from the best.
        reason: Why it is undecided, or why there is none.
        listen_slots: About how many more it takes to decide, if more will help.
        final: Listening on is of no use.
    """

    word: str
    tied: tuple[int, ...] = ()
    reason: str | None = None
    listen_slots: int | None = None
    final: bool = False


def judge(ranking: Ranking, counts: Counts, excluded: Collection[int] = ()) -> Confidence:
    """It is sure when the best is told from each rival, and none can be two points better."""
    slots, found = counts.slots, ranking.estimate
    unvisited = set(np.flatnonzero(counts.totals.looks == 0).tolist()) - set(excluded)
    memories = _MEMORIES_TO_LISTEN * found.site_memory * slots / max(counts.dwells, 1)
    may_stop = slots >= max(_FEWEST_TO_STOP, memories) and not unvisited
    hopeless = ~ranking.usable & (ranking.trend.own_low > 2 * UNUSABLE - 1)
    if not ranking.order:
        return Confidence("none", reason="No band has a reading.")
    if not ranking.usable.any():
        all_hopeless = bool(hopeless[list(ranking.order)].all())
        why = "Each band that was read is busy nine tenths of the time or more, or earns nothing."
        return Confidence("none", reason=why, final=may_stop and all_hopeless)

    best, rivals = ranking.order[0], np.array(ranking.order[1:], int)
    # A wide band that is hardly ever idle may still earn more, but it is no rival.
    rivals = rivals[~(hopeless[rivals] & (ranking.reward[rivals] >= ranking.reward[best]))]
    tolerance = TOLERANCE * ranking.idle_reward[best]
    lead = ranking.reward[best] - ranking.reward[rivals]
    # The margin of a difference, by the method of variance estimates recovery (MOVER).
    own, wide = (np.hypot(m.below[best], m.above[rivals]) for m in (ranking.own, ranking.wide))
    apart = lead > np.maximum(tolerance / 2, _APART * wide)
    beaten = apart & (lead + tolerance >= wide)
    close = (np.abs(lead) <= tolerance) & ~apart
    partly_seen = np.maximum(found.unseen[best], found.unseen[rivals]) > TOLERANCE
    equal = close & (lead + tolerance >= own) & ~partly_seen
    # A doubtful band that ranks low despite its reward is a doubt, and no contest to be settled.
    demoted = ranking.doubtful[rivals] & (lead < 0)
    surely_beaten = (lead > _STOPPING * _APART * wide) & (lead + tolerance >= _STOPPING * wide)
    surely_equal = equal & (wide <= _WIDEST_TIE * tolerance)
    final = may_stop and bool((beaten & surely_beaten | surely_equal | demoted).all())
    tied = tuple(rivals[~beaten & ranking.usable[rivals]].tolist())

    doubt = ranking.doubt.below[best] + ranking.doubt.above[rivals]
    misjudged = beaten & (doubt > lead + tolerance)
    if ranking.doubtful[best] or (misjudged | demoted).any():
        why = "Verdicts that matter are unsure. If you know the noise floor, give --noise-floor."
        return Confidence("undecided", tied, why, final=final)
    unsettled = ~(beaten | equal)
    if (partly_seen & unsettled).any():
        why = "The policy chose when to look, which hides too much of the bands. Run a survey."
        return Confidence("undecided", tied, why)
    needed = max(_FEWEST_SLOTS, memories)
    if not (unsettled.any() or unvisited or slots < needed):
        return Confidence("tied" if tied else "sure", tied, final=final)

    if unvisited:
        why, needed = "Some bands have not been looked at.", max(needed, slots + len(unvisited))
    elif slots < needed:
        why = "The run is too short to have seen how the bands change."
    else:
        why = "Another band may yet prove better."
    if unsettled.any() and slots >= _FEWEST_SLOTS:
        needed = max(needed, slots * _shortfall(lead, own, wide, tolerance)[unsettled].max() ** 2)
    return Confidence("undecided", tied, why, max(1, math.ceil(needed - slots)))


def _shortfall(lead: Floats, own: Floats, wide: Floats, tolerance: float) -> Floats:
    """By what factor each margin must shrink, which it does as the root of the time."""
    lead = np.maximum(lead, 0)
    to_beat = np.maximum(_APART * wide / np.maximum(lead, tolerance), wide / (lead + tolerance))
    return np.where(lead > tolerance, to_beat, own / (lead + tolerance))
