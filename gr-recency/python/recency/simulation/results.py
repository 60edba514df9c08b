"""What a study found."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recency.policies import PolicyOptions
from recency.simulation.channels import Floats
from recency.simulation.scenario import Scenario

VERSION = 1
"""Of the dict that `Study.summary` returns."""

REPORTED = ("mean_reward", "weak_regret", "suboptimal_per_log", "slope", "hops", "collisions")


@dataclass(frozen=True)
class Curve:
    """A measure's mean over the runs and that mean's standard error, at each of `Study.marks`."""

    mean: Floats
    error: Floats

    @property
    def final(self) -> float:
        """The mean at the last slot."""
        return float(self.mean[-1])

    @property
    def final_error(self) -> float:
        """Its standard error; NaN if there was one run."""
        return float(self.error[-1])


_NO_CURVE = Curve(np.full(1, np.nan), np.full(1, np.nan))


@dataclass(frozen=True)
class Result:
    """One policy's curves."""

    policy: str
    mean_reward: Curve
    """Reward earned so far, divided by all slots so far, those lost to hops included."""
    weak_regret: Curve
    """Equation 1, against the band that is best at the time. A slot lost costs that band's mean."""
    suboptimal: Curve
    """Sensings of a band that is not the best."""
    suboptimal_per_log: Curve
    slope: Curve
    """The growth of `suboptimal` against ln n, from about n/4 to n."""
    hops: Curve
    """Moves to another view."""
    limit_per_log: float | None
    """The constant of eq. 5, where it applies."""
    collisions: Curve = field(default_factory=lambda: _NO_CURVE)
    """Slots used while the primary user was on the air: missed detections on the chosen band."""


@dataclass(frozen=True)
class Study:
    """The results of several policies on the same runs of a scenario."""

    scenario: Scenario
    options: PolicyOptions
    runs: int
    seed: int
    marks: NDArray[np.int64]
    """The slots at which the curves have values."""
    results: tuple[Result, ...]
    lai_robbins_per_log: float | None
    """The bound of eq. 6, where it applies."""

    @property
    def slots(self) -> int:
        """The length of a run."""
        return int(self.marks[-1])

    def __getitem__(self, policy: str) -> Result:
        return {result.policy: result for result in self.results}[policy]

    def summary(self) -> dict[str, Any]:
        """The settings and the final values, as strict JSON."""
        options = self.options
        return {
            "version": VERSION,
            "scenario": self.scenario.name,
            "description": self.scenario.description,
            "band_count": len(self.scenario.bands),
            "runs": self.runs,
            "slots": self.slots,
            "seed": self.seed,
            "bonus": None if callable(options.bonus) else options.bonus,
            "restart_slots": options.restart_slots,
            "max_gap_slots": options.max_gap_slots,
            "hop_cost_slots": options.hop_cost_slots,
            "views": list(options.views) if options.views else None,
            "false_alarm": self.scenario.false_alarm,
            "missed_detection": self.scenario.missed_detection,
            "best_fixed_reward": self.scenario.best_fixed_reward(self.slots),
            "lai_robbins_per_log": self.lai_robbins_per_log,
            "results": [_summarise(result) for result in self.results],
        }


def _summarise(result: Result) -> dict[str, Any]:
    row: dict[str, Any] = {"policy": result.policy}
    for name in REPORTED:
        curve: Curve = getattr(result, name)
        for key, value in ((name, curve.final), (f"{name}_se", curve.final_error)):
            row[key] = value if math.isfinite(value) else None
    return row | {"limit_per_log": result.limit_per_log}
