"""USRP through SoapyUHD."""

import logging
import math
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

from recency.bands.band import Band, hertz
from recency.detection.dwell import Tuning
from recency.errors import InputError
from recency.radios import soapy
from recency.radios.drivers.base import READ_TIMEOUT_S, Radio
from recency.radios.drivers.sample_clock import CLOCK_TOLERANCE
from recency.radios.drivers.transfer import Transfer
from recency.radios.drivers.usrp_lo import B200_FASTEST_CLOCK_HZ, is_odd, plan_los, room_hz
from recency.radios.soapy import RX, Arguments, RadioFault

log = logging.getLogger(__name__)

_LOCK_TIMEOUT_S = 0.5
_LOCK_POLL_S = 0.0005
_MUTED_S = 0.5
_RUN_SAMPLES = 32  # Noise never gives this many zeros running.
_RESYNC_S = 1.0
_RECALIBRATION_S = 0.05
_SHIFT_SETTLES_S = 0.0002  # With `_FILTER_SAMPLES` more, for the decimator's filters to empty.
_FILTER_SAMPLES = 64
# UHD's own 16 frames last 1.6 ms at 20 MS/s, which is less than a tune takes. These last 52 ms.
_B200_FRAMES = "512"


class Usrp(Radio):
    """Streams all the time, and dates its samples by the device's own timestamps."""

    open_s = 120.0  # UHD first loads the FPGA.

    @classmethod
    def open(cls, arguments: Arguments) -> Any:
        queue = {"num_recv_frames": _B200_FRAMES} if arguments.get("type") == "b200" else {}
        return soapy.make(queue | arguments)

    def _rates(self) -> list[tuple[float, float]]:
        # A B200 lists the rates of its present master clock, which moves when a rate is set.
        return []

    def _set_rate(self, rate_hz: float) -> float:
        given_hz = super()._set_rate(rate_hz)
        arguments = soapy.parse_arguments(self.profile.device)
        may_choose = arguments.get("type") == "b200" and "master_clock_rate" not in arguments
        if may_choose and self.device.getMasterClockRate() < 2 * rate_hz <= B200_FASTEST_CLOCK_HZ:
            # UHD has made the clock equal to the rate, which leaves the LO nowhere to go.
            self.device.setMasterClockRate(2 * rate_hz)
            given_hz = super()._set_rate(rate_hz)
        clock_hz = self.device.getMasterClockRate()
        if is_odd(clock_hz, given_hz):
            even_hz = clock_hz / (round(clock_hz / given_hz) - 1)
            log.info(
                f"At {hertz(round(given_hz))} this USRP's passband is far from flat, so it samples "
                f"at {hertz(round(even_hz))}."
            )
            given_hz = super()._set_rate(even_hz)
        if is_odd(clock_hz, given_hz):
            raise InputError(f"Give a --rate that is {hertz(clock_hz)} over an even number.")
        return given_hz

    def _prepare(self) -> None:
        self._reports_lock = "lo_locked" in self.device.listSensors(RX, 0)
        bandwidth_hz = self.device.getBandwidth(RX, 0) or math.inf
        self._room_hz = room_hz(self.device.getMasterClockRate(), bandwidth_hz, self.usable_hz)
        self._offset_hz = self.profile.lo_offset_share * self.rate_hz
        if self._offset_hz > self._room_hz + 1:
            self._offset_hz = 0.0
            log.info("This rate leaves no room for an LO offset, so DC stays at the centre.")
        self._los_hz: dict[float, float] = {}
        self._lo_hz: float | None = None
        self._lo_tunes_s: deque[tuple[float, float]] = deque(maxlen=8)  # Each begun and settled.
        self._last_read = 0, 0
        self._expects_overflow = False
        self._settled_s = self._muted_until_s = -math.inf

    def plan(self, tunings: Sequence[Tuning], bands: Sequence[Band]) -> None:
        if self._offset_hz:
            self._los_hz = plan_los(tunings, bands, self._offset_hz, self._room_hz)

    def tune(self, center_hz: float) -> bool:
        self.fresh_s, begun_s = math.inf, time.monotonic()
        lo_hz = self._los_hz.get(center_hz, center_hz + self._offset_hz)
        moves_lo, self._lo_hz = lo_hz != self._lo_hz, None
        offset_hz = self._corrected(lo_hz) - self._corrected(center_hz)
        with soapy.checked("tune", logged_too=True):
            # Tuning component RF would leave the DSP's share of the last tune in place.
            how = {"OFFSET": str(offset_hz)} if moves_lo else {"RF": "IGNORE"}
            self._set_frequency(center_hz, how)
            if moves_lo and not self._locks():
                return False
            if self._stream is None:
                self._start()
        self._synchronise()
        # No queue outlasts a B200's recalibration. What that loses is stale, so it is not counted.
        self._expects_overflow = moves_lo and self._asked_s - begun_s > _RECALIBRATION_S
        if moves_lo:
            self._settled_s = self._asked_s + self.profile.settle_s
            self._muted_until_s = self._settled_s + _MUTED_S
            self._lo_tunes_s.append((begun_s, self._settled_s))
        shifted_s = self._asked_s + _SHIFT_SETTLES_S + _FILTER_SAMPLES / self.rate_hz
        self.fresh_s, self._lo_hz = max(self._settled_s, shifted_s), lo_hz
        return True

    def read(self, timeout_s: float = READ_TIMEOUT_S) -> Transfer | None:
        result = self._read_stream(timeout_s)
        count, stamp_ns = result.ret, result.timeNs
        if count == soapy.OVERFLOW and self._expects_overflow:
            self.overflows, self._expects_overflow = self.overflows - 1, False
        if count <= 0:
            return None
        if not result.flags & soapy.HAS_TIME:
            raise RadioFault("The USRP's samples carry no timestamps.")
        if time.monotonic() > max(self._asked_s + _RESYNC_S, self._muted_until_s):
            self._synchronise()
        # Stamps are subtracted as whole numbers: a float holds UTC only to 256 ns.
        since_s = (stamp_ns - self._device_ns) * 1e-9
        drift_s = abs(since_s) * CLOCK_TOLERANCE
        earliest_s, latest_s = self._asked_s + since_s - drift_s, self._told_s + since_s + drift_s
        self._expects_overflow &= earliest_s < self.fresh_s
        muted = self._muted(count, latest_s) if earliest_s < self._muted_until_s else 0
        last_ns, last_count = self._last_read
        gap = (stamp_ns - last_ns) * 1e-9 * self.rate_hz - last_count
        follows = not muted and abs(gap) < 0.5 + 1e-9 * self.rate_hz
        self._last_read = stamp_ns, count
        muted_s, due_s = muted / self.rate_hz, earliest_s + count / self.rate_hz
        parts, inverted = self._parts[muted:count], self._converter.invert
        return Transfer(parts, earliest_s + muted_s, latest_s + muted_s, due_s, follows, inverted)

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
        """Pair the two clocks: the USRP read its own between our asking and its answer."""
        self._asked_s = time.monotonic()
        with soapy.checked("tell the time"):
            self._device_ns = self.device.getHardwareTime()
        self._told_s = time.monotonic()

    def _muted(self, count: int, latest_s: float) -> int:
        """A front end that calibrates sends zeros, which are no quiet band. Where do they end?"""
        runs = self._parts[: count - count % _RUN_SAMPLES].view("u8").reshape(-1, _RUN_SAMPLES)
        dead = (runs[:, 0] == 0).nonzero()[0]
        dead = dead[~runs[dead].any(axis=1)]
        # Those of a tune are never used, and must not cost a survey the samples before them.
        for begun_s, settled_s in self._lo_tunes_s if len(dead) else ():
            times_s = latest_s + dead * _RUN_SAMPLES / self.rate_hz
            dead = dead[(times_s < begun_s) | (times_s + _RUN_SAMPLES / self.rate_hz > settled_s)]
        return min(count, (int(dead[-1]) + 2) * _RUN_SAMPLES) if len(dead) else 0
