"""Draws what every band does in every slot, a stretch at a time, for all policies to share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from recency.simulation.channels import Draw, Flags, Floats
from recency.simulation.scenario import Phase, Scenario

_CELLS = 2**19
"""Bands times runs times slots in a stretch: a few megabytes, so it stays in the CPU's cache."""


class Stretch(NamedTuple):
    """Some consecutive slots of a batch of runs. The arrays are indexed by band, run and slot."""

    start: int
    """The number of slots before it."""
    idle: Flags
    """The detector's verdict."""
    truly_idle: Flags
    """Whether the primary user is silent."""
    taught: Floats
    """The reward that goes with the verdict, which the policy learns."""
    earned: Floats
    """The same, except that a missed detection earns a busy band's reward."""
    gaps: Floats
    best_mean: float


def stretches(
    scenario: Scenario, slots: int, runs: int, rng: np.random.Generator
) -> Iterator[Stretch]:
    """Yield the history of `runs` runs in order. A stretch is good until the next is asked for."""
    band_count = len(scenario.bands)
    length = max(_CELLS // (band_count * runs), 16)
    draws: dict[tuple[int, str], Draw] = {}
    idle, earned = np.empty((0, 0, 0), bool), np.empty((0, 0, 0))
    before: list[Flags | None] = [None] * band_count
    for phase in scenario.phases(slots):
        gaps, best_mean = scenario.gaps(phase), float(scenario.means(phase).max())
        keys = list(enumerate(map(repr, phase.bands)))
        for key, band in zip(keys, phase.bands, strict=True):
            if key not in draws:  # A periodic band that a change leaves alone keeps its timing.
                draws[key] = band.begin(rng, runs)
        for start in range(phase.start, phase.stop, length):
            shape = (band_count, runs, min(length, phase.stop - start))
            if shape != idle.shape:
                idle, earned = np.empty(shape, bool), np.empty(shape)
            for k, key in enumerate(keys):
                draws[key](rng, before[k], idle[k], earned[k])
                before[k] = idle[k, :, -1].copy()
            verdicts, taught = _misjudge(scenario, phase, rng, idle, earned)
            yield Stretch(start, verdicts, idle, taught, earned, gaps, best_mean)


def _misjudge(
    scenario: Scenario, phase: Phase, rng: np.random.Generator, idle: Flags, earned: Floats
) -> tuple[Flags, Floats]:
    """The detector's verdicts, and the rewards that they teach. False alarms reduce `earned`."""
    if not (scenario.false_alarm or scenario.missed_detection):
        return idle, earned
    as_idle, as_busy = np.array([band.verdict_rewards for band in phase.bands]).T[..., None, None]
    wrong = rng.random(idle.shape) < np.where(idle, scenario.false_alarm, scenario.missed_detection)
    np.copyto(earned, as_busy, where=wrong & idle)
    return idle ^ wrong, np.where(wrong & ~idle, as_idle, earned)
