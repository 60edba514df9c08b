"""Each band's occupancy and its 95 % interval."""

from dataclasses import dataclass

import numpy as np

from recency.detection.bins import Floats, Ints, Mask
from recency.occupancy.counts import Counts
from recency.occupancy.memory import (
    Chain,
    batch_inflation,
    beyond_a_batch,
    fit_chain,
    independent_readings,
)
from recency.occupancy.time_bins import ratio

Z = 1.96
"""The normal distribution's two-sided 95 % point."""
STEADY_MEMORY = 2.0
"""In dwells, for a band that never changed. 800 idle slots then put its occupancy under 2 %."""

_FEW_CHANGES = 4
"""As Student's t does, an interval widens when its variance rests on few changes."""
_ABANDONED = 2
"""Readings that stop when they look bad count half: 2.8 sigmas, as in a sequential test."""
_RHYTHM = 2
"""A rhythm shows only from its fifth gap, so each slot missed in one stands for two."""
_SLOW_BANDS = 0.1
"""This share of the bands reach the site's memory. A rarer one says little of the others."""
_LONGEST_SITE_SLOTS = 256
"""Without a cap, a transmitter that is switched on once would leave all in doubt for ever."""
_LONGEST_SITE_S = 1200.0
"""The same for slow slots. What lasts longer is the time of day, and no burst."""
_MOST_FELT = 1 / 4
"""As a share of the run, which can show no longer memory than about this."""
_MISSED_BURST = 1.5
"""The rule of three: bursts that fill 1.5 / (n + 1.5) of the time elude n independent readings, one
time in twenty, when each reading is two memories long."""


@dataclass(frozen=True)
class Estimate:
    """An array for each field, with NaN for a band that has no reading.

    Attributes:
        share: The occupancy.
        own_low, own_high: The interval from the band's own readings.
        low, high: That interval, widened for what the readings may have missed.
        unseen: The share of the slots that a policy spent elsewhere.
        memory: In dwells.
        site_memory: That of the slowest bands, in dwells, as seen or else as must be feared.
    """

    readings: Ints
    share: Floats
    own_low: Floats
    own_high: Floats
    low: Floats
    high: Floats
    unseen: Floats
    memory: Floats
    site_memory: float
    level_db: Floats
    peak_db: Floats


def wilson(share: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Wilson's 95 % interval for a share of `count` independent readings."""
    spread = Z**2 / count
    middle = (share + spread / 2) / (1 + spread)
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
    return np.clip(middle - half, 0, share), np.clip(middle + half, share, 1)


def estimate(counts: Counts, steered: bool = False) -> Estimate:
    """Weigh the readings so far.

    Args:
        steered: A policy chose the looks, which biases those of a band not always in view.
    """
    totals, pairs = counts.totals, counts.pairs
    counted, readings = ratio(totals.busy, totals.readings), np.maximum(totals.readings, 1)
    open_slots = max(counts.slots - counts.blanked, 1)
    unseen = np.where(steered, 1 - totals.looks / open_slots, 0.0)
    biased, varies = unseen > 0, totals.changes > 0
    chain = _fit(counts, counted, varies)
    share = np.where(biased, chain.share, counted)

    by_chain = readings / independent_readings(pairs, chain.memory)
    inflation = _with_drift(counts, by_chain)
    # Where only the batches show a memory, it is half the stretch that is worth one reading.
    drifts = (inflation > by_chain) & ~biased
    memory = np.where(drifts, inflation / 2 * counts.dwells / readings, chain.memory)
    worth = readings / inflation
    changes = np.minimum(totals.changes, 4 * worth * counted * (1 - counted))
    worth = np.maximum(worth / (1 + varies * _FEW_CHANGES / (changes + 1)), 1)
    low, high = wilson(share, worth)
    own_low = np.maximum(share - np.hypot(share - low, biased * chain.below), 0)
    own_high = np.minimum(share + np.hypot(high - share, biased * chain.above), 1)

    longest = _longest_memory(counts)
    site_memory = min(_site_memory(counts, memory, varies), longest)
    # A policy that rides one band leaves the site's memory unknown, so then assume the longest.
    untold = biased & (totals.changes < _FEW_CHANGES)
    felt = np.minimum(np.where(untold, longest, site_memory), counts.dwells * _MOST_FELT)
    at_that_pace = independent_readings(pairs, felt)
    missed = (memory < felt) * _MISSED_BURST / (at_that_pace + _MISSED_BURST)
    low = np.maximum(share - np.hypot(share - own_low, share * missed), 0)
    high = np.minimum(share + np.hypot(own_high - share, (1 - share) * missed), 1)

    # A policy gives a band up after bad luck, and may keep in step with its busy spells. And it
    # looks when it expects the band to be idle, so every slot that it left out may have been busy.
    unlucky, _ = wilson(np.minimum(share, counted), np.minimum(worth, at_that_pace) / _ABANDONED)
    in_step = np.minimum(_RHYTHM * totals.rhythmic_slots / open_slots, unseen)
    return Estimate(
        readings=totals.readings.copy(),
        share=share,
        own_low=own_low,
        own_high=own_high,
        low=np.where(biased, np.minimum(low, unlucky), low) * (1 - in_step),
        high=high + (1 - high) * unseen,
        unseen=unseen,
        memory=memory,
        site_memory=max(site_memory, longest * _MOST_FELT if untold.any() else 0.0),
        level_db=ratio(totals.level_sum_db, totals.levels),
        peak_db=totals.peak_db.copy(),
    )


def _fit(counts: Counts, counted: Floats, varies: Mask) -> Chain:
    """A band that never changed has nothing to fit."""
    none = np.zeros(counts.band_count)
    columns = np.array([none + STEADY_MEMORY, counted, none, none])
    if varies.any():
        columns[:, varies] = fit_chain(
            counts.pairs[:, varies], counts.totals.busy[varies], counts.dwells
        )
    return Chain(*columns)


def _with_drift(counts: Counts, by_chain: Floats) -> Floats:
    history = counts.history
    marks, totals = history.stacked()
    ends = totals[:, marks % history.batch_slots == 0]
    readings, busy, _ = np.concatenate([ends, history.now[:, None]], axis=1)
    by_batches = batch_inflation(readings, busy, by_chain)[-1]
    return np.where(by_batches > by_chain, by_batches * beyond_a_batch(readings, busy), by_chain)


def _site_memory(counts: Counts, memory: Floats, varies: Mask) -> float:
    """A band that has not yet shown a long burst may still be like its neighbours that have."""
    shown = np.sort((memory * varies)[counts.totals.readings > 0])
    if not len(shown):
        return 0.0
    return float(shown[-1 - int(_SLOW_BANDS * (len(shown) - 1))])


def _longest_memory(counts: Counts) -> float:
    """In dwells: the most that is assumed of a band which has not shown it."""
    slots = max(counts.slots, 1)
    slot_s = max(float(counts.totals.last_s.max()) / slots, 1e-9)
    return min(_LONGEST_SITE_SLOTS, _LONGEST_SITE_S / slot_s) * counts.dwells / slots
