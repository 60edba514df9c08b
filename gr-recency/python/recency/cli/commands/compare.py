"""`recency compare`."""

import json
import logging
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from recency.bands.band import Band
from recency.cli import options, studies
from recency.cli.messages import MessageHandler
from recency.cli.supervisor import on_a_signal
from recency.comparison.contest import entries
from recency.comparison.results import VERSION, averages
from recency.comparison.tasks import Outcome, Task, recordings, run_on_a_worker
from recency.errors import InputError, RunError
from recency.outputs import check_outputs
from recency.policies import policy_names
from recency.recordings.hints import Hints
from recency.recordings.opening import input_files
from recency.reports.figures import check_picture_name, save_figure
from recency.reports.text import printable
from recency.sensing.settings import Settings
from recency.sensing.source import Source

log = logging.getLogger(__name__)

_STEPS = 1000
"""Of the progress bar, for each recording."""
_REFRESH_S = 0.1


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--policy", "policies", multiple=True, metavar="A,B", help="Which to run [all].")
@options.bands_option()
@options.hint_options
@options.settings_options("Policy", "Recording", "Detector", "Run", without=("policy",))
@click.option("--each", is_flag=True, help="Several IQ files are a recording each, not a band.")
@options.json_option
@click.option("--plot", type=options.FILE, metavar="FILE", help="Save a picture: .png, .svg, .pdf.")
@studies.scheduler_option
def command(
    files: tuple[str, ...],
    policies: tuple[str, ...],
    bands: tuple[Band, ...] | None,
    hints: Hints,
    settings: Settings,
    each: bool,
    as_json: bool,
    plot: Path | None,
    scheduler: str | None,
) -> None:
    """Rank the policies on your own recording.

    FILE is whatever `replay` takes. Several sweep logs or traces are a recording each; several IQ
    files are a band each, unless you give --each. With --hop-cost, every policy loses that many
    slots of the recording whenever it changes view.
    """
    names = [name.strip() for text in policies for name in text.split(",") if name.strip()]
    entrants = entries(names if policies else policy_names(), settings)
    check_outputs([plot], [*input_files(files), *options.band_files()])
    check_picture_name(plot)
    groups = recordings(files, hints, each)
    tasks = [Task(" ".join(paths), paths, bands, hints, entrants) for paths in groups]
    with studies.show_progress("compare", _STEPS * len(tasks)) as advance:
        if scheduler is None:
            outcomes = _run_here(tasks, advance)
        else:
            outcomes = _run_on_cluster(tasks, scheduler, advance)
    try:
        _show(outcomes, len(tasks) > 1, as_json)
    finally:  # Also when nothing reads standard output any more.
        _draw(outcomes, plot)
    _fail_on_errors(outcomes, len(tasks))


class _Watch:
    """Moves the progress bar, and ends the recording that is playing on Ctrl-C."""

    def __init__(self, advance: Callable[[int], None]) -> None:
        self.stopped = False
        self._advance = advance
        self._source: Source | None = None
        self._shown = 0
        self._due_s = 0.0

    def __call__(self, source: Source) -> Callable[[], bool]:
        self._source = source
        return self._go_on

    def _go_on(self) -> bool:
        if self._source and time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _REFRESH_S
            self._show(int(_STEPS * (self._source.progress() or 0.0)))
        return not self.stopped

    def _show(self, steps: int) -> None:
        self._advance(steps - self._shown)
        self._shown = steps

    def end_recording(self) -> None:
        self._show(_STEPS)
        self._source, self._shown = None, 0

    def stop(self) -> None:
        if self.stopped or self._source is None:
            raise KeyboardInterrupt
        self.stopped = True
        self._source.interrupt()


def _run_here(tasks: Sequence[Task], advance: Callable[[int], None]) -> list[Outcome]:
    watch, outcomes = _Watch(advance), []
    try:
        with on_a_signal(watch.stop):
            for task in tasks:
                if not watch.stopped:
                    outcomes.append(task.run(watch))
                    watch.end_recording()
    except KeyboardInterrupt:
        watch.stopped = True
    if watch.stopped:
        log.info("Stopped on request. The results cover what was read.")
    return outcomes


def _run_on_cluster(
    tasks: Sequence[Task], scheduler: str, advance: Callable[[int], None]
) -> list[Outcome]:
    from recency.simulation.cluster import executor

    portable, outcomes = [task.for_a_worker() for task in tasks], []
    with executor(scheduler) as pool:
        for outcome in pool.map(run_on_a_worker, portable):
            for warning in outcome.warnings:
                log.warning(f"{outcome.name}: {warning}")
            outcomes.append(outcome)
            advance(_STEPS)
    return outcomes


def _show(outcomes: Sequence[Outcome], many: bool, as_json: bool) -> None:
    comparisons = [outcome.comparison for outcome in outcomes if outcome.comparison]
    if not comparisons:
        return
    if as_json:
        rows = [_as_json(outcome) for outcome in outcomes]
        several = {"version": VERSION, "recordings": rows, "results": averages(comparisons)}
        handler = click.get_current_context().find_object(MessageHandler)
        warnings = {"warnings": handler.warnings if handler else []}
        click.echo(json.dumps((several if many else rows[0]) | warnings, allow_nan=False))
    else:
        from recency.reports.study.comparison import print_comparisons

        print_comparisons(comparisons)


def _draw(outcomes: Sequence[Outcome], plot: Path | None) -> None:
    comparisons = [outcome.comparison for outcome in outcomes if outcome.comparison]
    if comparisons and plot:
        from recency.reports.study.comparison_plot import comparison_figure

        save_figure(comparison_figure(comparisons), plot)
        log.info(f"Saved the picture as {plot}.")


def _as_json(outcome: Outcome) -> dict[str, Any]:
    found = outcome.comparison.summary() if outcome.comparison else {"recording": outcome.name}
    return found | {"error": str(outcome.error) if outcome.error else None}


def _fail_on_errors(outcomes: Sequence[Outcome], task_count: int) -> None:
    failed = [(outcome.name, outcome.error) for outcome in outcomes if outcome.error]
    if failed and task_count == 1:
        raise failed[0][1]
    for name, error in failed:
        named = Path(name).name in str(error)
        MessageHandler.show("error", str(error) if named else f"{printable(name)}: {error}")
    if failed:
        kind = InputError if all(isinstance(e, InputError) for _, e in failed) else RunError
        raise kind(f"{len(failed)} of the {task_count} recordings could not be played to the end.")
