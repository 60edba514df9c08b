"""Each band's occupancy and its 95 % interval."""

from dataclasses import dataclass

import numpy as np

from recency.detection.bins import Floats, Ints, Mask
from recency.occupancy.counts import Counts
from recency.occupancy.history import BUSY, READINGS
from recency.occupancy.memory import batch_inflation, fit_chain, independent_readings
from recency.occupancy.time_bins import ratio

Z = 1.96
"""The normal distribution's two-sided 95 % point."""
STEADY_MEMORY = 2.0
"""In dwells, for a band that never changed. 800 idle slots then put its occupancy under 2 %."""
MEMORIES_TO_LISTEN = 16
"""A run of this many memories has seen each slow band change about eight times."""

_FEW_CHANGES = 4
"""As Student's t does, an interval widens when its variance rests on few changes."""
_SLOW_BANDS = 0.1
"""This share of the bands reach the site's memory. A rarer one says little of the others."""
_LONGEST_SITE_SLOTS = 256
"""Without a cap, a transmitter that is switched on once would leave all in doubt for ever."""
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
        unseen: The share of the slots that a policy missed in a fixed rhythm.
        memory: In dwells.
        site_memory: That of the slowest bands, in dwells.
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
    share = counted = ratio(totals.busy, totals.readings)
    biased = steered & (totals.looks < counts.slots - counts.blanked)
    memory = np.full(counts.band_count, STEADY_MEMORY)
    shifts = np.zeros((3, counts.band_count))
    if (varies := totals.changes > 0).any():
        chain = fit_chain(pairs[:, varies], totals.busy[varies], counts.dwells)
        memory[varies] = chain.memory
        shifts[:, varies] = chain.share - counted[varies], chain.below, chain.above
    shift, below, above = shifts * biased
    share = np.clip(counted + shift, 0, 1)

    readings = np.maximum(totals.readings, 1)
    by_chain = readings / independent_readings(pairs, memory)
    inflation = _with_drift(counts, by_chain)
    # Where only the batches show a memory, it is half the stretch that is worth one reading.
    memory = np.where(
        (inflation > by_chain) & ~biased, inflation / 2 * counts.dwells / readings, memory
    )
    worth = readings / inflation / np.where(varies, 1 + _FEW_CHANGES / (totals.changes + 1), 1)
    low, high = wilson(share, np.maximum(worth, 1))
    below, above = np.hypot(share - low, below), np.hypot(high - share, above)

    site_memory = _site_memory(counts, memory, varies)
    felt = min(site_memory, counts.dwells / MEMORIES_TO_LISTEN)
    missed = _MISSED_BURST / (independent_readings(pairs, felt) + _MISSED_BURST) * (memory < felt)
    unseen = biased * totals.rhythmic_slots / max(counts.slots, 1)
    return Estimate(
        readings=totals.readings.copy(),
        share=share,
        own_low=np.maximum(share - below, 0),
        own_high=np.minimum(share + above, 1),
        low=np.maximum(share - np.hypot(below, share * missed), 0) * (1 - unseen),
        high=1 - np.maximum(1 - share - np.hypot(above, (1 - share) * missed), 0) * (1 - unseen),
        unseen=unseen,
        memory=memory,
        site_memory=site_memory,
        level_db=ratio(totals.level_sum_db, totals.levels),
        peak_db=totals.peak_db.copy(),
    )


def _with_drift(counts: Counts, inflation: Floats) -> Floats:
    history = counts.history
    marks, totals = history.stacked()
    ends = np.concatenate(
        [totals[:, marks % history.batch_slots == 0], history.now[:, None]], axis=1
    )
    whole_run: Floats = batch_inflation(ends[READINGS], ends[BUSY], inflation)[-1]
    return whole_run


def _site_memory(counts: Counts, memory: Floats, varies: Mask) -> float:
    """A band that has not yet shown a long burst may still be like its neighbours that have."""
    shown = np.sort((memory * varies)[counts.totals.readings > 0])
    if not len(shown):
        return 0.0
    slow = shown[-1 - int(_SLOW_BANDS * (len(shown) - 1))]
    return min(float(slow), _LONGEST_SITE_SLOTS * counts.dwells / counts.slots)
