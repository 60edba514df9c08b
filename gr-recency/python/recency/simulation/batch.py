"""A small, seeded, self-contained share of a study, which any worker anywhere can run."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recency.policies import PolicyOptions, make_policy
from recency.simulation.channels import Floats
from recency.simulation.history import stretches
from recency.simulation.player import REWARD, SUBOPTIMAL, Player
from recency.simulation.scenario import Scenario

MEASURES = ("mean_reward", "weak_regret", "suboptimal", "hops", "collisions", "slope")
"""The player's totals in their order, then the slope."""


@dataclass(frozen=True)
class Moments:
    """The mean of some runs and their sum of squared deviations, by policy, measure and mark."""

    runs: int
    mean: Floats
    squares: Floats

    def __add__(self, other: "Moments") -> "Moments":
        runs, step = self.runs + other.runs, other.mean - self.mean
        between = step**2 * (self.runs * other.runs / runs)
        mean = self.mean + step * (other.runs / runs)
        return Moments(runs, mean, self.squares + other.squares + between)

    def standard_error(self) -> Floats:
        """Of the mean; NaN for a single run."""
        return np.asarray(np.sqrt(self.squares / (self.runs * (self.runs - 1) or math.nan)))


@dataclass(frozen=True)
class Batch:
    """A few runs of every policy, on the same channel histories."""

    scenario: Scenario
    policies: tuple[str, ...]
    options: PolicyOptions
    marks: tuple[int, ...]
    """The slots at which totals are noted. The last is the length of a run."""
    runs: int
    seed: int
    number: int

    def rng(self, *purpose: int) -> np.random.Generator:
        """The channels' generator, or with a `purpose` another that is independent of it."""
        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.number, *purpose))
        return np.random.Generator(np.random.SFC64(seeds))

    def player(self, name: str) -> Player:
        """The named policy, ready for the first slot of each run."""
        # Seeded by name, so that a policy's result does not depend on which others are listed.
        rng = self.rng(zlib.crc32(name.encode()))
        policy = make_policy(name, len(self.scenario.bands), self.options, rng)
        return Player(policy, self.runs, np.array(self.marks, np.int64), rng)


def run_batch(batch: Batch, on_slots: Callable[[int], None] | None = None) -> Moments:
    """Run a batch. `on_slots` hears of each stretch's runs times slots, and may raise to stop."""
    players = [batch.player(name) for name in batch.policies]
    for stretch in stretches(batch.scenario, batch.marks[-1], batch.runs, batch.rng()):
        for player in players:
            player.play(stretch)
        if on_slots:
            on_slots(stretch.idle[0].size)
    values = np.stack([_measures(player.curves, batch.marks) for player in players], axis=1)
    mean = values.mean(axis=0)
    return Moments(batch.runs, mean, ((values - mean) ** 2).sum(axis=0))


def _measures(curves: Floats, marks: tuple[int, ...]) -> Floats:
    """`MEASURES` for each run. The slope is of suboptimal sensings against ln n, from n/4 to n."""
    slots, suboptimal = np.array(marks, float), curves[:, SUBOPTIMAL]
    earlier = np.maximum(np.searchsorted(slots, slots / 4, side="right") - 1, 0)
    span = np.log(slots / slots[earlier])
    slope = (suboptimal - suboptimal[:, earlier]) / np.where(span > 0, span, 1)
    measures: Floats = np.concatenate([curves, slope[:, None]], axis=1)
    measures[:, REWARD] /= slots
    return measures
