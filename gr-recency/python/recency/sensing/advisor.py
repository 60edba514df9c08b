"""From every reading to the answer: the ranking, how sure it is, and the held channel."""

from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Ints
from recency.detection.reading import BUSY, Readings
from recency.occupancy.achieved import Achieved
from recency.occupancy.confidence import Confidence, judge
from recency.occupancy.counts import Counts
from recency.occupancy.held import CHECK_SLOTS, Held, best_of, fit_to_hold
from recency.occupancy.ranking import TOLERANCE, Ranking, rank
from recency.occupancy.totals import LATEST
from recency.sensing.rewards import idle_rewards
from recency.sensing.settings import Settings

_MOST_REVIEW_SLOTS = 256
"""A review ranks all the bands, in about 1 ms. With more bands than this, there are fewer."""


class Advisor:
    """Takes each slot's readings. What it says depends on them alone, never on when it is asked.

    Args:
        steered: A policy chooses which bands are in view.

    Attributes:
        time_s: The source's time, added up over resumed runs.
        read_s: When the held band was last read.
        recheck: The band that the next slot should be spent on, in place of the policy's choice.
        final: The last review found that listening on is of no use.
    """

    def __init__(self, bands: Sequence[Band], settings: Settings, steered: bool) -> None:
        self._bands, self._settings, self.steered = bands, settings, steered
        self.idle_rewards = idle_rewards(bands, settings)
        self.excluded: set[int] = set()
        self.reset()

    def reset(self) -> None:
        """Forget the readings and the reported rates."""
        self.counts = Counts(len(self._bands))
        self.achieved = Achieved(self.idle_rewards)
        self.held = Held(reason="reset")
        self.final = False
        self.recheck: int | None = None
        self._rechecked_s = 0.0
        self.time_s = self.read_s = 0.0
        self._source_s: float | None = None
        self._place: tuple[Ints | None, int | None, int | None] = None, None, None

    def add(self, readings: Readings | None, source_s: float, dwell_s: float | None = None) -> None:
        """Count a slot. Give `dwell_s` where time passes between slots, as when a radio hops."""
        step_s = 0.0 if self._source_s is None else max(0.0, source_s - self._source_s)
        self._source_s = source_s
        self.time_s += step_s
        counts, held = self.counts, self.held
        counts.add(readings, self.time_s, max(1, round(step_s / dwell_s)) if dwell_s else 1)
        if readings is not None and (column := self._held_column(readings.bands)) is not None:
            held.see(readings.table.item(BUSY, column))
            if not held.blind:
                self.read_s = self.time_s
        slots = counts.slots
        if held.band is None and (slots <= LATEST or slots % LATEST == 0):
            self._find()
        if slots % CHECK_SLOTS == 0:
            if fault := held.fault(counts, self._settings.leave_occupancy):
                self._leave(fault)
            if self._is_review(slots) or held.is_due_early:
                self._review()

    def plan_recheck(self, every_s: float, was_recheck: bool) -> None:
        """Recheck a held band whose last reading is old or was busy, but never twice running."""
        is_old = self.time_s - max(self.read_s, self._rechecked_s) >= every_s
        was_busy = self.held.was_busy and self.read_s >= self._rechecked_s
        is_due = (is_old or was_busy) and self.read_s < self.time_s and not was_recheck
        self.recheck = self.held.band if is_due else None
        if is_due:
            self._rechecked_s = self.time_s

    def _held_column(self, shown: Ints) -> int | None:
        band = self.held.band
        if band is None:
            return None
        if self._place[0] is not shown or self._place[1] != band:
            columns = (shown == band).nonzero()[0]
            self._place = shown, band, int(columns[0]) if len(columns) else None
        return self._place[2]

    def _is_review(self, slots: int) -> bool:
        """Four times in each doubling of the run, and then at a steady pace."""
        most = max(_MOST_REVIEW_SLOTS, 1 << len(self._bands).bit_length())
        return slots % min(1 << slots.bit_length() - 3, most) == 0

    def _review(self) -> None:
        if not (self._settings.until_sure or self._may_be_outdone()):
            self.held.outdone = False
            return
        ranking, was = self.ranking(), self.held.band
        fit = fit_to_hold(self.counts, self._settings.leave_occupancy)
        self.held.review(ranking, fit, self.time_s, self._settings.min_hold_s)
        if self.held.band != was:
            self._note_age()
        if self._settings.until_sure:
            self.final = self.confidence(ranking).final

    def _may_be_outdone(self) -> bool:
        """A band that pays the most and is all but always idle needs no review."""
        band, totals = self.held.band, self.counts.totals
        if band is None:
            return False
        if self.achieved.reports or self.idle_rewards[band] < max(self.idle_rewards):
            return True
        marred = totals.busy[band] + totals.unsure[band].sum()
        return bool(
            marred > TOLERANCE * totals.readings[band] or totals.newest_first(band)[2].any()
        )

    def _find(self) -> None:
        """The first choice waits a little for a look at every band."""
        unseen = set(np.flatnonzero(self.counts.totals.looks == 0).tolist()) - self.excluded
        if (not unseen or self.counts.slots >= LATEST) and (band := self._best_fit()) is not None:
            self.held.move(band, "found", self.time_s)
            self._note_age()

    def _leave(self, reason: str) -> None:
        self.held.move(self._best_fit(), reason, self.time_s)
        self._note_age()

    def _best_fit(self) -> int | None:
        fit = fit_to_hold(self.counts, self._settings.leave_occupancy)
        fit[list(self.excluded)] = False
        if self.held.band is not None:
            fit[self.held.band] = False
        return best_of(self.ranking(), fit) if fit.any() else None

    def _note_age(self) -> None:
        if self.held.band is not None:
            self.read_s = float(self.counts.totals.last_s[self.held.band])

    def exclude(self, band: int, excluded: bool) -> None:
        """Keep a band out of the ranking and the link off it, or let it back."""
        (self.excluded.add if excluded else self.excluded.discard)(band)
        if excluded and band == self.held.band:
            self.recheck = None
            self._leave("excluded")

    def ranking(self) -> Ranking:
        """As of now."""
        return rank(self._bands, self.counts, self.achieved, self.excluded, self.steered)

    def confidence(self, ranking: Ranking) -> Confidence:
        """How sure its first band is."""
        return judge(ranking, self.counts, self.excluded)
