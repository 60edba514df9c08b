"""How a block that takes IQ moves the user's own source, if it does."""

import dataclasses
import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from recency.bands.band import Band, hertz
from recency.detection.dwell import USABLE_SHARE, Tuning
from recency.errors import InputError
from recency.radios import soapy
from recency.radios.drivers.usrp_lo import B200_FASTEST_CLOCK_HZ, is_odd, room_hz
from recency.radios.opening import plan_for, tuner_for
from recency.radios.profiles import Profile, load_profile
from recency.sensing.settings import Settings

log = logging.getLogger(__name__)

DIALECTS = ("soapy", "uhd")
_HACKRF_TRANSFER = 2**17
_USRP_CLOCKS_HZ = {"usrp2": 100e6, "x300": 200e6}
_DAUGHTERBOARD_HZ = 40e6  # The narrowest in common use: SBX, WBX and UBX-40.
_CIC_SHARE = 0.3  # Within this share of the rate, a CIC filter alone droops by 1.3 dB.


@dataclass(frozen=True)
class SourceOptions:
    """The options of the sensor and detector blocks that concern their source.

    Attributes:
        rate_hz: The stream's sample rate.
        tune: "soapy" or "uhd" for that dialect on the `tune` port; a function to call with each
            frequency; or None if the stream stays at `center_hz` and shows every band.
        radio: The profile that gives the filter's width and the discard time.
        discard_s: In place of the profile's.
        ppm: For "soapy", to send after each tune, which resets it on an RTL-SDR.
    """

    rate_hz: float
    tune: str | Callable[[float], object] | None = None
    center_hz: float | None = None
    radio: str = "generic"
    discard_s: float | None = None
    ppm: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.rate_hz < math.inf:
            raise InputError(f"The sample rate must be above zero, not {self.rate_hz:g}.")
        if not (self.tune is None or callable(self.tune) or self.tune in DIALECTS):
            raise InputError(f"`tune` is 'soapy', 'uhd', a function or None, not {self.tune!r}.")
        if self.tune is None and self.center_hz is None:
            raise InputError("Give `center_hz`, or say with `tune` how the source is retuned.")
        if self.discard_s is not None and not 0 <= self.discard_s <= 60:
            raise InputError(f"The discard time is from 0 to 60 s, not {self.discard_s:g}.")


class SourceTuner:
    """The tunings that show the bands, and what each change of tuning takes.

    Attributes:
        discard: In samples.
        transfer: The length of the driver's buffers, if it is one that may repeat them.
    """

    def __init__(self, bands: Sequence[Band], tuning: SourceOptions, settings: Settings) -> None:
        self._tuning = tuning
        self._profile = profile = load_profile(tuning.radio)
        rate_hz, discard_s = tuning.rate_hz, tuning.discard_s
        discard_s = profile.blind_discard_s(rate_hz) if discard_s is None else discard_s
        self.discard = math.ceil(discard_s * rate_hz)
        self.transfer = _HACKRF_TRANSFER if "hackrf" in profile.device else None
        if tuning.tune is None:
            every = tuple(range(len(bands)))
            self.tunings: tuple[Tuning, ...] = (
                Tuning(tuning.center_hz or 0.0, rate_hz, USABLE_SHARE * rate_hz, every),
            )
            return
        if profile.invert:
            raise InputError(
                "A profile with `invert` needs the Recency Source. Behind your own source, take it "
                "out and put a Complex Conjugate block before this one."
            )
        tuner = tuner_for(profile, rate_hz, settings)
        clock_hz = _usrp_clock_hz(profile, rate_hz)
        if is_odd(clock_hz, rate_hz):
            tuner = dataclasses.replace(tuner, usable_hz=_CIC_SHARE * rate_hz)
            log.warning(
                f"At {hertz(rate_hz)} this USRP's passband is far from flat, so only its middle "
                f"{hertz(tuner.usable_hz)} is used. Take {hertz(clock_hz)} over an even number."
            )
        self._lo_offset_hz = profile.lo_offset_share * rate_hz
        if self._lo_offset_hz > room_hz(clock_hz, _DAUGHTERBOARD_HZ, tuner.usable_hz) + 1:
            self._lo_offset_hz = 0.0
        self.tunings = plan_for(bands, tuner, settings)
        log.info(f"Tunings: {len(self.tunings)}. Each hop discards {discard_s * 1e3:.0f} ms.")

    def radio_hz(self, center_hz: float) -> float:
        """Where to tune the source, given the profile's converter."""
        return self._profile.converter.radio_hz(center_hz)

    def command(self, center_hz: float) -> dict[str, object]:
        """The message that tunes the source. gr-soapy acts on the keys in this order."""
        tuning, center_hz = self._tuning, self.radio_hz(center_hz)
        if tuning.tune == "uhd":
            # gr-uhd forgets an offset that is not sent again, and tags a tune only on request.
            return {"freq": float(center_hz), "lo_offset": float(self._lo_offset_hz), "tag": True}
        return {"freq": float(center_hz)} | ({"freq_corr": float(tuning.ppm)} if tuning.ppm else {})


def _usrp_clock_hz(profile: Profile, rate_hz: float) -> float:
    """The master clock that UHD takes by itself. Where that is unknown, the rate is safe."""
    kind = soapy.parse_arguments(profile.device).get("type", "")
    if kind == "b200" and 4 * rate_hz <= B200_FASTEST_CLOCK_HZ:
        return rate_hz * 2.0 ** int(math.log2(B200_FASTEST_CLOCK_HZ / rate_hz))
    return _USRP_CLOCKS_HZ.get(kind, rate_hz)
