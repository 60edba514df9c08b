"""Runs a Monte Carlo study: cuts it into batches, hands them out, and adds up what comes back."""

import dataclasses
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from functools import partial
from itertools import islice

import numpy as np

from recency.errors import InputError, RunError
from recency.policies import Policy, PolicyOptions, make_policy
from recency.simulation import bounds
from recency.simulation.batch import MEASURES, Batch, Moments, run_batch
from recency.simulation.catalogue import load_scenario
from recency.simulation.results import Curve, Result, Study
from recency.simulation.scenario import Scenario

PAPER_SLOTS = 2**15
MOST_SLOTS = 2**48

# A batch's size decides which random numbers a run gets, so it must not depend on the machine.
_BATCH_SLOTS = 2**19
_MOST_BATCH_RUNS = 256
_MOST_WAITING = 512

Progress = Callable[[int], None]


def simulate(
    scenario: Scenario | str,
    policies: Sequence[str] = ("recency",),
    *,
    runs: int = 1000,
    slots: int = PAPER_SLOTS,
    seed: int = 0,
    options: PolicyOptions | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    on_progress: Progress | None = None,
) -> Study:
    """Run each policy on the same `runs` histories of a scenario, given itself, by name or by path.

    The work goes to `executor`, or else to `workers` threads, by default one for each core. The
    numbers are the same either way. `on_progress` hears of each further share of runs times slots.
    `options.two_valued` and `options.reward_states` are taken from the scenario.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    _check_size(runs, slots, seed, workers)
    options = dataclasses.replace(
        options or PolicyOptions(),
        two_valued=scenario.two_valued,
        reward_states=scenario.reward_states,
    )
    fresh = make_policies(policies, len(scenario.bands), options)
    marks = _marks(scenario, slots)
    size = min(max(_BATCH_SLOTS // slots, 1), _MOST_BATCH_RUNS)
    names = tuple(policy.name for policy in fresh)
    batches = (
        Batch(scenario, names, options, marks, min(size, runs - first), seed, first // size)
        for first in range(0, runs, size)
    )
    report = on_progress or (lambda slots: None)
    if executor is None:
        moments = _run_here(batches, workers or core_count(), report)
    else:
        moments = _gather(executor, run_batch, batches, lambda runs: report(runs * slots))
    results = tuple(_result(scenario, p, moments, i, marks) for i, p in enumerate(fresh))
    bound = bounds.lai_robbins(scenario)
    return Study(scenario, options, runs, seed, np.array(marks), results, bound)


def make_policies(names: Sequence[str], band_count: int, options: PolicyOptions) -> list[Policy]:
    """A fresh policy for each different name."""
    unique = dict.fromkeys([names] if isinstance(names, str) else names)
    if not unique:
        raise InputError("No policy is named. Give at least one, such as recency.")
    return [make_policy(name, band_count, options, np.random.default_rng(0)) for name in unique]


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_size(runs: int, slots: int, seed: int, workers: int | None) -> None:
    limits = {"runs": (runs, 1), "slots": (slots, 2), "seed": (seed, 0), "workers": (workers, 1)}
    for flag, (value, least) in limits.items():
        if value is not None and value < least:
            raise InputError(f"--{flag} must be {least} or more, not {value}.")
    if slots > MOST_SLOTS:
        raise InputError(f"--slots must be at most 2^48, not {slots}.")


def _marks(scenario: Scenario, slots: int) -> tuple[int, ...]:
    """Slots spaced for both a linear and a logarithmic axis, and those before a change."""
    linear = np.linspace(0, slots, 129)
    logarithmic = slots / 2 ** np.arange(0, np.log2(slots), 0.25)
    changes = [phase.start for phase in scenario.phases(slots)]
    marks = np.unique(np.concatenate([linear, logarithmic, changes]).round().astype(np.int64))
    return tuple(marks[marks >= 2].tolist())


def _run_here(batches: Iterable[Batch], workers: int, report: Progress) -> Moments:
    stopped, lock = threading.Event(), threading.Lock()

    def on_slots(slots: int) -> None:
        if stopped.is_set():
            raise CancelledError
        with lock:
            report(slots)

    with ThreadPoolExecutor(workers, "recency-simulate") as pool:
        try:
            return _gather(pool, partial(run_batch, on_slots=on_slots), batches, lambda runs: None)
        finally:
            stopped.set()


def _gather(
    pool: Executor, run: Callable[[Batch], Moments], batches: Iterable[Batch], on_runs: Progress
) -> Moments:
    """Add up the batches in their own order, so that rounding is the same whoever ran them."""
    futures: Iterator[Future[Moments]] = (pool.submit(run, batch) for batch in batches)
    waiting: deque[Future[Moments]] = deque()
    try:
        waiting.extend(islice(futures, _MOST_WAITING))
        total = waiting.popleft().result()
        on_runs(total.runs)
        while waiting:
            waiting.extend(islice(futures, 1))
            moments = waiting.popleft().result()
            total += moments
            on_runs(moments.runs)
    except BrokenExecutor as error:
        raise RunError("A worker died, perhaps for want of memory. Try fewer workers.") from error
    finally:
        for future in waiting:
            future.cancel()
    return total


def _result(
    scenario: Scenario, policy: Policy, moments: Moments, row: int, marks: tuple[int, ...]
) -> Result:
    curves = dict(
        zip(MEASURES, map(Curve, moments.mean[row], moments.standard_error()[row]), strict=True)
    )
    count, logs = curves["suboptimal"], np.log(marks)
    return Result(
        policy.name,
        suboptimal_per_log=Curve(count.mean / logs, count.error / logs),
        limit_per_log=bounds.recency_limit(scenario, policy),
        **curves,
    )
