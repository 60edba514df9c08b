"""The rule for radios without timestamps, and with wide margins for any unknown driver."""

import time

from recency.radios import soapy
from recency.radios.drivers.base import READ_TIMEOUT_S, Radio
from recency.radios.drivers.sample_clock import CLOCK_TOLERANCE, LossEstimate, SampleClock
from recency.radios.drivers.transfer import Transfer

_LONGEST_WAIT_S = 0.25


class CountedRadio(Radio):
    """Dates its samples by counting them from the start of the stream."""

    clock_tolerance = CLOCK_TOLERANCE
    tolerated_slack_s = 0.002

    def _prepare(self) -> None:
        tolerance = self.clock_tolerance + max(self._ppm, 0) * 1e-6
        self._clock = SampleClock(self.rate_hz, tolerance, self._loss_estimate())
        self._follows = False

    def tune(self, center_hz: float) -> bool:
        with soapy.checked("tune", logged_too=True):
            self._tune(center_hz)
        if self._clock.losses:
            self._clock.losses.tuned(time.monotonic())
        if self._stream is None or self._clock.looser_than(self.tolerated_slack_s):
            self._restart()
        self.fresh_s = time.monotonic() + self._settle_s()
        return True

    def read(self, timeout_s: float = READ_TIMEOUT_S) -> Transfer | None:
        asked_s = time.monotonic()
        empty_s: float | None = asked_s
        count = self._read_stream(0).ret
        if count in (0, soapy.TIMEOUT):
            count = self._read_stream(timeout_s).ret
        else:
            empty_s = self._empty_since(asked_s, count)
        now_s = time.monotonic()
        if count < soapy.TIMEOUT:  # An unknown number of samples was lost, and the count with them.
            self._restart()
        if count <= 0:
            return None
        earliest_s, due_s = self._clock.count(count, now_s, empty_s)
        if earliest_s < self.fresh_s - _LONGEST_WAIT_S and self._clock.looser_than(_LONGEST_WAIT_S):
            # The process was suspended, and the bound would take as long again to catch up.
            self._restart()
            return None
        sound = self._is_sound(awaited=empty_s is not None)
        follows, self._follows = self._follows, sound
        if not sound:
            return None
        parts, latest_s = self._parts[:count], now_s - count / self.rate_hz
        return Transfer(parts, earliest_s, latest_s, due_s, follows, self._converter.invert)

    def _loss_estimate(self) -> LossEstimate | None:
        """For a radio that drops samples at each tune, and whose own delay is known."""
        return None

    def _empty_since(self, asked_s: float, count: int) -> float | None:
        """When the queue was last empty, given that a read with no timeout gave samples."""
        return None

    def _tune(self, center_hz: float) -> None:
        # Left to itself, SoapySDR writes what the other stages could not tune into CORR, as ppm.
        self._set_frequency(center_hz, {"CORR": "IGNORE"})

    def _settle_s(self) -> float:
        return self.profile.settle_s

    def _is_sound(self, awaited: bool) -> bool:
        """Whether the transfer just read is the one that its place in the stream says."""
        return True

    def _restart(self) -> None:
        with soapy.checked("start streaming"):
            self._stop()
            self._start()
        self._follows = False
        self.fresh_s = time.monotonic() + self._settle_s()

    def _activate(self) -> None:
        self._clock.start(time.monotonic(), len(self._parts))
        super()._activate()


class UnknownRadio(CountedRadio):
    """Allows for a tune that returns before it is done, and for samples older than the start."""

    tolerated_slack_s = 0.05

    def _empty_since(self, asked_s: float, count: int) -> float | None:
        # SoapyPlutoSDR ignores the timeout. A read that took this long was waiting for samples.
        return asked_s if time.monotonic() - asked_s > count / self.rate_hz / 4 > 0 else None

    def _settle_s(self) -> float:
        return self.profile.settle_s + 2 * len(self._parts) / self.rate_hz
