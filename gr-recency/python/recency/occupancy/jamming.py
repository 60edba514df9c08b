"""How busy each band is at this moment, also where it is seldom in view."""

import numpy as np

from recency.detection.bins import Floats
from recency.detection.reading import BUSY
from recency.occupancy.counts import Counts
from recency.occupancy.totals import LATEST

_CHANCE = 1e-5
"""How rarely usual traffic may look like a jammer. A 10 % busy band needs five busy readings."""
_SPOTLESS = 5e-4
"""A band that was clear for a thousand readings needs one, as a policy may not come back to it."""


def busy_now(counts: Counts) -> Floats:
    """The busy share of the last 32 slots; NaN for a band that has no reading.

    A band that was out of view for most of them goes by its last few readings. Those put it over
    its usual share only if they pass a likelihood-ratio test.
    """
    totals = counts.totals
    slots, _, busy = totals.newest_first()
    busy_run = (totals.readings - totals.run_from) * (totals.last[:, BUSY] > 0)
    usual = (totals.busy - busy_run + 0.5) / (totals.readings - busy_run + 1)
    fresh = (slots > max(counts.slots - LATEST, 0)).sum(axis=1)
    needed = -np.log(np.where(usual < _SPOTLESS, _SPOTLESS, _CHANCE))
    telling = np.ceil(needed / -np.log(usual))
    count = np.minimum(np.maximum(fresh, telling), np.minimum(totals.readings, LATEST))
    busy_count = (busy * (np.arange(LATEST) < count[:, None])).sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        share, overall = busy_count / count, totals.busy / totals.readings
        idle_term = np.nan_to_num((count - busy_count) * np.log((1 - share) / (1 - usual)))
        evidence = busy_count * np.log(share / usual) + idle_term
    stands = (2 * fresh >= LATEST) | (evidence >= needed)
    return np.where(stands, share, np.minimum(share, overall))
