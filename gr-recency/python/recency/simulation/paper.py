"""The experiments behind the paper's figures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recency.policies import PolicyOptions, make_policy
from recency.simulation.catalogue import SCENARIOS
from recency.simulation.channels import Flags, Uniform
from recency.simulation.history import stretches
from recency.simulation.results import Study
from recency.simulation.scenario import Scenario

PAPER_RUNS = 10_000
QUICK_RUNS = 200

FIG_2_GAP = 0.65
_FIG_2 = Scenario(
    (Uniform(0.0, 1 - FIG_2_GAP), Uniform(FIG_2_GAP, 1.0)),
    name="gap-0.65",
    description="Fig. 2: the paper's gap, with uniform rewards of our own",
)
_BASELINES = ("kl-ucb", "dsee", "dsee:D=10", "rca", "rca:L=1")

EXPERIMENTS = {
    2: (_FIG_2, ("recency:C=1",)),
    7: (SCENARIOS["uniform-2"], ("recency:C=2",)),
    8: (SCENARIOS["bernoulli-5"], ("recency:C=0.5", *_BASELINES)),
    9: (SCENARIOS["close-bell-2"], ("recency:C=0.5", "recency:C=2", *_BASELINES)),
    11: (SCENARIOS["slow-markov-10"], ("recency-markov:C=2", *_BASELINES)),
    12: (SCENARIOS["fast-markov-5"], ("recency-markov:C=2", *_BASELINES)),
}
"""Each figure's scenario and policies, the paper's own first."""


@dataclass(frozen=True)
class Reproduction:
    """Everything that the figures and the claims are drawn from, by the figure's number."""

    studies: dict[int, Study]
    paths: dict[int, Flags]
    """For one run: whether the worse of two bands was sensed, in each slot."""


def reproduce(run_study: Callable[[Scenario, tuple[str, ...]], Study]) -> Reproduction:
    """Run every experiment through `run_study`, which sets the size and the seed."""
    studies = {figure: run_study(*experiment) for figure, experiment in EXPERIMENTS.items()}
    return Reproduction(studies, {2: _sample_path(studies[2]), 6: _sample_path(studies[7])})


def _sample_path(study: Study) -> Flags:
    rng, scenario = np.random.default_rng(study.seed), study.scenario
    policy = make_policy(study.results[0].policy, len(scenario.bands), PolicyOptions(), rng)
    suboptimal = np.zeros(study.slots, bool)
    for stretch in stretches(scenario, study.slots, 1, rng):
        for t in range(stretch.idle.shape[2]):
            k = policy.choose()
            policy.learn(k, stretch.taught[k, 0, t], stretch.idle[k, 0, t])
            suboptimal[stretch.start + t] = stretch.gaps[k] > 0
    return suboptimal
