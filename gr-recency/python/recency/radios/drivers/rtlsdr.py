"""RTL-SDR through SoapyRTLSDR."""

import math
from typing import Any

from recency.errors import InputError
from recency.radios import soapy
from recency.radios.drivers import librtlsdr
from recency.radios.drivers.base import READ_TIMEOUT_S, spans
from recency.radios.drivers.counted import CountedRadio
from recency.radios.gains import Gain
from recency.radios.soapy import RX, Arguments


class RtlSdr(CountedRadio):
    """Ignores the driver's timestamps: they are a count on the host, twice too fast in 0.3.3."""

    stream_format = "CS8"
    stages_in_db = frozenset({"TUNER"})

    @classmethod
    def find(cls, arguments: Arguments) -> list[Arguments]:
        """Dongles that share a serial also get their `index`, which is that of `rtl_sdr -d`."""
        dongles = soapy.find({"driver": "rtlsdr"})
        serials = [dongle["serial"] for dongle in dongles]
        index = arguments.get("index", arguments.get("rtl"))  # Gqrx calls it rtl.
        return [
            dongle | ({"index": str(number)} if serials.count(dongle["serial"]) > 1 else {})
            for number, dongle in enumerate(dongles)
            if index in (None, str(number)) and arguments.get("serial") in (None, dongle["serial"])
        ]

    @classmethod
    def open(cls, arguments: Arguments) -> Any:
        if not (found := cls.find(arguments)):
            raise RuntimeError("no match")
        dongle = found[0]
        if dongle.get("product", "").startswith("Blog V4") and not librtlsdr.knows_blog_v4():
            raise InputError(
                "This is an RTL-SDR Blog V4, and the librtlsdr here is too old for it: it would "
                "tune far off, and every band would read idle. Install librtlsdr 2.0 or later "
                "(Debian 13, Ubuntu 24.04 or conda) with a SoapyRTLSDR that is built against it."
            )
        by_serial = {"driver": "rtlsdr", "serial": dongle["serial"]}
        if dongle == cls.find(by_serial)[0]:
            return soapy.make(by_serial)
        return librtlsdr.Dongle(int(dongle["index"]))

    def _prepare(self) -> None:
        # The dongle corrects whole ppm, in its sample clock too. The rest is left to the tuning.
        whole_ppm = round(self._ppm)
        self.device.setFrequencyCorrection(RX, 0, whole_ppm)
        self._ppm -= whole_ppm
        super()._prepare()

    def _ranges(self) -> list[tuple[float, float]]:
        if self._settings.get("direct_samp", "0") != "0":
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
