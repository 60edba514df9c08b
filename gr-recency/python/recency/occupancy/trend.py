"""Recent evidence: whether a band has changed, and the occupancy to expect of it from now on."""

from dataclasses import dataclass

import numpy as np

from recency.detection.bins import Floats
from recency.detection.reading import BUSY as VERDICT
from recency.occupancy.counts import Counts
from recency.occupancy.estimate import STEADY_MEMORY, Estimate, wilson
from recency.occupancy.history import BUSY, READINGS
from recency.occupancy.jamming import busy_now
from recency.occupancy.memory import batch_inflation

_CHANGE_EVIDENCE = 10.0
"""A log-likelihood ratio. Over some fifty places, a steady band passes it about once in 3,000."""
_RECENT_SHARE = 8
"""With no change, "of late" is the last eighth of the run."""
_WORSE_SLOTS = 100
"""The time constant of belief in a turn for the worse: a third after 40 slots, all after 400."""
_OLD_WEIGHT = 1 / 16
"""What the readings from before a turn for the better still count, since the trouble may return."""
_FORGOTTEN_SLOTS = 1000
"""The time constant with which a change stops looking like one long burst."""
_HORIZON_SHARE = 1 / 4
"""The forecast is for this share of the time that was listened."""


@dataclass(frozen=True)
class Trend:
    """An array for each field.

    Attributes:
        recent: The busy share since the band changed, or else of late.
        outlook: The occupancy to expect.
        own_low, own_high, low, high: Its bounds, as in `Estimate`.
    """

    recent: Floats
    outlook: Floats
    own_low: Floats
    own_high: Floats
    low: Floats
    high: Floats


def trend(counts: Counts, found: Estimate) -> Trend:
    """Find each band's likeliest change point, and weigh what came after it."""
    totals, bands = counts.totals, np.arange(counts.band_count)
    ages, before, inflation = _splits(counts)
    readings, busy, changes = counts.history.now[:, None] - before
    # A few long bursts after a quiet spell are no change of habit. One that goes on may be.
    inflation = np.maximum(inflation, _chain_inflation(readings, busy, changes) * (changes > 1))
    shares = busy / np.maximum(readings, 1)
    # Readings that are far apart are independent, however long the band's memory.
    worth = np.minimum(readings, ages / inflation)
    earlier = before[BUSY] / np.maximum(before[READINGS], 1)
    evidence = _likelihood_ratio(earlier, before[READINGS] / inflation, shares, worth)
    changed = evidence.max(axis=0) >= _CHANGE_EVIDENCE
    # Past the change, the earlier part seems to have a long memory. So place it without that.
    place = _likelihood_ratio(earlier, before[READINGS], shares, readings).argmax(axis=0)
    since, age, count = (each[place, bands] for each in (shares, ages, readings))

    better = count / np.maximum(count + _OLD_WEIGHT * totals.readings, 1)
    belief = changed * np.where(since > found.share, -np.expm1(-age / _WORSE_SLOTS), better)
    outlook = found.share + belief * (since - found.share)
    # A slow band that is busy now stays so for a while: the chain's forecast, where it is worse.
    lingering = found.memory / (found.memory + _HORIZON_SHARE * counts.dwells)
    outlook = outlook + ~changed * lingering * np.maximum(busy_now(counts) - outlook, 0)

    forgotten = changed * -np.expm1(-age / _FORGOTTEN_SLOTS)
    memories = age * counts.dwells / max(counts.slots, 1) / max(found.site_memory, STEADY_MEMORY)
    own_low, own_high = wilson(since, np.maximum(worth[place, bands], 1))
    new_low, new_high = wilson(since, np.clip(worth[place, bands], 1, 1 + memories / 2))

    def blend(old: Floats, new: Floats) -> Floats:
        blended: Floats = old + forgotten * (new - old)
        return blended

    return Trend(
        recent=np.where(changed, since, _of_late(counts, found, ages, readings, shares)),
        outlook=outlook,
        own_low=np.minimum(outlook, blend(found.own_low, own_low)),
        own_high=np.maximum(outlook, blend(found.own_high, own_high)),
        low=np.minimum(outlook, blend(found.low, new_low * (1 - found.unseen))),
        high=np.maximum(outlook, blend(found.high, new_high + (1 - new_high) * found.unseen)),
    )


def _splits(counts: Counts) -> tuple[Floats, Floats, Floats]:
    """The places where a change is sought: each mark, and the start of the present run of verdicts.

    Returns:
        By [place, band]: the slots since; the totals before; and their inflation, as in `memory`.
    """
    totals, history = counts.totals, counts.history
    marks, before = history.stacked()
    in_run = totals.readings - totals.run_from
    run_busy = in_run * (totals.last[:, VERDICT] > 0)
    before_run = np.array(
        [totals.run_from, totals.busy - run_busy, np.maximum(totals.changes - 1, 0)]
    )
    before = np.concatenate([before, before_run[:, None]], axis=1)
    slots = np.vstack([np.repeat(marks[:, None], counts.band_count, axis=1), totals.run_slot - 1])

    readings, busy, changes = before
    inflation = np.where(changes > 0, _chain_inflation(*before), 2 * STEADY_MEMORY)
    if len(ends := np.flatnonzero(marks % history.batch_slots == 0)):
        drift = batch_inflation(readings[ends], busy[ends], inflation[ends])
        batch = np.clip(slots // history.batch_slots - 1, 0, len(ends) - 1)
        inflation = np.maximum(inflation, np.take_along_axis(drift, batch, axis=0))
    return counts.slots - slots, before.astype(float), inflation


def _chain_inflation(readings: Floats, busy: Floats, changes: Floats) -> Floats:
    """(1 + r)/(1 - r), for the correlation r that gives 2np(1 - p)(1 - r) changes."""
    spread = busy * (1 - busy / np.maximum(readings, 1))
    inflation: Floats = np.maximum(4 * spread / np.maximum(changes, 1) - 1, 1)
    return inflation


def _likelihood_ratio(first: Floats, firsts: Floats, second: Floats, seconds: Floats) -> Floats:
    """The G-test's: two shares with so many readings each, against one share for them all."""
    pooled = (first * firsts + second * seconds) / np.maximum(firsts + seconds, 1e-9)
    apart = firsts * _entropy(first) + seconds * _entropy(second)
    ratio: Floats = (firsts + seconds) * _entropy(pooled) - apart
    return ratio


def _entropy(share: Floats) -> Floats:
    share = np.clip(share, 1e-15, 1 - 1e-15)
    entropy: Floats = -share * np.log(share) - (1 - share) * np.log(1 - share)
    return entropy


def _of_late(
    counts: Counts, found: Estimate, ages: Floats, readings: Floats, shares: Floats
) -> Floats:
    """The share since the latest mark that is old enough, with the whole run's correction."""
    totals = counts.totals
    fits = (ages >= counts.slots / _RECENT_SHARE) & (readings > 0)
    fits[-1] = False
    place = np.where(fits, ages, np.inf).argmin(axis=0)
    counted = totals.busy / np.maximum(totals.readings, 1)
    late = np.where(fits.any(axis=0), shares[place, np.arange(counts.band_count)], counted)
    corrected: Floats = np.clip(late + (found.share - counted), 0, 1)
    return corrected
