"""`recency demo`."""

import shlex
from dataclasses import replace
from pathlib import Path

import click

from recency.bands.band import Band
from recency.cli.messages import MessageHandler
from recency.cli.options import FILE, bands_option, settings_options
from recency.cli.run_options import RunOptions, run_options
from recency.cli.session import run_session
from recency.outputs import check_outputs, write_atomically
from recency.radios.simulated import SimulatedRadio
from recency.recordings.sample import sample_sweep_log
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.settings import Settings

_SLOTS = 1000
_PICTURE = Path("recency-demo.png")


@click.command()
@bands_option()
@settings_options(without=("Recording",))
@run_options
@click.option(
    "--save", type=FILE, metavar="FILE", help="Only write a sample to survey: a day of 2.4 GHz."
)
def command(
    bands: tuple[Band, ...] | None, settings: Settings, run: RunOptions, save: Path | None
) -> None:
    """Find the quietest band on a simulated radio.

    Each band has a bursty transmitter. The run prints what it learnt, and saves the spectrum with
    the policy's path across it as recency-demo.png, or where --plot says.
    """
    if save:
        _save_sample(save, settings.seed)
        return
    if settings.slots is None and settings.duration_s is None:
        settings = replace(settings, slots=_SLOTS)
    run_session(
        lambda: ReceiverSource(SimulatedRadio(bands, settings.seed), settings),
        settings,
        replace(run, plot=run.plot or _PICTURE),
    )


def _save_sample(path: Path, seed: int) -> None:
    check_outputs([path])
    write_atomically(path, sample_sweep_log(seed).encode())
    note = f"recency survey {shlex.quote(str(path))} --bands zigbee"
    MessageHandler.show("note", f"Saved a made-up day of sweeps. Try: {note}")
