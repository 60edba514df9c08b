"""`recency calibrate`."""

import json
import sys
from pathlib import Path

import click
import msgspec

from recency.bands.band import Band, hertz
from recency.cli.options import FILE, HERTZ, band_files, bands_option, flags, group, json_option
from recency.errors import InputError
from recency.outputs import check_outputs
from recency.radios.calibration import with_floors, with_settling
from recency.radios.choosing import RadioOptions, choose_profile
from recency.radios.profiles import Profile, profile_names, profile_path, save_profile


@click.command()
@group("radio", RadioOptions, *flags(RadioOptions))
@bands_option()
@click.option("--strong", "strong_hz", type=HERTZ, help="A steady signal, such as an FM station.")
@click.option("--quiet", "quiet_hz", type=HERTZ, help="A frequency with no signal near it.")
@click.option("--out", type=FILE, metavar="FILE", required=True, help="The profile to write.")
@json_option
def command(
    radio: RadioOptions,
    bands: tuple[Band, ...] | None,
    strong_hz: float | None,
    quiet_hz: float | None,
    out: Path,
    as_json: bool,
) -> None:
    """Measure a radio's noise floors and settling time into a profile.

    --bands measures each band's floor, with the antenna port terminated. --strong and --quiet
    measure the settling, with the antenna connected. To add to a profile, give it as both --radio
    and --out.
    """
    if (strong_hz is None) != (quiet_hz is None) or (bands is None and strong_hz is None):
        raise InputError(
            "Give --bands to measure floors, or both --strong and --quiet to measure the settling."
        )
    check_outputs([out], [*band_files(), *map(profile_path, profile_names())])
    profile = choose_profile(radio)
    if strong_hz is not None and quiet_hz is not None:
        profile = with_settling(profile, strong_hz, quiet_hz)
        save_profile(profile, out)
    if bands:
        if strong_hz is not None and sys.stdin.isatty():
            click.pause("Now terminate the antenna port, and press a key.", err=True)
        profile = with_floors(profile, bands)
        save_profile(profile, out)
    click.echo(json.dumps(msgspec.to_builtins(profile)) if as_json else _describe(profile, out))


def _describe(profile: Profile, out: Path) -> str:
    floors = profile.calibration.floors if profile.calibration else ()
    lines = [
        f"{Band(floor.center_hz, floor.width_hz)}: floor {floor.floor_db:.1f} dB, "
        f"tuned to {hertz(floor.tuned_hz)}"
        for floor in floors
    ]
    lines.append(f"Settling: {profile.settle_s * 1e3:.3g} ms are dropped after each tune.")
    return "\n".join([*lines, f"Saved. Use it with --radio {out}"])
