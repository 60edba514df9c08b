"""Boils a slot log of any length down to what its report shows."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from recency.bands.band import Band
from recency.detection.reading import Reading
from recency.errors import InputError
from recency.occupancy.tally import Tally
from recency.occupancy.time_bins import TimeBins
from recency.runfiles.slot_log_reader import Closing, LoggedSlot, Opening, SlotLogReader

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


@dataclass
class Looks:
    """One band's slots. `after[a][b]` counts verdict b on the look after verdict a; 1 is idle."""

    tally: Tally = field(default_factory=Tally)
    after: list[list[int]] = field(default_factory=lambda: [[0, 0], [0, 0]])
    latest: bool | None = None

    def add(self, slot: LoggedSlot, reward: float | None) -> None:
        """Count one slot."""
        levels = slot.power_db, slot.floor_db, slot.threshold_db
        self.tally.add(Reading(slot.idle, *levels, slot.unsure), reward)
        if reward is not None:
            if self.latest is not None:
                self.after[self.latest][bool(slot.idle)] += 1
            self.latest = bool(slot.idle)


class LogDigest:
    """The slots of a log in the order written, those of resumed runs included.

    Attributes:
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
        self.looks: defaultdict[int, Looks] = defaultdict(Looks)
        self.bins = TimeBins(1, len(FIELDS))
        self.duration_s = 0.0
        self.band_changes = 0
        self.repeated = 0
        self._highest_slot = 0
        self._previous: LoggedSlot | None = None
        for entry in reader:
            if isinstance(entry, LoggedSlot):
                self._add(entry)
            elif isinstance(entry, Opening):
                self._open(entry)
            elif isinstance(entry, Closing) and not entry.interim:
                self.closing = entry
        self.damaged = reader.damaged
        if not self.bins.slots:
            raise InputError(f"{self.name} holds no slots. Did the run end before its first?")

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
        self.looks[slot.band].add(slot, reward)
        self.bins.next_slot()[slot.band] += _fields(slot, reward)
        self.repeated += slot.slot <= self._highest_slot
        self._highest_slot = max(self._highest_slot, slot.slot)
        if previous := self._previous:
            self.band_changes += slot.band != previous.band
            if slot.time_s is not None and previous.time_s is not None:
                self.duration_s += max(0.0, slot.time_s - previous.time_s)
        self._previous = slot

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
        if not self.openings and slot.band not in self.looks:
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

    @property
    def excluded(self) -> set[int]:
        """The bands that were excluded when the last run ended."""
        bands = self.closing.bands if self.closing else ()
        return {number for number, band in enumerate(bands) if band.excluded}

    def most_sensed(self, count: int, first: int | None) -> list[int]:
        """`first` and the bands that were sensed the most, in the order of their numbers."""
        sensed = {band: looks.tally.sensed for band, looks in self.looks.items()}
        ranked = sorted(range(len(self.bands)), key=lambda b: (b != first, -sensed.get(b, 0)))
        return sorted(ranked[:count])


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
