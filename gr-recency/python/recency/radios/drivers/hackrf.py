"""HackRF through SoapyHackRF."""

from collections import deque

from recency.radios.drivers.base import check_gain
from recency.radios.drivers.counted import CountedRadio
from recency.radios.drivers.sample_clock import LossEstimate
from recency.radios.gains import Gain
from recency.radios.soapy import RX, RadioFault, errors_unlogged

_RING_TRANSFERS = 64
_PRINT_SAMPLES = 256
_DEVICE_SAMPLES = 16_384  # The most that wait in the HackRF's own buffer.
_WAKING_S = 0.0003  # From there to the reader, on an idle computer.
_STEPS_DB = {"LNA": 8, "VGA": 2, "AMP": 14}
_MOST_LNA_DB, _MOST_VGA_DB = 40, 62
_NO_ANSWER = ("Invalid Board ID", "undetected")  # The board's name in older and newer libhackrf.


class HackRF(CountedRadio):
    """Reads whole transfers, unconverted, to hold the driver's buffer as briefly as it can.

    SoapyHackRF crashes the process when it logs a failed request, as on a radio that has just been
    unplugged: it passes a whole number to %f. Hence `errors_unlogged` around every request.
    """

    stream_format = "CS8"
    stages_in_db = frozenset(_STEPS_DB)
    clock_tolerance = 100e-6
    tolerated_slack_s = 0.005  # A new start takes about as long.

    @errors_unlogged()
    def configure(self, opening_keys: str | None) -> None:
        super().configure(opening_keys)

    def tune(self, center_hz: float) -> bool:
        locked = super().tune(center_hz)
        # The driver hides a failed tune, so a harmless request shows whether requests get through.
        if self.device.getHardwareKey() in _NO_ANSWER:
            raise RadioFault("The radio no longer answers requests.")
        return locked

    def _loss_estimate(self) -> LossEstimate:
        # A slow link adds nothing to this: it delays the answer to a tune just as much.
        return LossEstimate(_DEVICE_SAMPLES / self.rate_hz + _WAKING_S)

    def _prepare(self) -> None:
        super()._prepare()
        # The driver's own choice of filter differs between its releases.
        self._set_filter((self.profile.bandwidth_share or self.profile.usable_share) * self.rate_hz)

    def _set_gain(self, gain: Gain) -> Gain:
        if not isinstance(gain, dict):
            check_gain("The gain", gain, self.device.getGainRange(RX, 0))
            gain = split_gain(gain)
        # A HackRF keeps the gains of the last program that used it, so every stage is set.
        return super()._set_gain({"LNA": 16.0, "VGA": 16.0, "AMP": 0.0} | gain)

    def _step_down(self, stage: str, value_db: float) -> float:
        if stage == "AMP":
            return _STEPS_DB[stage] if value_db > 0 else 0
        return value_db // _STEPS_DB[stage] * _STEPS_DB[stage]

    @errors_unlogged()
    def _tune(self, center_hz: float) -> None:
        self.device.setFrequency(RX, 0, "RF", self._corrected(center_hz))

    def _stream_arguments(self) -> dict[str, str]:
        return {"buffers": str(_RING_TRANSFERS)}

    @errors_unlogged()
    def _start(self) -> None:
        super()._start()
        ring = int(self.profile.stream.get("buffers", _RING_TRANSFERS))
        self._last_lap: deque[bytes] = deque(maxlen=ring)
        self._in_order = False
        # AMP reaches the hardware only while streaming. A stop switches it and the bias tee off.
        self.device.setGain(RX, 0, "AMP", self.device.getGain(RX, 0, "AMP"))
        self._write_settings()

    def _is_sound(self, awaited: bool) -> bool:
        """Guard against SoapyHackRF's ring, which skips a slot if a transfer comes during a read.

        The reader then gets what that slot held a lap ago, with no error, and what follows may be
        a transfer late. A transfer that came into an empty ring cannot be affected. One that was
        queued is sound if the one before it was, and its slot has changed since the last lap.
        """
        lap, fingerprint = self._last_lap, self._parts[:_PRINT_SAMPLES].tobytes()
        changed = len(lap) == lap.maxlen and lap[0] != fingerprint
        lap.append(fingerprint)
        self._in_order = awaited or (self._in_order and changed)
        return self._in_order


def split_gain(total_db: float) -> dict[str, float]:
    """Share a gain among the stages. The driver's own split loses up to 7 dB to the LNA's steps.

    >>> split_gain(30)
    {'LNA': 16, 'VGA': 14, 'AMP': 0}
    """
    amp_db = _STEPS_DB["AMP"] if total_db > _MOST_LNA_DB + _MOST_VGA_DB else 0
    step_db = _STEPS_DB["LNA"]
    lna_db = min(_MOST_LNA_DB, step_db * round((total_db - amp_db) / 2 / step_db))
    return {"LNA": lna_db, "VGA": total_db - amp_db - lna_db, "AMP": amp_db}
