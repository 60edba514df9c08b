"""A comparison as a task that any worker can run, and the sorting of files into recordings."""

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from recency.bands.band import Band
from recency.comparison.contest import Contest
from recency.comparison.results import Comparison
from recency.errors import InputError, RecencyError
from recency.recordings.files import Files, find_files
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording, stands_alone
from recency.sensing.settings import Settings
from recency.sensing.source import Source

Watcher = Callable[[Source], Callable[[], bool]]
"""Is shown the open recording, and returns what to ask before each slot whether to go on."""


@dataclass(frozen=True)
class Outcome:
    """What came of a task. A recording that breaks halfway has a comparison and an error."""

    name: str
    comparison: Comparison | None
    error: RecencyError | None = None
    warnings: tuple[str, ...] = ()
    """Those that a worker had nobody to tell."""


@dataclass(frozen=True)
class Task:
    """One recording, and the settings of each policy that is to play it."""

    name: str
    paths: tuple[str, ...]
    bands: tuple[Band, ...] | None
    hints: Hints
    entrants: tuple[Settings, ...]

    def run(self, watcher: Watcher | None = None) -> Outcome:
        """Play the recording. What is wrong with it is returned, so that other tasks go on."""
        contest = None
        try:
            source = open_recording(self.paths, self.bands, self.entrants[0], self.hints)
            with closing(source):
                contest = Contest(self.name, source, self.entrants)
                contest.run(*([watcher(source)] if watcher else []))
        except RecencyError as error:
            return Outcome(self.name, contest.result() if contest else None, error)
        return Outcome(self.name, contest.result())

    def for_a_worker(self) -> "Task":
        """The same task, for a process that has another working folder."""
        if "-" in self.paths:
            raise InputError("A cluster cannot read standard input. Name a file that it can see.")
        return replace(self, paths=tuple(str(Path(path).absolute()) for path in self.paths))


def run_on_a_worker(task: Task) -> Outcome:
    """Run a task, and bring its warnings back with it."""
    logger, keeper = logging.getLogger("recency"), _WarningKeeper()
    logger.addHandler(keeper)
    try:
        outcome = task.run()
    finally:
        logger.removeHandler(keeper)
    return replace(outcome, warnings=tuple(keeper.warnings))


class _WarningKeeper(logging.Handler):
    """Keeps the warnings of one thread, since a worker may run other tasks on others."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._thread = threading.get_ident()
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.warnings.append(record.getMessage())


def recordings(paths: Sequence[str], hints: Hints, each: bool) -> list[tuple[str, ...]]:
    """Sort files into recordings. IQ files or scans are one, as in `replay`, unless `each`."""
    distinct: dict[tuple[Files, ...] | str, str] = {}
    apart = False
    for path in paths:
        found: tuple[Files, ...] = ()
        with suppress(InputError, OSError):  # The task will say what is wrong with the file.
            found = () if path == "-" else tuple(find_files(Path(path)))
            apart |= any(stands_alone(files, hints) for files in found)
        distinct.setdefault(found or path, path)
    return [(path,) for path in distinct.values()] if each or apart else [tuple(paths)]
