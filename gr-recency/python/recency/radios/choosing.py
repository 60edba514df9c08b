"""From the options that name a radio to the profile of one that is really there."""

import logging
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from recency.bands.converter import Converter
from recency.errors import InputError
from recency.options import documented, option
from recency.radios import soapy
from recency.radios.drivers.table import driver_for, find, find_on_usb, not_found
from recency.radios.gains import parse_gain
from recency.radios.profiles import Profile, load_profile, profile_names, profile_path
from recency.radios.soapy import Arguments

log = logging.getLogger(__name__)


@documented
@dataclass(frozen=True)
class RadioOptions(Converter):
    """Which radio, and what to change in its profile. If none is named, the only one on USB."""

    # fmt: off
    radio: str | None = option(
        None, "--radio PROFILE", f"{', '.join(profile_names())}, or a profile's file.",
        "Radio", "Radio Profile")
    device: str | None = option(
        None, "--device ARGS", "SoapySDR's arguments, such as driver=rtlsdr,biastee=true.",
        "Radio", "Device Arguments")
    rate_hz: float | None = option(
        None, "--rate", "The sample rate.", "Radio", "Sample Rate", unset="the profile's")
    gain: str | float | None = option(
        None, "--gain DB", "30, or stages as in LNA=24,VGA=20,AMP=0.", "Radio", "Gain (dB)")
    ppm: float | None = option(
        None, "--ppm PPM", "How fast the radio's crystal runs.",
        "Radio", "Correction (ppm)", limits=(-1000, 1000))
    antenna: str | None = option(
        None, "--antenna PORT", "The port to receive on, such as RX2.", "Radio", "Antenna")
    # fmt: on

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rate_hz is not None and not 1e3 <= self.rate_hz <= 1e10:
            raise InputError(f"--rate cannot be {self.rate_hz:g} S/s. Write it as 2.4M.")
        if self.gain is not None:
            parse_gain(self.gain)

    def files(self) -> list[Path]:
        """The file that `radio` names, so that no output overwrites it."""
        return [profile_path(self.radio)] if self.radio else []


def choose_profile(options: RadioOptions) -> Profile:
    """Find the radio, and lay the options over its profile. Its `device` then names one unit."""
    profile = load_profile(options.radio) if options.radio else None
    arguments = _arguments(options, profile)
    found = find(arguments) if arguments else [_only_radio()]
    if len(found) > 1:
        log.info(
            f"{len(found)} radios match; taking the first. `recency devices` shows how to choose."
        )
    if found:
        # Its serial is kept, so that a radio that is opened again is the same one.
        arguments = identity(found[0]) | arguments
    elif arguments["driver"] not in soapy.modules():
        raise not_found(arguments)
    if profile is None:
        name = driver_for(found[0] if found else arguments).profile
        log.info(f"Using the profile {name} for {soapy.format_arguments(arguments)}.")
        profile = load_profile(name)
    gain = None if profile.gain is None else parse_gain(profile.gain)
    if options.gain is not None:
        asked = parse_gain(options.gain)
        gain = gain | asked if isinstance(gain, dict) and isinstance(asked, dict) else asked
    return replace(
        profile,
        device=soapy.format_arguments(arguments),
        rate_hz=options.rate_hz or profile.rate_hz,
        gain=gain,
        ppm=profile.ppm if options.ppm is None else options.ppm,
        antenna=options.antenna or profile.antenna,
        offset_hz=options.offset_hz or profile.offset_hz,
        invert=options.invert or profile.invert,
    )


def identity(found: Arguments) -> Arguments:
    """The arguments that pick out one radio among those that a search found."""
    keys = ("driver", "type", "addr", "serial", *["index"] * (found["driver"] == "rtlsdr"))
    return {key: found[key] for key in keys if found.get(key)}


def _arguments(options: RadioOptions, profile: Profile | None) -> Arguments:
    """Empty when nothing was said of the radio."""
    own = soapy.parse_arguments(profile.device if profile else "")
    given = soapy.parse_arguments(options.device or "")
    arguments = own | given
    if own.get("driver") not in (None, arguments.get("driver")):
        raise InputError(
            f"The profile {options.radio} is for driver={own['driver']}, but --device says "
            f"driver={given['driver']}. Leave one of them out."
        )
    if (arguments or profile) and not arguments.get("driver"):
        raise InputError(
            "The driver is not named, and a search by all of them would go out to the network. "
            "Give --device driver=NAME; `recency devices` lists what is plugged in."
        )
    return arguments


def _only_radio() -> Arguments:
    found = find_on_usb()
    if len(found) != 1:
        raise InputError(
            f"{len(found) or 'No'} radios are plugged in, so name one: --radio hackrf, or --device "
            "driver=NAME. `recency devices` lists them, and `recency demo` needs none."
        )
    return found[0]
