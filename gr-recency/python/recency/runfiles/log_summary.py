"""A log's answer: the run's own summary, or else the same ranking of what the slot lines hold."""

import math
import struct
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import msgspec
import numpy as np

from recency.bands.band import Band
from recency.detection.reading import FIELDS, Readings
from recency.occupancy.achieved import Achieved
from recency.occupancy.tally import Tally
from recency.runfiles.slot_log_reader import Closing, Entry, LoggedSlot, Opening, Reported
from recency.sensing.advisor import Advisor
from recency.sensing.advisor_state import inherit
from recency.sensing.learner import REVISABLE_SLOTS
from recency.sensing.results import Summary
from recency.sensing.settings import Settings
from recency.sensing.summarising import summarise
from recency.sensing.survey import BLIND_POLICIES

_ROW = struct.Struct(f"{2 + FIELDS}d")
"""A slot's band and time, and then its column of `Readings.table`."""
_SPOOL_BYTES = 2**22


class LogSummary:
    """Give `add` each entry of a log, and then ask for the `summary`.

    Whether the slots are needed shows only at the end, so they wait in a temporary file.

    Attributes:
        caveat: After `summary`, what this log cannot tell.
    """

    def __init__(self) -> None:
        self.caveat: str | None = None
        self._spool = tempfile.SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        self._slots = self._slots_since_closing = 0
        self._opening: Opening | None = None
        self._closing: Closing | None = None
        self._last: LoggedSlot | None = None
        self._tallies: defaultdict[int, Tally] = defaultdict(Tally)
        self._idle_rewards: dict[int, float] = {}
        self._recent: dict[int, LoggedSlot] = {}
        self._reports = Achieved([])

    def add(self, entry: Entry) -> None:
        """Take the log's next entry."""
        if isinstance(entry, LoggedSlot):
            self._add_slot(entry)
        elif isinstance(entry, Reported):
            self._add_report(entry)
        elif isinstance(entry, Opening):
            self._opening = entry
        else:
            self._closing, self._slots_since_closing = entry, 0

    def _add_slot(self, slot: LoggedSlot) -> None:
        idle = None if slot.reward is None else slot.idle
        busy = None if idle is None else not idle
        row = slot.band, slot.time_s or 0, busy, slot.power_db, slot.floor_db, slot.threshold_db
        self._spool.write(
            _ROW.pack(*(math.nan if x is None else x for x in row), slot.unsure, math.nan)
        )
        self._tallies[slot.band].count(idle, None if idle is None else slot.reward)
        if idle and slot.reward:
            self._idle_rewards[slot.band] = slot.reward
        self._recent[slot.slot % REVISABLE_SLOTS] = self._last = slot
        self._slots += 1
        self._slots_since_closing += 1

    def _add_report(self, report: Reported) -> None:
        place, idle = report.for_slot % REVISABLE_SLOTS, None
        slot = self._recent.get(place)
        if slot and (slot.slot, slot.band) == (report.for_slot, report.band):
            idle = slot.idle
            if idle is not None and slot.reward is not None:
                self._tallies[slot.band].reward_sum += report.reward - slot.reward
                self._recent[place] = msgspec.structs.replace(slot, reward=report.reward)
        self._reports.add(report.for_slot, report.band, report.reward, idle)

    def summary(self, bands: Sequence[Band]) -> Summary:
        """The answer. `bands` must include every band that a slot names."""
        own = self._closing.summary if self._closing else None
        if own and len(own.bands) >= len(bands) and 2 * own.slots > self._slots:
            if self._slots_since_closing:
                self.caveat = f"The log has no last summary, so this is of slot {own.slots:,}."
            return own
        is_old = self._opening is not None and self._opening.version < 2
        self.caveat = (
            f"This log {'is of version 1' if is_old else 'has no summary of its slots'}, so it "
            "holds only the band that was sensed in each slot. It cannot know what the other bands "
            "in view showed, so its intervals are wide and its answer may differ from the run's."
        )
        return self._recount(bands, is_old)

    def _recount(self, bands: Sequence[Band], is_old: bool) -> Summary:
        policy = str(self._opening.settings.get("policy", "")) if self._opening else ""
        advisor = Advisor(bands, Settings(reward="binary"), steered=policy not in BLIND_POLICIES)
        for band, reward in self._idle_rewards.items():
            advisor.idle_rewards[band] = reward
        for band, reports in self._reports.reports.items():
            if band < len(bands):
                advisor.achieved.reports[band] = reports
        at_the_end = self._closing.bands[: len(bands)] if self._closing else ()
        advisor.excluded.update(number for number, band in enumerate(at_the_end) if band.excluded)
        if is_old:  # Its reported rates show only in the summary's mean rewards.
            inherit(advisor, [band.tally() for band in at_the_end])
        for readings, time_s in self._spooled():
            advisor.add(readings, time_s)
        tallies = [self._tallies[number] for number in range(len(bands))]
        summary = summarise(policy, self._slots, bands, tallies, advisor, [None] * len(bands))
        held = self._last.held_band if self._last else None
        return replace(
            summary,
            current_band=self._last.band if self._last else None,
            held_band=held if held in range(len(bands)) else None,
            held_age_s=None,
        )

    def _spooled(self) -> Iterator[tuple[Readings, float]]:
        self._spool.seek(0)
        while data := self._spool.read(_SPOOL_BYTES):
            rows = np.frombuffer(data).reshape(-1, 2 + FIELDS)
            for band, row in zip(rows[:, :1].astype(np.int64), rows, strict=True):
                yield Readings(band, row[2:, None]), row.item(1)
