"""The two ways in which a node turns its source into reports: running free, or playing back."""

import time
from abc import ABC, abstractmethod

import numpy as np

from recency.detection.reading import Readings
from recency.detection.settings import DEFAULT_DWELL_S
from recency.network.fusion import protocol
from recency.network.fusion.protocol import Assign, NodeVerdict, Report
from recency.sensing.pacing import Pacer
from recency.sensing.source import Source

_NOTHING = Readings.of(np.empty(0, np.int64), [])
_TURN_S = 0.02
_MOST_LAG_S = 0.1
"""A paced recording that falls further behind does not rush to catch up: nor could a radio."""


class Reporter(ABC):
    """Works on one assignment at a time.

    Attributes:
        slot_s: None for a log, whose rows count as slots whatever their spacing.
        position: How far a recording has been wound on, in the centre's slots.
        unreported: The first of the source's own slots that was never reported.
        seeking: It is winding on to the slots that were asked for.
        exhausted: It will never report again.
    """

    live: bool

    def __init__(self, source: Source) -> None:
        self.source = source
        self.slot_s = source.slot_s
        self.order: Assign | None = None
        self.position = self.unreported = 0
        self.seeking = self.exhausted = False

    def assign(self, order: Assign | None) -> None:
        """Drop the present assignment for this one."""
        self.order, self.seeking = order, False

    @abstractmethod
    def rest_s(self) -> float:
        """How long until there is work to do."""

    @abstractmethod
    def work(self) -> Report | None:
        """Do a short stretch of work, and return what it has to report."""


class FreeRunner(Reporter):
    """Senses the assigned band dwell after dwell, and reports as often as the centre allows.

    Args:
        paced: The source is a recording, which is held to the speed of a radio.
    """

    live = True

    def __init__(self, source: Source, paced: bool) -> None:
        super().__init__(source)
        self._pacer = Pacer(_MOST_LAG_S) if paced else None
        self._played_s = self._quiet_until_s = 0.0
        # A radio surveys its bands before the first slot, which the centre should not wait for.
        self.exhausted = not source.advance(0)

    def rest_s(self) -> float:
        if self.order is None:
            return float("inf")
        return self._pacer.left_s(self._played_s) if self._pacer else 0.0

    def assign(self, order: Assign | None) -> None:
        super().assign(order)
        self._quiet_until_s = 0.0

    def work(self) -> Report | None:
        order, source = self.order, self.source
        if order is None:
            return None
        if not source.advance(order.band):
            self.exhausted = True
            return None
        now_s = time.monotonic()
        self._played_s += source.slot_s or DEFAULT_DWELL_S
        if now_s < self._quiet_until_s:
            return None
        self._quiet_until_s = max(self._quiet_until_s, now_s - order.gap_s / 2) + order.gap_s
        verdict = NodeVerdict.of(source.readings(), order.band, source.time_s)
        return Report(order.assignment, order.band, [verdict])


class PlayingReporter(Reporter):
    """Reports the slots of a recording that the centre has granted, and no more.

    It runs ahead of the centre, which may then change band at a slot that is already behind us.
    So it keeps the readings of every band, until the centre has passed their slot.
    """

    live = False

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._kept: dict[int, tuple[float, Readings]] = {}
        self._read = 0
        self._drained = False
        self._next = self._until = 0
        self._pace = 1.0
        self._most = protocol.most_verdicts(len(source.bands))

    def assign(self, order: Assign | None) -> None:
        super().assign(order)
        if order is not None:
            self._next = order.first
            self._until = min(order.until or 0, order.first + protocol.MOST_SLOTS_AHEAD)
            self._pace = protocol.pace(order.slot_s, self.slot_s)
            passed = self._own(order.first)
            self._kept = {own: kept for own, kept in self._kept.items() if own >= passed}

    def rest_s(self) -> float:
        return 0.0 if self.order and self._next < self._until else float("inf")

    def work(self) -> Report | None:
        order, first = self.order, self._next
        if order is None:
            return None
        verdicts: list[NodeVerdict] = []
        last, due_s = min(self._until, first + self._most), time.monotonic() + _TURN_S
        while self._next < last and self._wind_to(self._own(self._next), order.band, due_s):
            verdicts.append(self._verdict(self._own(self._next), order.band))
            self._next += 1
        ended = self._drained and self._own(self._next) >= self._read
        if ended:
            self._until = self._next
        self.position = int(self._read / self._pace)
        self.seeking = not verdicts and not ended
        return (
            None if self.seeking else Report(order.assignment, order.band, verdicts, first, ended)
        )

    def _own(self, slot: int) -> int:
        """Which of our slots holds the middle of the centre's, in case the dwells differ."""
        return int((slot + 0.5) * self._pace)

    def _wind_to(self, own: int, band: int, due_s: float) -> bool:
        """Read up to this slot and keep it. False at the end, or when the turn is over."""
        source = self.source
        while self._read <= own:
            if self._drained or time.monotonic() > due_s:
                return False
            if not source.advance(band):
                self._drained = True
                return False
            if self._read == own:
                self._kept[own] = source.time_s, source.readings()
            self._read += 1
        return True

    def _verdict(self, own: int, band: int) -> NodeVerdict:
        self.unreported = max(self.unreported, own + 1)
        time_s, readings = self._kept.get(own) or (own * (self.source.slot_s or 0.0), _NOTHING)
        return NodeVerdict.of(readings, band, time_s)
