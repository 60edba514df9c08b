"""What a comparison of policies on a recording found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats
from recency.occupancy.tally import share
from recency.occupancy.time_bins import batch_error
from recency.sensing.results import Summary
from recency.sensing.settings import Settings

VERSION = 1
"""Of the JSON that `compare` prints."""


@dataclass(frozen=True)
class Trail:
    """What one way of choosing got, summed over each stretch of the recording.

    Attributes:
        edges: The number of slots before each stretch, and last of all the total.
        counted: The slots that gave a reading or were lost to a hop.
    """

    edges: Floats
    reward: Floats
    idle: Floats
    counted: Floats

    @property
    def mean_reward(self) -> float | None:
        """Over the counted slots."""
        return share(float(self.reward.sum()), int(self.counted.sum()))

    @property
    def idle_fraction(self) -> float | None:
        """Of the counted slots."""
        return share(float(self.idle.sum()), int(self.counted.sum()))

    def rewards_in(self, other: "Trail") -> Floats:
        """The rewards summed over another trail's stretches, each a whole number of our own."""
        return np.add.reduceat(self.reward, np.searchsorted(self.edges, other.edges[:-1]))


@dataclass(frozen=True)
class PolicyScore:
    """One policy's run. docs/compare-and-report.md describes the fields."""

    policy: str
    mean_reward: float | None
    mean_reward_se: float | None
    weak_regret: float
    weak_regret_se: float | None
    suboptimal_per_log: float | None
    suboptimal_per_log_se: None
    """One run cannot give it: an early mistake lasts, so no two stretches are independent."""
    idle_fraction: float | None
    hops: int
    lost_slots: int
    no_reading: int
    best_band: int | None
    trail: Trail


def rank(
    runs: Sequence[tuple[Summary, int]],
    trails: Sequence[Trail],
    fixed: Trail,
    worse: Sequence[bool],
) -> tuple[PolicyScore, ...]:
    """The result of each run, given as its summary and its hops, the highest earner first."""
    results = [_result(*run, trail, fixed, worse) for run, trail in zip(runs, trails, strict=True)]
    return tuple(sorted(results, key=lambda result: round(result.weak_regret, 6)))


def _result(
    summary: Summary, hops: int, trail: Trail, fixed: Trail, worse: Sequence[bool]
) -> PolicyScore:
    slots = int(trail.edges[-1])
    regrets = fixed.reward - trail.rewards_in(fixed)
    regret_error = batch_error(regrets, np.diff(fixed.edges))
    suboptimal = sum(band.sensed for band in summary.bands if worse[band.band])
    return PolicyScore(
        policy=summary.policy,
        mean_reward=trail.mean_reward,
        mean_reward_se=batch_error(trail.reward, trail.counted),
        weak_regret=float(regrets.sum()),
        weak_regret_se=None if regret_error is None else regret_error * slots,
        suboptimal_per_log=suboptimal / math.log(slots) if slots > 1 else None,
        suboptimal_per_log_se=None,
        idle_fraction=trail.idle_fraction,
        hops=hops,
        lost_slots=slots - summary.slots,
        no_reading=summary.no_reading,
        best_band=summary.best_band,
        trail=trail,
    )


@dataclass(frozen=True)
class Comparison:
    """Several policies on one recording, beside what hindsight and foresight would have got.

    Attributes:
        best_fixed_band: The band that earned the most in all; None if none was ever idle.
        foresight: Takes the best idle band in every slot, and pays for no hop.
    """

    recording: str
    settings: Settings
    bands: tuple[Band, ...]
    view_count: int
    best_fixed_band: int | None
    best_fixed: Trail
    foresight: Trail
    results: tuple[PolicyScore, ...]

    @property
    def slots(self) -> int:
        """The slots of the recording that were played."""
        return int(self.foresight.edges[-1])

    def summary(self) -> dict[str, Any]:
        """The settings and the results, as strict JSON."""
        return {
            "version": VERSION,
            "recording": self.recording,
            "slots": self.slots,
            "band_count": len(self.bands),
            "view_count": self.view_count,
            "seed": self.settings.seed,
            "hop_cost_slots": self.settings.hop_cost_slots or 0.0,
            "best_fixed_band": self.best_fixed_band,
            "best_fixed_reward": self.best_fixed.mean_reward,
            "any_idle_fraction": self.foresight.idle_fraction,
            "foresight_reward": self.foresight.mean_reward,
            "results": [
                {key: value for key, value in vars(result).items() if key != "trail"}
                for result in self.results
            ],
        }


def averages(comparisons: Sequence[Comparison]) -> list[dict[str, Any]]:
    """Each policy's means over the recordings, with the errors that their spread gives."""
    by_policy: dict[str, list[PolicyScore]] = {}
    for comparison in comparisons:
        for result in comparison.results:
            by_policy.setdefault(result.policy, []).append(result)
    rows = [_average(policy, results) for policy, results in by_policy.items()]
    return sorted(rows, key=lambda row: -(row["mean_reward"] or 0.0))


def _average(policy: str, results: Sequence[PolicyScore]) -> dict[str, Any]:
    row: dict[str, Any] = {"policy": policy}
    for key in ("mean_reward", "weak_regret", "suboptimal_per_log"):
        values = [value for result in results if (value := getattr(result, key)) is not None]
        count = len(values)
        row[key] = share(sum(values), count)
        row[f"{key}_se"] = float(np.std(values, ddof=1) / count**0.5) if count > 1 else None
    return row
