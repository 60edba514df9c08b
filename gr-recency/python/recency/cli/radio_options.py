"""The options that choose and set a live radio."""

from pathlib import Path

import click

from recency.cli.options import HERTZ, group
from recency.radios.choosing import RadioOptions
from recency.radios.profiles import profile_names, profile_path

RADIO = click.option(
    "--radio", metavar="PROFILE", help=f"{', '.join(profile_names())}, or a profile's file."
)
DEVICE = click.option(
    "--device", metavar="ARGS", help="SoapySDR's arguments, such as driver=rtlsdr,serial=1."
)
RATE = click.option("--rate", "rate_hz", type=HERTZ, help="The sample rate [the profile's].")
GAIN = click.option("--gain", metavar="DB", help="30, or stages as in LNA=24,VGA=20,AMP=0.")
PPM = click.option("--ppm", type=float, metavar="PPM", help="How fast the radio's crystal runs.")
ANTENNA = click.option("--antenna", metavar="PORT", help="The port to receive on, such as RX2.")

radio_options = group("radio", RadioOptions, RADIO, DEVICE, RATE, GAIN, PPM, ANTENNA)
"""Adds the options above, and passes them as `radio`."""


def profile_files(radio: RadioOptions) -> list[Path]:
    """The file that --radio named, so that no output overwrites it."""
    return [profile_path(radio.radio)] if radio.radio else []
