"""`recency survey`."""

import sys
from contextlib import redirect_stdout
from typing import Any

import click

from recency.api.surveying import Survey
from recency.bands.band import Band
from recency.cli.options import bands_option, flags
from recency.cli.run_options import RunOptions
from recency.cli.session import run_session, session_bands
from recency.errors import InputError
from recency.radios.choosing import RadioOptions
from recency.recordings.hints import Hints
from recency.reports.survey.outputs import SurveyOptions
from recency.reports.survey.spreadsheet import STANDARD_OUTPUT
from recency.sensing.settings import Settings

_OF_RECORDINGS = tuple(option.name for option in Hints.declared())
_FLAGS = [
    *flags(SurveyOptions),
    *flags(Settings, "Detector", "Run", "reward", "snr_db"),
    *flags(Hints),
    *flags(RadioOptions, without=_OF_RECORDINGS),
    *flags(RunOptions, without=("plot",)),
]


def _all_flags(command: Any) -> Any:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


@click.command()
@click.argument("files", nargs=-1, metavar="[FILE]...")
@bands_option()
@_all_flags
def command(files: tuple[str, ...], bands: tuple[Band, ...] | None, **values: Any) -> None:
    """Rank bands by how busy they are, live or in a recording.

    FILE is IQ, a sweep log, a scan or a trace; - is standard input. With --radio or --device it is
    live, and runs until Ctrl-C, --duration or --until-sure.
    """
    given = {name: v for name, v in values.items() if v is not None and v is not False}
    plot = given.pop("plot", None)
    run = RunOptions.take(given)
    survey = Survey(files, session_bands(bands, run), given | {"plot": plot})
    outputs = survey.outputs.files()
    piped = STANDARD_OUTPUT in outputs
    if piped and run.as_json:
        raise InputError("--json and a file named - cannot both have standard output.")
    with redirect_stdout(sys.stderr if piped else sys.stdout):
        run_session(
            survey.open_source, survey.settings, run, survey.inputs(), outputs, (), survey.listen
        )
