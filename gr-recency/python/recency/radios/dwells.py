"""Cuts a radio's stream into dwells that are fresh, whole and current."""

import math
import random
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from recency.bands.band import hertz
from recency.detection.dwell import Samples
from recency.notices import Notices
from recency.radios.drivers.base import READ_TIMEOUT_S, Radio
from recency.radios.drivers.transfer import Transfer

MOST_LAG_S = 0.05
"""Samples that have waited longer than this, and longer than a dwell, are passed over."""

_PATIENCE_S = 5.0
# A stay that proves too short costs about three hops, so the stays allow for the doubt of all but
# the worst 2 of the last 48 transfers, and a little more.
_KEPT, _IGNORED, _MARGIN = 48, 2, 1.15
_SLOW_TUNE_S = 0.02
# A survey waits up to this share of a hop at random, so as not to keep step with periodic traffic.
_JITTER_SHARE = 0.05
NOTHING: Samples = np.empty(0, np.complex64)


@dataclass(frozen=True, slots=True)
class Cut:
    """One dwell's samples, empty if there were none to trust, and the time of the first."""

    samples: Samples
    start_s: float


@dataclass(slots=True)
class _Stay:
    """The tuner's time at one frequency: from its settling until the next tune was begun."""

    center_hz: float
    from_s: float
    until_s: float = math.inf


def _high(latest_s: Sequence[float]) -> float:
    return sorted(latest_s)[-1 - _IGNORED] if len(latest_s) > _IGNORED else READ_TIMEOUT_S


class DwellCutter:
    """Tunes, discards and reads. While it stays on one tuning, each dwell joins on to the last.

    When it is told what comes next, it keeps the tuner ahead of the samples. A dwell is then cut
    from those whose earliest and latest times both lie within its stay. If too few do, it is taken
    again.

    Args:
        on_read: Called after each read, with whether it gave samples. It may raise to end the wait.
    """

    def __init__(self, radio: Radio, on_read: Callable[[bool], None]) -> None:
        self._radio = radio
        self._on_read = on_read
        self._stays: deque[_Stay] = (
            deque()
        )  # The one being read, and those that the tuner has made.
        self._transfer: Transfer | None = None
        self._used = self._stop = self._samples_read = 0
        self._doubts_s: deque[float] = deque(maxlen=_KEPT)
        self._tunes: deque[tuple[float, float]] = deque(maxlen=_KEPT)  # Each one's end and length.
        self._transfer_s = 0.0
        self._end_s = self._arrived_s = self._arrived_before_s = self._asked_s = -math.inf
        self._joined = False
        self._notices = Notices()

    def has_ready(self, center_hz: float, count: int) -> bool:
        """Whether `take_ready` can answer from what has been read already."""
        return self._is_at(center_hz) and self._left() >= count and not self._is_old(count)

    def take_ready(self, count: int) -> Cut:
        """As `take`, when `has_ready` has said yes. It makes no call to the radio."""
        samples, start_s = np.empty(count, np.complex64), self._start_s()
        self._copy_to(samples)
        return self._finish(samples, start_s)

    def take(self, center_hz: float, count: int, then_hz: Sequence[float] = ()) -> Cut:
        """The next `count` samples at `center_hz`.

        Args:
            then_hz: The frequencies that will be asked for next, as far as that is known.
        """
        stays, self._asked_s = self._stays, time.monotonic()
        if len(stays) > 1 and stays[1].center_hz == center_hz:
            stays.popleft()
            self._joined = False
            self._trim(count, early=True)
        elif not self._is_at(center_hz) and not self._tune_afresh(center_hz, bool(then_hz)):
            return self._give_up(center_hz, "the tuner does not lock")
        samples = np.empty(count, np.complex64)
        # Patience is counted in samples, so that a computer that stood still loses no slot.
        patience_s = _PATIENCE_S + self._radio.profile.settle_s
        last_chance = self._samples_read + patience_s * self._radio.rate_hz + 2 * count
        filled, start_s, horizon_s = 0, 0.0, -math.inf
        while filled < count:
            if not filled and self._is_old(count):
                horizon_s, self._transfer, self._joined = time.monotonic(), None, False
            if self._left():
                start_s = start_s if filled else self._start_s()
                filled += self._copy_to(samples[filled:])
            elif self._samples_read > last_chance:
                return self._give_up(center_hz, "the samples keep breaking off")
            elif self._transfer and self._stop < len(self._transfer.parts):
                filled, then_hz = 0, ()  # The stay was too short. This time the tuner waits.
                if not self._tune_afresh(center_hz, False):
                    return self._give_up(center_hz, "the tuner does not lock")
            elif self._read(self._tune_ahead(then_hz, count), horizon_s):
                self._trim(count, early=bool(then_hz))
                filled *= self._joined
        return self._finish(samples, start_s)

    def _is_at(self, center_hz: float) -> bool:
        """Whether the tuner is there, and has not been anywhere else since the last dwell."""
        stays = self._stays
        return len(stays) == 1 and stays[0].center_hz == center_hz and stays[0].until_s == math.inf

    def _tune_afresh(self, center_hz: float, jitter: bool) -> bool:
        self._stays.clear()
        self._transfer, self._joined = None, False
        return self._tune(center_hz, jitter)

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

    def _tune_ahead(self, then_hz: Sequence[float], count: int) -> float:
        """Move on if the tuner has stayed long enough. Return how long a read may wait."""
        while len(self._stays) <= len(then_hz) and self._may_tune():
            stay, next_hz = self._stays[-1], then_hz[len(self._stays) - 1]
            if next_hz == stay.center_hz or stay.until_s < math.inf:
                break
            # The dwell in hand may begin long after its stay did.
            from_s = max(stay.from_s, self._radio.fresh_s, self._end_s)
            wait_s = from_s + count / self._radio.rate_hz + self._doubt_s() - time.monotonic()
            if wait_s > 0:
                return min(wait_s, READ_TIMEOUT_S)
            self._tune(next_hz, jitter=True)
        return READ_TIMEOUT_S

    def _may_tune(self) -> bool:
        """Nothing is read during a tune. In a slow one the waiting dwell would grow old or be lost,
        and a transfer that comes meanwhile would seem later than it is."""
        tunes_s = [length_s for _, length_s in self._tunes]
        if _high(tunes_s) > _SLOW_TUNE_S:
            return False
        blind_s, since_s = min(tunes_s), time.monotonic() - self._arrived_s
        return self._transfer_s < 3 * blind_s or since_s + blind_s < self._transfer_s

    def _doubt_s(self) -> float:
        """How far apart a sample's earliest and latest times may be expected to lie."""
        return _MARGIN * _high(self._doubts_s)

    def _read(self, timeout_s: float, horizon_s: float) -> bool:
        """Read a transfer, and return whether one came. It is dropped if due before the horizon."""
        self._transfer = transfer = self._radio.read(timeout_s)
        self._on_read(transfer is not None)
        if transfer is None:
            return False
        self._samples_read += len(transfer.parts)
        self._arrived_before_s = self._arrived_s if transfer.follows else math.inf
        self._arrived_s = time.monotonic()
        self._transfer_s = len(transfer.parts) / self._radio.rate_hz
        if transfer.due_s > self._asked_s:  # Otherwise it only waited for our caller.
            self._doubts_s.append(transfer.latest_s - transfer.earliest_s)
        if transfer.due_s < horizon_s:
            self._transfer, self._joined = None, False
        return True

    def _trim(self, count: int, early: bool) -> None:
        """Keep that part of the transfer which is surely of the stay that is being read."""
        if (transfer := self._transfer) is None:
            return
        stay, rate_hz, length = self._stays[0], self._radio.rate_hz, len(transfer.parts)
        # A stream that was started again has to settle again.
        from_s = max(stay.from_s, self._radio.fresh_s) if stay.until_s == math.inf else stay.from_s
        stale = min(length, math.ceil((from_s - transfer.earliest_s) * rate_hz))
        self._stop = length
        if stay.until_s < math.inf:
            room_s = stay.until_s - self._latest_s(transfer, stay)
            self._stop = min(length, max(0, math.floor(room_s * rate_hz)))
        if stale > 0:
            # The end of the transfer is here as soon as its start, and is further from the tune.
            self._used, self._joined = stale if early else max(stale, self._stop - count), False
        else:
            self._used, self._joined = 0, self._joined and transfer.follows

    def _latest_s(self, transfer: Transfer, stay: _Stay) -> float:
        """A transfer that is read late had still begun when the one before it came. Its samples
        are later than that by no more than the tunes among them, which may have dropped some."""
        tunes_s = (
            length_s
            for end_s, length_s in self._tunes
            if transfer.earliest_s < end_s <= stay.from_s
        )
        return min(transfer.latest_s, self._arrived_before_s + sum(tunes_s))

    def _is_old(self, count: int) -> bool:
        most_s = max(MOST_LAG_S, count / self._radio.rate_hz)
        return self._transfer is not None and time.monotonic() - self._transfer.due_s > most_s

    def _left(self) -> int:
        return max(0, self._stop - self._used) if self._transfer else 0

    def _start_s(self) -> float:
        """The time of the next unused sample."""
        assert self._transfer
        behind = len(self._transfer.parts) - self._used
        taken_s = self._transfer.due_s - behind / self._radio.rate_hz
        return self._end_s if self._joined else max(taken_s, self._end_s)

    def _copy_to(self, samples: Samples) -> int:
        assert self._transfer
        count = min(len(samples), self._left())
        self._transfer.copy_to(samples[:count], self._used)
        self._used, self._joined = self._used + count, True
        return count

    def _finish(self, samples: Samples, start_s: float) -> Cut:
        self._end_s = start_s + len(samples) / self._radio.rate_hz
        return Cut(samples, start_s)

    def _give_up(self, center_hz: float, cause: str) -> Cut:
        self._notices.warn(cause, f"At {hertz(center_hz)} {cause}. Such slots have no reading.")
        self._joined = False
        return self._finish(NOTHING, max(time.monotonic(), self._end_s))
