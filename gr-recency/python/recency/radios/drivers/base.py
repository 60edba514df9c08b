"""What every driver's rule provides, and the set-up that they share."""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recency.bands.band import Band, hertz
from recency.detection.dwell import Tuning
from recency.errors import InputError
from recency.radios import soapy
from recency.radios.drivers.settings import as_text, settings_for
from recency.radios.drivers.transfer import Transfer
from recency.radios.gains import Gain, format_gain, parse_gain
from recency.radios.profiles import Profile
from recency.radios.soapy import RX, Arguments, RadioFault

log = logging.getLogger(__name__)

READ_TIMEOUT_S = 0.1
_RATE_TOLERANCE = 0.2
_TUNE_TOLERANCE = 0.001


class Radio(ABC):
    """One open device. All of its methods are called from one thread.

    Its frequencies are those of the bands, before any converter.

    Attributes:
        rate_hz: The rate that the device gave.
        usable_hz: The width that is fit for measuring.
        ranges_hz: Where both the device and the profile say that it tunes.
        gain: As it was set, in the form of --gain.
        fresh_s: Samples that may have been taken before this time are not of the present tuning.
        overflows: How often the driver has reported lost samples.
        stages_in_db: The gain stages whose sum is what one figure for --gain means.
    """

    stream_format = "CF32"
    open_s = 10.0
    stages_in_db: frozenset[str] = frozenset()

    @classmethod
    def find(cls, arguments: Arguments) -> list[Arguments]:
        """The radios that match."""
        return soapy.find(arguments)

    @classmethod
    def open(cls, arguments: Arguments) -> Any:
        """The device. It raises RuntimeError as SoapySDR does."""
        return soapy.make(arguments)

    def __init__(self, device: Any, profile: Profile) -> None:
        self.device = device
        self.profile = profile
        self.fresh_s = math.inf
        self.overflows = 0
        self._stream: Any = None
        self._ppm = profile.ppm
        self._converter = profile.converter

    def configure(self, opening_keys: str | None) -> None:
        """Apply the profile, and refuse what the device says that it cannot do."""
        with soapy.checked("take its settings"):
            if self.device.getNumChannels(RX) < 1:
                raise InputError(f"The device {self.profile.device} has no receiver.")
            self._settings = settings_for(self.device, self.profile, opening_keys)
            self._write_settings()
            self.rate_hz = self._set_rate(self.profile.rate_hz)
            self.usable_hz = self.profile.usable_share * self.rate_hz
            if self.profile.bandwidth_share:
                self._set_filter(self.profile.bandwidth_share * self.rate_hz)
            self.antenna = self._set_antenna(self.profile.antenna)
            if self.device.hasGainMode(RX, 0):
                self.device.setGainMode(RX, 0, False)
            gain = self.profile.gain
            self.gain = format_gain(self._set_gain(parse_gain(gain))) if gain is not None else ""
            self._prepare()
            low_hz, high_hz = self.profile.range_hz or (0, math.inf)
            clipped = ((max(low, low_hz), min(high, high_hz)) for low, high in self._ranges())
            own_hz = [(low, high) for low, high in clipped if low <= high]
        if not own_hz:
            raise InputError("The profile's range_hz lies outside what this radio tunes to.")
        self.ranges_hz = self.profile.band_ranges_hz(own_hz)

    def plan(self, tunings: Sequence[Tuning], bands: Sequence[Band]) -> None:  # noqa: B027
        """Learn which tunings will be asked for. It makes no call to the driver."""

    @abstractmethod
    def tune(self, center_hz: float) -> bool:
        """Tune, start streaming if need be, and set `fresh_s`. Return False if it did not lock."""

    @abstractmethod
    def read(self, timeout_s: float = READ_TIMEOUT_S) -> Transfer | None:
        """The next samples, or None if none that are sound came in time."""

    def close(self) -> None:
        """Release the device, in whatever state it is."""
        with suppress(RadioFault), soapy.checked("stop"):
            self._stop()
        with suppress(RadioFault), soapy.checked("close"):
            self.device.close()

    def _prepare(self) -> None:  # noqa: B027
        """Whatever else this driver needs, once the rate is known."""

    def _ranges(self) -> list[tuple[float, float]]:
        return spans(self.device.getFrequencyRange(RX, 0)) or [(0, math.inf)]

    def _write_settings(self) -> None:
        for key, value in self._settings.items():
            self.device.writeSetting(key, value)

    def _rates(self) -> list[tuple[float, float]]:
        return spans(self.device.getSampleRateRange(RX, 0))

    def _set_rate(self, rate_hz: float) -> float:
        rates = self._rates()
        if rates and not any(low - 1 <= rate_hz <= high + 1 for low, high in rates):
            nearest_hz = min((hz for span in rates for hz in span), key=lambda r: abs(r - rate_hz))
            raise _wrong_rate(rate_hz, nearest_hz)
        self.device.setSampleRate(RX, 0, rate_hz)
        given_hz = float(self.device.getSampleRate(RX, 0))
        if abs(given_hz - rate_hz) > _RATE_TOLERANCE * rate_hz:
            raise _wrong_rate(rate_hz, given_hz)
        if abs(given_hz - rate_hz) > 1:
            log.info(f"The radio samples at {hertz(round(given_hz))}, the nearest that it can.")
        return given_hz

    def _set_filter(self, least_hz: float) -> None:
        """Take the narrowest analogue filter that is this wide, or else the widest."""
        widths = spans(self.device.getBandwidthRange(RX, 0)) or [(least_hz, least_hz)]
        enough = [max(low, min(least_hz, high)) for low, high in widths if high >= least_hz - 1]
        self.device.setBandwidth(RX, 0, min(enough, default=max(high for _, high in widths)))

    def _set_antenna(self, antenna: str | None) -> str:
        if antenna:
            known = {name.upper(): name for name in self.device.listAntennas(RX, 0)}
            if antenna.upper() not in known:
                raise InputError(
                    f"This radio has no antenna {antenna}. "
                    f"Give --antenna one of: {', '.join(known.values()) or 'none'}."
                )
            self.device.setAntenna(RX, 0, known[antenna.upper()])
        return str(self.device.getAntenna(RX, 0))

    def _set_gain(self, gain: Gain) -> Gain:
        """Set the gain, and return it as it was set."""
        if not isinstance(gain, dict):
            check_gain("The gain", gain, self.device.getGainRange(RX, 0))
            self.device.setGain(RX, 0, gain)
            return gain
        stages = {name.upper(): name for name in self.device.listGains(RX, 0)}
        for name in gain:
            if name not in stages:
                raise InputError(
                    f"This radio has no gain stage {name}. "
                    f"Give --gain one figure, or some of: {', '.join(stages.values())}."
                )
            check_gain(name, gain[name], self.device.getGainRange(RX, 0, stages[name]))
        taken = {name: self._step_down(name, value_db) for name, value_db in gain.items()}
        for name, value_db in taken.items():
            if value_db != gain[name]:
                log.info(f"{name} has no step at {gain[name]:g} dB, so it is set to {value_db:g}.")
            self.device.setGain(RX, 0, stages[name], value_db)
        return taken

    def _step_down(self, stage: str, value_db: float) -> float:
        """The gain that a stage really takes, where the driver rounds without saying so."""
        return value_db

    def _set_frequency(self, center_hz: float, arguments: Mapping[str, str]) -> None:
        """Tune the whole chain, and check that it got there."""
        asked_hz = self._corrected(center_hz)
        self.device.setFrequency(RX, 0, asked_hz, dict(arguments))
        given_hz = self.device.getFrequency(RX, 0)
        if given_hz and abs(given_hz - asked_hz) > _TUNE_TOLERANCE * self.rate_hz:
            raise RadioFault(f"The radio tuned to {hertz(given_hz)}, not {hertz(asked_hz)}.")

    def _corrected(self, center_hz: float) -> float:
        """What to ask for, given the converter and the ppm that the radio does not correct."""
        return float(round(self._converter.radio_hz(center_hz) / (1 + self._ppm * 1e-6)))

    def _stream_arguments(self) -> dict[str, str]:
        return {}

    def _start(self) -> None:
        arguments = self._stream_arguments() | as_text(self.profile.stream)
        self._stream = self.device.setupStream(RX, self.stream_format, [0], arguments)
        mtu, raw = int(self.device.getStreamMTU(self._stream)), self.stream_format == "CS8"
        length = mtu if raw else max(mtu, round(self.rate_hz * 0.002))
        self._parts: NDArray[Any] = np.zeros((length, 2), np.int8 if raw else np.float32)
        self._activate()

    def _activate(self) -> None:
        if status := self.device.activateStream(self._stream):
            raise RadioFault(f"The radio's stream did not start (SoapySDR error {status}).")

    def _stop(self) -> None:
        stream, self._stream = self._stream, None
        if stream is not None:
            self.device.deactivateStream(stream)
            self.device.closeStream(stream)

    def _read_stream(self, timeout_s: float) -> Any:
        """One read into `_parts`. Its `ret` is a count, TIMEOUT, OVERFLOW or CORRUPTION."""
        with soapy.checked("deliver samples"):
            result = self.device.readStream(
                self._stream, [self._parts], len(self._parts), timeoutUs=round(timeout_s * 1e6)
            )
        if result.ret in (soapy.OVERFLOW, soapy.CORRUPTION):
            self.overflows += 1
        elif result.ret < soapy.TIMEOUT:
            raise RadioFault(f"The radio's stream broke (SoapySDR error {result.ret}).")
        return result


def spans(ranges: Any) -> list[tuple[float, float]]:
    """SoapySDR's ranges as (lowest, highest)."""
    return [(each.minimum(), each.maximum()) for each in ranges]


def check_gain(name: str, value_db: float, allowed: Any) -> None:
    """Refuse a gain outside one of SoapySDR's ranges."""
    if not allowed.minimum() <= value_db <= allowed.maximum():
        raise InputError(
            f"{name} goes from {allowed.minimum():g} to {allowed.maximum():g} dB on this radio, "
            f"not {value_db:g}. Check --gain."
        )


def _wrong_rate(rate_hz: float, nearest_hz: float) -> InputError:
    return InputError(
        f"This radio cannot sample at {hertz(rate_hz)}. The nearest --rate that it has is "
        f"{hertz(round(nearest_hz))}."
    )
