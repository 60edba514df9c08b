"""`recency replay`."""

import click

from recency.bands.band import Band
from recency.cli import options
from recency.cli.run_options import RunOptions, run_options
from recency.cli.session import run_session, session_bands
from recency.recordings.hints import Hints
from recency.recordings.opening import input_files, open_recording
from recency.sensing.settings import Settings


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@options.bands_option()
@options.hint_options
@options.settings_options()
@run_options
def command(
    files: tuple[str, ...],
    bands: tuple[Band, ...] | None,
    hints: Hints,
    settings: Settings,
    run: RunOptions,
) -> None:
    """Find the best band in a recording.

    FILE is wideband IQ, a sweep log or an occupancy trace; - is standard input. Several IQ files
    are a band each, and a hop switches file.
    """
    run_session(
        lambda: open_recording(files, session_bands(bands, run), settings, hints),
        settings,
        run,
        input_files(files),
    )
