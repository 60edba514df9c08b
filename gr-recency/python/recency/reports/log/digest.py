"""Boils a slot log of any length down to what its report shows."""

from dataclasses import replace

from recency.bands.band import Band
from recency.errors import InputError
from recency.occupancy.time_bins import TimeBins
from recency.runfiles.log_summary import LogSummary
from recency.runfiles.slot_log_reader import Closing, LoggedSlot, Opening, Reported, SlotLogReader
from recency.sensing.learner import REVISABLE_SLOTS

FIELDS = range(12)
(
    SENSED,
    JUDGED,
    IDLE,
    REWARD,
    IDLE_LEVELS,
    IDLE_DB,
    BUSY_LEVELS,
    BUSY_DB,
    THRESHOLDS,
    THRESHOLD_DB,
    FLOORS,
    FLOOR_DB,
) = FIELDS
"""What is summed for each band in each stretch. A count goes before each sum of decibels."""


class LogDigest:
    """The slots of a log in the order written, those of resumed runs included.

    Attributes:
        summary: The answer, by the one ranking.
        caveats: What this log cannot know.
        bins: The `FIELDS`, by stretch and band.
        duration_s: The runs' own times, added up.
        repeated: Slots numbered as earlier ones, by a run that resumed from an older state.
        closing: The last run's summary, if it lived to write one.
    """

    def __init__(self, path: str) -> None:
        reader = SlotLogReader(path)
        self.name = reader.name
        self.bands: list[Band] = []
        self.openings: list[Opening] = []
        self.closing: Closing | None = None
        self.bins = TimeBins(1, len(FIELDS))
        self.duration_s = 0.0
        self.band_changes = 0
        self.repeated = 0
        self._highest_slot = 0
        self._previous: LoggedSlot | None = None
        self._recent: dict[int, tuple[int, LoggedSlot, float]] = {}
        answer = LogSummary()
        for entry in reader:
            answer.add(entry)
            if isinstance(entry, LoggedSlot):
                self._add(entry)
            elif isinstance(entry, Opening):
                self._open(entry)
            elif isinstance(entry, Reported):
                self._revise(entry)
            elif not entry.interim:
                self.closing = entry
        self.damaged = reader.damaged
        if not self.bins.slots:
            raise InputError(f"{self.name} holds no slots. Did the run end before its first?")
        self.summary = answer.summary(self.bands)
        self.caveats = [answer.caveat] if answer.caveat else []

    def _open(self, opening: Opening) -> None:
        if self.openings and _places(opening) != _places(self.openings[0]):
            raise InputError(
                f"{self.name} holds runs on different bands. Report on each run's lines apart."
            )
        self.openings.append(opening)
        self.bands[: len(opening.bands)] = opening.bands
        self.bins.widen(len(self.bands))
        self.closing = self._previous = None

    def _add(self, slot: LoggedSlot) -> None:
        self._meet(slot)
        reward = None if slot.idle is None else slot.reward
        if reward is not None:
            self._recent[slot.slot % REVISABLE_SLOTS] = self.bins.slots, slot, reward
        self.bins.next_slot()[slot.band] += _fields(slot, reward)
        self.repeated += slot.slot <= self._highest_slot
        self._highest_slot = max(self._highest_slot, slot.slot)
        if previous := self._previous:
            self.band_changes += slot.band != previous.band
            if slot.time_s is not None and previous.time_s is not None:
                self.duration_s += max(0.0, slot.time_s - previous.time_s)
        self._previous = slot

    def _revise(self, report: Reported) -> None:
        """Put what the link achieved in place of a slot's reward, as the run did."""
        key = report.for_slot % REVISABLE_SLOTS
        if key in self._recent:
            place, slot, reward = self._recent[key]
            if (slot.slot, slot.band) == (report.for_slot, report.band):
                self.bins.sums[place // self.bins.width, slot.band, REWARD] += (
                    report.reward - reward
                )
                self._recent[key] = place, slot, report.reward

    def _meet(self, slot: LoggedSlot) -> None:
        """Without an opening line, as after `tail`, the bands are known only from their slots."""
        if slot.band >= len(self.bands):
            if self.openings:
                raise InputError(
                    f"{self.name}: slot {slot.slot} is on band {slot.band}, and the opening line "
                    f"has {len(self.bands)} bands. Is it made of two logs?"
                )
            self.bands += [Band()] * (slot.band + 1 - len(self.bands))
            self.bins.widen(len(self.bands))
        if not self.openings and self.bands[slot.band].center_hz != slot.center_hz:
            self.bands[slot.band] = replace(self.bands[slot.band], center_hz=slot.center_hz)

    @property
    def slot_s(self) -> float | None:
        """The mean time between slots. Not for a trace, which may only count its rows."""
        steps = self.bins.slots - max(1, len(self.openings))
        timed = self.duration_s and any(band.center_hz is not None for band in self.bands)
        return self.duration_s / max(1, steps) if timed else None

    @property
    def policies(self) -> list[str]:
        """The policy of each run, where the log names it."""
        named = (opening.settings.get("policy") for opening in self.openings)
        return list(dict.fromkeys(str(name) for name in named if name))


def _places(opening: Opening) -> list[tuple[float | None, float | None]]:
    return [(band.center_hz, band.width_hz) for band in opening.bands]


def _fields(slot: LoggedSlot, reward: float | None) -> list[float]:
    fields = [0.0] * len(FIELDS)
    fields[SENSED] = 1.0
    if reward is not None:
        fields[JUDGED], fields[IDLE], fields[REWARD] = 1.0, float(bool(slot.idle)), reward
        for count, level_db in (
            (IDLE_LEVELS if slot.idle else BUSY_LEVELS, slot.power_db),
            (THRESHOLDS, slot.threshold_db),
            (FLOORS, slot.floor_db),
        ):
            if level_db is not None:
                fields[count], fields[count + 1] = 1.0, level_db
    return fields
