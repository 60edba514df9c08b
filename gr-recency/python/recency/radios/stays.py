"""Where the tuner has been, and which samples belong to each stay."""

import math
import random
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from recency.radios.drivers.base import READ_TIMEOUT_S, Radio
from recency.radios.drivers.transfer import Transfer

_KEPT, _LEAST_KEPT = 64, 4  # The latest transfers and tunes, from which the next are foreseen.
_RETRY_TRANSFERS = 4.0  # What a stay that proves too short costs: itself, the next, and a hop.
_SLOW_TUNE_S = 0.02  # Nothing is read during a tune, and a B200's queue may hold little more.
# A survey waits up to this share of a hop at random, so as not to keep step with periodic traffic.
_JITTER_SHARE = 0.05


@dataclass(slots=True)
class _Stay:
    """The tuner's time at one frequency: from its settling until the next tune was begun."""

    center_hz: float
    from_s: float
    until_s: float = math.inf


class Stays:
    """The stay that is being read, and those that the tuner has gone on to make meanwhile."""

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self._stays: deque[_Stay] = deque()
        self._tunes: deque[tuple[float, float]] = deque(maxlen=_KEPT)  # Each one's end and length.
        self._doubts_s: deque[float] = deque(maxlen=_KEPT)  # From earliest to latest time.
        self._transfer_s = 0.0
        self._arrived_s = self._arrived_before_s = math.inf

    def __len__(self) -> int:
        return len(self._stays)

    def is_at(self, center_hz: float) -> bool:
        """Whether the tuner is there, and has not been anywhere else since the last dwell."""
        stays = self._stays
        return len(stays) == 1 and stays[0].center_hz == center_hz and stays[0].until_s == math.inf

    def go_on_to(self, center_hz: float) -> bool:
        """Start reading the next stay, if the tuner has made it at this frequency."""
        if is_next := len(self._stays) > 1 and self._stays[1].center_hz == center_hz:
            self._stays.popleft()
        return is_next

    def tune_afresh(self, center_hz: float, jitter: bool) -> bool:
        """Forget the stays so far, and begin one. Return False if the tuner does not lock."""
        self._stays.clear()
        return self._tune(center_hz, jitter)

    def tune_ahead(
        self, then_hz: Sequence[float], dwell_s: float, end_s: float, is_read: bool = False
    ) -> float:
        """Move on if the tuner has stayed long enough. Return when to ask again, from now.

        Args:
            then_hz: What follows the stay that is being read.
            end_s: When the last dwell ended. A stay may be asked for two.
            is_read: That stay's dwell has been cut already.
        """
        while 0 < len(self._stays) <= len(then_hz) and self._tunes_quickly():
            stay, next_hz = self._stays[-1], then_hz[len(self._stays) - 1]
            if next_hz == stay.center_hz or stay.until_s < math.inf:
                break
            wait_s = max(self._from_s(stay), end_s) + dwell_s + self._doubt_s() - time.monotonic()
            if wait_s > 0 and not (is_read and len(self._stays) == 1):
                return wait_s
            self._tune(next_hz, jitter=True)
        return math.inf

    def note(self, transfer: Transfer) -> None:
        """Call as each transfer is read."""
        self._arrived_before_s = self._arrived_s if transfer.follows else math.inf
        self._arrived_s = time.monotonic()
        self._transfer_s = len(transfer.parts) / self._radio.rate_hz
        latest_s = self._latest_s(transfer, self._arrived_s - self._transfer_s / 2)
        self._doubts_s.append(latest_s - transfer.earliest_s)

    def part_of(self, transfer: Transfer) -> tuple[int, int]:
        """The start and stop of those samples that are surely of the stay that is being read.

        A start below zero means that the stay had begun before the transfer did.
        """
        stay, rate_hz, length = self._stays[0], self._radio.rate_hz, len(transfer.parts)
        start = min(length, math.ceil((self._from_s(stay) - transfer.earliest_s) * rate_hz))
        if stay.until_s == math.inf:
            return start, length
        room_s = stay.until_s - self._latest_s(transfer, stay.from_s)
        return start, min(length, max(0, math.floor(room_s * rate_hz)))

    def _from_s(self, stay: _Stay) -> float:
        """A stream that has been started again has to settle again."""
        return max(stay.from_s, self._radio.fresh_s) if stay.until_s == math.inf else stay.from_s

    def _latest_s(self, transfer: Transfer, from_s: float) -> float:
        """A transfer that is read late had still begun when the one before it came. Its samples
        are later than that by no more than the tuning since, which may have dropped some."""
        begun_s = self._arrived_before_s
        since_s = (min(took, end - begun_s) for end, took in self._tunes if begun_s < end <= from_s)
        return min(transfer.latest_s, begun_s + sum(since_s))

    def _tune(self, center_hz: float, jitter: bool) -> bool:
        left_s = time.monotonic()
        if self._stays:
            self._stays[-1].until_s = left_s
        if not self._radio.tune(center_hz):
            return False
        self._tunes.append((tuned_s := time.monotonic(), tuned_s - left_s))
        fresh_s = self._radio.fresh_s
        wait_s = jitter * random.uniform(0, _JITTER_SHARE) * (fresh_s - left_s + self._doubt_s())
        self._stays.append(_Stay(center_hz, fresh_s + wait_s))
        return True

    def _tunes_quickly(self) -> bool:
        slow = sum(took_s > _SLOW_TUNE_S for _, took_s in self._tunes)
        return len(self._tunes) >= _LEAST_KEPT and slow <= len(self._tunes) / 10

    def _doubt_s(self) -> float:
        """What to allow between a sample's earliest and latest times: whichever of the recent
        gaps wastes least, counting the retries that it would have caused."""
        if len(doubts_s := sorted(self._doubts_s, reverse=True)) < _LEAST_KEPT:
            return READ_TIMEOUT_S
        retry_s = _RETRY_TRANSFERS * self._transfer_s / len(doubts_s)
        return min(enumerate(doubts_s), key=lambda each: each[1] + each[0] * retry_s)[1]
