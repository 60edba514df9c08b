"""The held channel: the band that a link should be on."""

import math
from dataclasses import dataclass

import numpy as np

from recency.detection.bins import Mask
from recency.occupancy.counts import Counts
from recency.occupancy.jamming import busy_now
from recency.occupancy.ranking import TOLERANCE, Ranking
from recency.occupancy.totals import LATEST

CHECK_SLOTS = 8
"""How often the held band is checked. By default a jammer is then left within 32 slots."""

_CLEAR_GAIN = 2 * TOLERANCE
"""The least gain that is worth a move, as a share of an idle slot's reward."""
_HYSTERESIS = 0.8
"""A band is taken under this part of the occupancy to leave at, or chance would soon undo it."""
_CLEARED = 1 / 3
"""The same for a band that is usually too busy."""


@dataclass
class Held:
    """Where the link is, and what has been seen of that band. State files hold these fields.

    Attributes:
        reason: Why `band` last changed.
        moved_s: When it last went from one band to another.
        outdone: The last review found a clearly better band.
        readings, busy: Its verdicts since the last check.
        blind: The looks at it in a row that gave no reading.
        was_busy: Its last verdict.
        checks: How often it has been checked for a fault.
    """

    band: int | None = None
    reason: str = "found"
    moved_s: float | None = None
    outdone: bool = False
    readings: int = 0
    busy: int = 0
    blind: int = 0
    was_busy: bool = False
    checks: int = 0

    def see(self, busy: float) -> None:
        """Take a look at the held band: 1, 0 or NaN."""
        if math.isnan(busy):
            self.blind += 1
        else:
            self.readings, self.busy, self.blind = self.readings + 1, self.busy + int(busy), 0
            self.was_busy = busy > 0

    def fault(self, counts: Counts, leave_occupancy: float) -> str | None:
        """Why the band must be left at once. It costs little unless the last verdicts were busy."""
        self.checks += 1
        if self.blind >= LATEST:
            return "no_reading"
        mostly_busy = self.busy > 0 and self.busy >= leave_occupancy * self.readings
        left_busy = self.was_busy and self.readings < CHECK_SLOTS
        self.readings = self.busy = 0
        if (mostly_busy or left_busy) and busy_now(counts)[self.band] >= leave_occupancy:
            return "jammed"
        return None

    @property
    def is_due_early(self) -> bool:
        """A band that was taken in a hurry is reviewed every 32 slots, for its first 256."""
        return self.reason == "jammed" and self.checks in range(4, 33, 4)

    def review(self, ranking: Ranking, fit: Mask, time_s: float, min_hold_s: float) -> None:
        """Move if two reviews in a row find the best band clearly better."""
        held, best = self.band, best_of(ranking, fit)
        was_outdone, self.outdone = self.outdone, False
        if held is None or best is None or best == held:
            return
        gain = ranking.reward[best] - ranking.reward[held]
        # A policy soon stops looking at a poor band, so the doubt about it would never clear.
        below = ranking.own.below[best]
        margin = math.hypot(below, min(ranking.own.above[held], below))
        self.outdone = bool(gain > max(margin, _CLEAR_GAIN * ranking.idle_reward[best]))
        rested = self.moved_s is None or time_s - self.moved_s >= min_hold_s
        if self.outdone and was_outdone and rested:
            self.move(best, "better", time_s)

    def move(self, band: int | None, reason: str, time_s: float) -> None:
        """Hold another band, or none."""
        if self.band is not None:
            self.moved_s = time_s
        self.band, self.reason = band, reason
        self.outdone = self.was_busy = False
        self.readings = self.busy = self.blind = self.checks = 0


def fit_to_hold(counts: Counts, leave_occupancy: float) -> Mask:
    """The bands that are not jammed now, and whose last look gave a reading."""
    totals, now = counts.totals, busy_now(counts)
    usually = totals.busy < leave_occupancy * totals.readings
    limit = leave_occupancy * np.where(usually, _HYSTERESIS, _CLEARED)
    fit: Mask = (now < limit) & (totals.last_look - totals.last_slot < LATEST)
    return fit


def best_of(ranking: Ranking, fit: Mask) -> int | None:
    """The first of the ranking that is fit to hold."""
    return next((band for band in ranking.best_first() if fit[band]), None)
