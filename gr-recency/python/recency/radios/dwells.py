"""Cuts a radio's stream into dwells that are fresh, whole and current."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from recency.bands.band import hertz
from recency.detection.dwell import Samples
from recency.notices import Notices
from recency.radios.drivers.base import READ_TIMEOUT_S, Radio
from recency.radios.drivers.transfer import Transfer
from recency.radios.stays import Stays

MOST_LAG_S = 0.05
"""Samples that have waited longer than this, and longer than a dwell, are passed over."""

_PATIENCE_S = 5.0
NOTHING: Samples = np.empty(0, np.complex64)


@dataclass(frozen=True, slots=True)
class Cut:
    """One dwell's samples, empty if there were none to trust, and the time of the first."""

    samples: Samples
    start_s: float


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
        self._stays = Stays(radio)
        self._transfer: Transfer | None = None
        self._used = self._stop = self._samples_read = 0
        self._end_s = -math.inf
        self._joined = False
        self._notices = Notices()

    def has_ready(self, center_hz: float, count: int) -> bool:
        """Whether `take_ready` can answer from what has been read already."""
        return self._stays.is_at(center_hz) and self._left() >= count and not self._is_old(count)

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
        dwell_s = count / self._radio.rate_hz
        if self._stays.go_on_to(center_hz):
            self._joined = False
            self._trim(count, early=True)
        elif not self._stays.is_at(center_hz) and not self._tune_afresh(center_hz, bool(then_hz)):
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
            elif self._read(self._stays.tune_ahead(then_hz, dwell_s, self._end_s), horizon_s):
                self._trim(count, early=bool(then_hz))
                filled *= self._joined
        cut = self._finish(samples, start_s)
        # A tune that is due goes first, or it would wait for the GIL while the dwell is judged.
        self._stays.tune_ahead(then_hz, dwell_s, self._end_s, is_read=True)
        return cut

    def is_stale(self, cut: Cut) -> bool:
        """Whether a dwell that was cut ahead of need has waited too long to be current."""
        dwell_s = len(cut.samples) / self._radio.rate_hz
        return time.monotonic() - cut.start_s - dwell_s > max(MOST_LAG_S, dwell_s)

    def _tune_afresh(self, center_hz: float, jitter: bool) -> bool:
        self._transfer, self._joined = None, False
        return self._stays.tune_afresh(center_hz, jitter)

    def _read(self, wait_s: float, horizon_s: float) -> bool:
        """Read a transfer, and return whether one came. It is dropped if due before the horizon."""
        self._transfer = transfer = self._radio.read(min(wait_s, READ_TIMEOUT_S))
        self._on_read(transfer is not None)
        if transfer is None:
            return False
        self._samples_read += len(transfer.parts)
        self._stays.note(transfer)
        if transfer.due_s < horizon_s:
            self._transfer, self._joined = None, False
        return True

    def _trim(self, count: int, early: bool) -> None:
        """Keep that part of the transfer which is surely of the stay that is being read."""
        if self._transfer is None:
            return
        stale, self._stop = self._stays.part_of(self._transfer)
        if stale > 0:
            # The end of the transfer is here as soon as its start, and is further from the tune.
            self._used, self._joined = stale if early else max(stale, self._stop - count), False
        else:
            self._used, self._joined = 0, self._joined and self._transfer.follows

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
