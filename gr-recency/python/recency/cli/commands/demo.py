"""`recency demo`."""

from dataclasses import replace
from pathlib import Path

import click

from recency.bands.band import Band
from recency.cli.options import bands_option, settings_options
from recency.cli.run_options import RunOptions, run_options
from recency.cli.session import run_session
from recency.radios.simulated import SimulatedRadio
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.settings import Settings

_SLOTS = 1000
_PICTURE = Path("recency-demo.png")


@click.command()
@bands_option()
@settings_options(without=("Recording",))
@run_options
def command(bands: tuple[Band, ...] | None, settings: Settings, run: RunOptions) -> None:
    """Find the quietest band on a simulated radio.

    Each band has a bursty transmitter. The run prints what it learnt, and saves the spectrum with
    the policy's path across it as recency-demo.png, or where --plot says.
    """
    if settings.slots is None and settings.duration_s is None:
        settings = replace(settings, slots=_SLOTS)
    run_session(
        lambda: ReceiverSource(SimulatedRadio(bands, settings.seed), settings),
        settings,
        replace(run, plot=run.plot or _PICTURE),
    )
