"""What `simulate` and `reproduce` share: where the work runs, and how its progress is shown."""

import contextlib
import multiprocessing
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

import click

from recency.errors import InputError

_LINE_S = 10.0

seed_option = click.option(
    "--seed", default=0, metavar="N", help="The same seed gives the same numbers anywhere [0]."
)
workers_option = click.option(
    "--workers", type=click.IntRange(min=1), metavar="N", help="How many cores to use [all]."
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."
)


@contextlib.contextmanager
def open_executor(
    scheduler: str | None, workers: int | None, plain_python: bool = False
) -> Iterator[Executor | None]:
    """A cluster; or processes, for policies that would hold the GIL; or None, for threads."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("--workers is for this machine. Leave it out with --scheduler.")
        from recency.simulation.cluster import executor

        with executor(scheduler) as pool:
            yield pool
    elif plain_python and workers != 1:
        from recency.simulation.study import core_count

        # Ctrl-C reaches the workers too, and should end them without a traceback from each.
        quiet = signal.signal, (signal.SIGINT, signal.SIG_DFL)
        spawn = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(workers or core_count(), spawn, *quiet) as processes:
            yield processes
    else:
        yield None


@contextlib.contextmanager
def show_progress(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar on a terminal, or a line now and then in a pipe."""
    if not sys.stderr.isatty():
        yield _Lines(title, total).advance
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=total)
        yield lambda steps: bar.advance(task, steps)


class _Lines:
    def __init__(self, title: str, total: int) -> None:
        self._title, self._total, self._done = title, total, 0
        self._due_s = time.monotonic() + _LINE_S

    def advance(self, steps: int) -> None:
        self._done += steps
        if time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _LINE_S
            print(f"{self._title}: {self._done / self._total:.0%}", file=sys.stderr)
