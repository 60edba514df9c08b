"""One sensing run from the command line: its outputs, its display and its end."""

import json
import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import click

from recency.cli.display import Display
from recency.cli.messages import MessageHandler
from recency.cli.options import band_files
from recency.cli.run_options import Attachment, RunOptions
from recency.cli.supervisor import Supervisor, choose_engine, on_a_signal
from recency.outputs import check_outputs
from recency.reports.figures import check_picture_name
from recency.reports.run.history import PathHistory
from recency.runfiles.slot_log import SlotLog
from recency.runfiles.state_file import StateFile
from recency.sensing.pacing import pace
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.source import Source

log = logging.getLogger(__name__)


def run_session(
    open_source: Callable[[], Source],
    settings: Settings,
    run: RunOptions,
    inputs: Iterable[Path] = (),
    outputs: Iterable[Path] = (),
    attachments: Sequence[Attachment] = (),
) -> None:
    """Sense until the end or a signal, and print the results, also when the run then fails.

    Args:
        open_source: Called once the options are known to be sound.
        inputs: Files that no output may overwrite.
        outputs: Files that the source itself will write.
    """
    check_outputs([run.log, run.plot, run.state, *outputs], [*inputs, *band_files()])
    check_picture_name(run.plot)
    engine_name, engine = choose_engine(run.engine)
    source = open_source()
    with ExitStack() as on_failure:
        on_failure.callback(source.close)
        sensor = Sensor(source, settings)
        supervisor = Supervisor(sensor, engine)
        history = PathHistory(sensor) if run.plot else None
        stack, tickers = _attach(sensor, run, [*run.attachments(), *attachments])
        on_failure.pop_all()  # From here on the engine closes the source.

    def tick() -> None:
        for ticker in tickers:
            ticker()

    # A signal only asks the run to stop, so it cannot cut the results short.
    with on_a_signal(supervisor.ask_to_stop):
        try:
            with stack:
                supervisor.run(tick)
        finally:
            _print_results(sensor, engine_name, run.as_json, supervisor.error)
        if history and run.plot and history.slots:
            from recency.reports.run.plot import save_path_plot

            save_path_plot(history, sensor.summary(), run.plot)
            log.info(f"Saved the picture as {run.plot}.")
    if supervisor.error:
        raise supervisor.error


def _attach(
    sensor: Sensor, run: RunOptions, attachments: Sequence[Attachment]
) -> tuple[ExitStack, list[Callable[[], None]]]:
    """Open the run's outputs. Return what closes them, and what to call while it lasts."""
    tickers: list[Callable[[], None]] = []
    with ExitStack() as stack:
        if run.state:
            state = stack.enter_context(closing(StateFile(run.state, sensor.learner)))
            tickers.append(state.save_if_due)
        for attachment in attachments:
            stack.enter_context(attachment(sensor))
        if run.log:
            tickers.append(stack.enter_context(closing(SlotLog(run.log, sensor))).flush)
        if run.realtime:
            pace(sensor)
        tickers.append(stack.enter_context(closing(Display(sensor))).refresh)
        return stack.pop_all(), tickers


def _print_results(sensor: Sensor, engine: str, as_json: bool, error: Exception | None) -> None:
    summary = sensor.summary()
    if error and summary.slots == summary.resumed_slots:
        return
    if summary.slots and summary.idle_fraction is None:
        log.warning("No slot gave a reading, so nothing is known of any band.")
    if not as_json:
        from recency.reports.run.table import print_summary

        print_summary(summary)
        return
    handler = click.get_current_context().find_object(MessageHandler)
    extras = {
        "engine": engine,
        "warnings": handler.warnings if handler else [],
        "error": str(error) if error else None,
    }
    click.echo(json.dumps(summary.as_dict() | sensor.source.details() | extras, allow_nan=False))
