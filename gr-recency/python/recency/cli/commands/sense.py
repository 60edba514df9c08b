"""`recency sense`."""

from contextlib import ExitStack
from pathlib import Path

import click

from recency.bands.band import Band
from recency.cli.options import FILE, bands_option, flags, group, settings_options
from recency.cli.run_options import RunOptions
from recency.cli.session import run_session
from recency.radios.opening import RadioOptions, open_radio
from recency.recordings.sigmf.writer import Recorder
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.settings import Settings


@click.command()
@bands_option(required=True)
@group("radio", RadioOptions, *flags(RadioOptions))
@settings_options(without=("Recording",))
@group("run", RunOptions, *flags(RunOptions, without=("realtime",)))
@click.option("--record", type=FILE, metavar="NAME", help="Save the dwells as SigMF, to replay.")
def command(
    bands: tuple[Band, ...],
    radio: RadioOptions,
    settings: Settings,
    run: RunOptions,
    record: Path | None,
) -> None:
    """Find the quietest band with a live radio.

    It runs until Ctrl-C, --slots or --duration, and then prints what it learnt.
    """

    resuming = bool(run.state and run.state.exists())

    def open_source() -> ReceiverSource:
        with ExitStack() as on_failure:
            receiver = open_radio(bands, radio, settings)
            on_failure.callback(receiver.close)
            if record:
                receiver = Recorder(receiver, record, resume=resuming)
                on_failure.callback(receiver.close)
            source = ReceiverSource(receiver, settings)
            on_failure.pop_all()
        return source

    outputs = Recorder.files(record) if record else []
    run_session(open_source, settings, run, radio.files(), outputs)
