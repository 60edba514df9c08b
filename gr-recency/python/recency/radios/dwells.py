"""Cuts a radio's stream into dwells that are fresh, whole and current."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recency.bands.band import hertz
from recency.detection.dwell import Samples
from recency.radios.drivers.base import Radio, Transfer

log = logging.getLogger(__name__)

MOST_LAG_S = 0.05
"""Samples that have waited longer than this, and longer than a dwell, are passed over."""

_PATIENCE_S = 5.0
_NOTHING: Samples = np.empty(0, np.complex64)


@dataclass(frozen=True, slots=True)
class Cut:
    """One dwell's samples, empty if there were none to trust, and the time of the first."""

    samples: Samples
    start_s: float


class DwellCutter:
    """Tunes, discards and reads. While it stays on one tuning, each dwell joins on to the last.

    Args:
        on_read: Called after each read, with whether it gave samples. It may raise to end the wait.
    """

    def __init__(self, radio: Radio, on_read: Callable[[bool], None]) -> None:
        self._radio = radio
        self._on_read = on_read
        self._center_hz: float | None = None
        self._transfer: Transfer | None = None
        self._used = self._samples_read = 0
        self._end_s = -math.inf
        self._joined = False
        self._warned: set[str] = set()

    def has_ready(self, center_hz: float, count: int) -> bool:
        """Whether `take_ready` can answer from what has been read already."""
        return center_hz == self._center_hz and self._left() >= count and not self._is_old(count)

    def take_ready(self, count: int) -> Cut:
        """As `take`, when `has_ready` has said yes. It makes no call to the radio."""
        samples, start_s = np.empty(count, np.complex64), self._start_s()
        self._copy_to(samples)
        return self._finish(samples, start_s)

    def take(self, center_hz: float, count: int) -> Cut:
        """The next `count` samples at `center_hz`."""
        if center_hz != self._center_hz:
            self._center_hz, self._transfer, self._joined = None, None, False
            if not self._radio.tune(center_hz):
                return self._give_up(center_hz, "the tuner does not lock")
            self._center_hz = center_hz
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
            elif not self._read(horizon_s, count):
                filled = 0
        return self._finish(samples, start_s)

    def _read(self, horizon_s: float, count: int) -> bool:
        """Read a transfer, and skip its stale part. Return False if that left a gap."""
        self._transfer = transfer = self._radio.read()
        self._on_read(transfer is not None)
        if transfer is None:
            return True
        length = len(transfer.parts)
        self._samples_read += length
        stale = math.ceil((self._radio.fresh_s - transfer.earliest_s) * self._radio.rate_hz)
        if stale >= length or transfer.due_s < horizon_s:
            self._transfer, self._joined = None, False
        elif stale > 0:
            # The end of the transfer is here as soon as its start, and is further from the tune.
            self._used, self._joined = max(stale, length - count), False
        else:
            self._used, self._joined = 0, self._joined and transfer.follows
        return self._joined

    def _is_old(self, count: int) -> bool:
        most_s = max(MOST_LAG_S, count / self._radio.rate_hz)
        return self._transfer is not None and time.monotonic() - self._transfer.due_s > most_s

    def _left(self) -> int:
        return len(self._transfer.parts) - self._used if self._transfer else 0

    def _start_s(self) -> float:
        """The time of the next unused sample."""
        assert self._transfer
        taken_s = self._transfer.due_s - self._left() / self._radio.rate_hz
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
        if cause not in self._warned:
            self._warned.add(cause)
            log.warning(f"At {hertz(center_hz)} {cause}. Such slots have no reading.")
        self._joined = False
        return self._finish(_NOTHING, max(time.monotonic(), self._end_s))
