"""RTL-SDR through SoapyRTLSDR."""

import math

from recency.radios.drivers.base import READ_TIMEOUT_S, spans
from recency.radios.drivers.counted import CountedRadio
from recency.radios.gains import Gain
from recency.radios.soapy import RX


class RtlSdr(CountedRadio):
    """Ignores the driver's timestamps: they are a count on the host, twice too fast in 0.3.3."""

    stream_format = "CS8"

    def _prepare(self) -> None:
        # The dongle corrects whole ppm, in its sample clock too. The rest is left to the tuning.
        whole_ppm = round(self._ppm)
        self.device.setFrequencyCorrection(RX, 0, whole_ppm)
        self._ppm -= whole_ppm
        super()._prepare()

    def _ranges(self) -> list[tuple[float, float]]:
        if str(self.profile.settings.get("direct_samp", 0)) != "0":
            return [(0, 28.8e6)]  # The driver reports the tuner's range even when it is bypassed.
        return spans(self.device.getFrequencyRange(RX, 0, "RF"))

    def _set_gain(self, gain: Gain) -> Gain:
        return super()._set_gain(gain if isinstance(gain, dict) else {"TUNER": gain})

    def _step_down(self, stage: str, value_db: float) -> float:
        return math.trunc(value_db)

    def _tune(self, center_hz: float) -> None:
        # A tune that names no component resets the ppm.
        self.device.setFrequency(RX, 0, "RF", self._corrected(center_hz))

    def _stream_arguments(self) -> dict[str, str]:
        # A hop waits for a whole transfer, which by default is 55 ms. Small ones need long queues.
        return {"bufflen": "16384", "buffers": "128", "asyncBuffs": "32"}

    def _stop(self) -> None:
        if self._stream is not None and not self._follows:
            # librtlsdr loses a cancel that comes before its thread is reading; the stop then hangs.
            self.device.readStream(
                self._stream, [self._parts], len(self._parts), timeoutUs=int(READ_TIMEOUT_S * 2e6)
            )
        super()._stop()
