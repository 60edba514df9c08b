"""One sensing run from the command line: its outputs, its display and its end."""

import json
import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Protocol

import click

from recency.bands.band import Band
from recency.cli.display import Display
from recency.cli.messages import MessageHandler
from recency.cli.options import band_files
from recency.cli.run_options import Attachment, RunOptions
from recency.cli.supervisor import Supervisor, choose_engine, on_a_signal
from recency.outputs import check_outputs
from recency.reports.figures import check_picture_name
from recency.reports.run.history import PathHistory
from recency.runfiles.slot_log import SlotLog
from recency.runfiles.state_file import StateFile, saved_bands
from recency.sensing.pacing import pace
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.warning_log import WarningLog

log = logging.getLogger(__name__)


class Results(Protocol):
    """Gathers from a run's slots what it needs for some files."""

    def save(self) -> list[Path]:
        """Write them, and return their names."""


class _PathPicture:
    def __init__(self, sensor: Sensor, path: Path) -> None:
        self._sensor, self._path, self._history = sensor, path, PathHistory(sensor)

    def save(self) -> list[Path]:
        if not self._history.slots:
            return []
        from recency.reports.run.plot import save_path_plot

        save_path_plot(self._history, self._sensor.summary(), self._path)
        return [self._path]


def session_bands(bands: Sequence[Band] | None, run: RunOptions) -> Sequence[Band] | None:
    """With no --bands, a run that resumes keeps the bands that it had."""
    return bands or (saved_bands(run.state) if run.state else None)


def run_session(
    open_source: Callable[[], Source],
    settings: Settings,
    run: RunOptions,
    inputs: Iterable[Path] = (),
    outputs: Iterable[Path] = (),
    attachments: Sequence[Attachment] = (),
    results: Callable[[Sensor], Results] | None = None,
) -> None:
    """Sense until the end or a signal, and print the results, also when the run then fails.

    Args:
        open_source: Called once the options are known to be sound.
        inputs: Files that no output may overwrite.
        outputs: Files that the source or `results` will write.
        results: In place of the picture of the policy's path.
    """
    check_outputs([run.log, run.plot, run.state, *outputs], [*inputs, *band_files()])
    check_picture_name(run.plot)
    warnings = WarningLog()
    engine_name, engine = choose_engine(run.engine)
    source = open_source()
    with ExitStack() as on_failure:
        on_failure.callback(source.close)
        sensor = Sensor(source, settings, warnings)
        sensor.engine = engine_name
        supervisor = Supervisor(sensor, engine)
        files = results(sensor) if results else run.plot and _PathPicture(sensor, run.plot)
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
            try:
                _print_results(sensor, run, supervisor.error)
            finally:  # Printing fails if Ctrl-C has also ended the `tee` that reads our output.
                if files and (saved := files.save()):
                    log.info(f"Saved {', '.join(map(str, saved))}.")
    if supervisor.error:
        raise supervisor.error


def _attach(
    sensor: Sensor, run: RunOptions, attachments: Sequence[Attachment]
) -> tuple[ExitStack, list[Callable[[], None]]]:
    """Open the run's outputs. Return what closes them, and what to call while it lasts.

    Whatever may yet refuse the run comes first, so that a refused run has changed no file.
    """
    tickers: list[Callable[[], None]] = []
    with ExitStack() as stack:
        state = StateFile(run.state, sensor.learner) if run.state else None
        closed_last = stack.enter_context(ExitStack())
        for attachment in attachments:
            stack.enter_context(attachment(sensor))
        if state:
            state.save()
        if run.log:
            tickers.append(stack.enter_context(closing(SlotLog(run.log, sensor))).flush)
        if state:
            tickers.append(closed_last.enter_context(closing(state)).save_if_due)
        if run.realtime:
            pace(sensor)
        tickers.append(stack.enter_context(closing(Display(sensor, run.top))).refresh)
        return stack.pop_all(), tickers


def _print_results(sensor: Sensor, run: RunOptions, error: Exception | None) -> None:
    summary = sensor.summary()
    if error and summary.slots == summary.resumed_slots:
        return
    if summary.slots and not any(
        band.readings or band.idle_fraction is not None for band in summary.bands
    ):
        log.warning("No slot gave a reading, so nothing is known of any band.")
    if not run.as_json:
        from recency.reports.run.table import print_summary

        print_summary(summary, run.top)
        return
    handler = click.get_current_context().find_object(MessageHandler)
    # The handler also heard what was said while the options were read.
    extras = {"warnings": handler.warnings if handler else [], "error": error and str(error)}
    click.echo(json.dumps(summary.as_dict() | sensor.source.details() | extras, allow_nan=False))
