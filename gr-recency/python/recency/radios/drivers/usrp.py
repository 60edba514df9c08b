"""USRP through SoapyUHD."""

import logging
import math
import time

from recency.detection.faults import dead_share, runs_of
from recency.radios import soapy
from recency.radios.drivers.base import READ_TIMEOUT_S, Radio, Transfer
from recency.radios.drivers.sample_clock import CLOCK_TOLERANCE
from recency.radios.soapy import RX, RadioFault

log = logging.getLogger(__name__)

_LOCK_TIMEOUT_S = 0.5
_LOCK_POLL_S = 0.0005
_MUTED_S = 0.5
_LEAST_SAMPLES = 32
_RESYNC_S = 1.0


class Usrp(Radio):
    """Streams all the time, and dates its samples by the device's own timestamps."""

    open_s = 120.0  # UHD first loads the FPGA.

    def _rates(self) -> list[tuple[float, float]]:
        # A B200 lists the rates of its present master clock, which moves when a rate is set.
        return []

    def _prepare(self) -> None:
        self._reports_lock = "lo_locked" in self.device.listSensors(RX, 0)
        self._offset_hz = self.profile.lo_offset_share * self.rate_hz
        if 2 * self._offset_hz + self.usable_hz > self.device.getMasterClockRate():
            self._offset_hz = 0.0
            log.info("This rate leaves no room for an LO offset, so DC stays at the centre.")
        self._next_ns: float = math.nan
        self._muted_until_s = -math.inf

    def tune(self, center_hz: float) -> bool:
        self.fresh_s = math.inf
        with soapy.checked("tune", logged_too=True):
            # Tuning component RF would leave the DSP's share of the last tune in place.
            self._set_frequency(center_hz, {"OFFSET": str(self._offset_hz)})
            if not self._locks():
                return False
            if self._stream is None:
                self._start()
        self._synchronise()
        self.fresh_s = self._synchronised_s + self.profile.settle_s
        self._muted_until_s = self.fresh_s + _MUTED_S
        return True

    def read(self) -> Transfer | None:
        result = self._read_stream(READ_TIMEOUT_S)
        count, stamp_ns = result.ret, result.timeNs
        if count <= 0:
            return None
        if not result.flags & soapy.HAS_TIME:
            raise RadioFault("The USRP's samples carry no timestamps.")
        if time.monotonic() > max(self._synchronised_s + _RESYNC_S, self._muted_until_s):
            self._synchronise()
        since_s = (stamp_ns - self._device_ns) * 1e-9
        earliest_s = self._synchronised_s + since_s - abs(since_s) * CLOCK_TOLERANCE
        if earliest_s < self._muted_until_s and self._holds_zeros(count):
            return None
        follows = abs(stamp_ns - self._next_ns) < 0.5e9 / self.rate_hz + 1
        self._next_ns = stamp_ns + count * 1e9 / self.rate_hz
        return Transfer(self._parts[:count], earliest_s, earliest_s + count / self.rate_hz, follows)

    def _locks(self) -> bool:
        deadline_s = time.monotonic() + _LOCK_TIMEOUT_S
        while self._reports_lock:
            late = time.monotonic() > deadline_s
            if self.device.readSensor(RX, 0, "lo_locked") == "true":
                break
            if late:
                return False
            time.sleep(_LOCK_POLL_S)
        return True

    def _synchronise(self) -> None:
        """Pair the two clocks. Ours is read first, so a delay dates samples early, never late."""
        self._synchronised_s = time.monotonic()
        with soapy.checked("tell the time"):
            self._device_ns = self.device.getHardwareTime()

    def _holds_zeros(self, count: int) -> bool:
        """A front end that is still calibrating sends zeros, which are not a quiet band."""
        samples = self._parts[:count].view("c8").T
        return count < _LEAST_SAMPLES or bool(dead_share(runs_of(samples))[0])
