"""Thompson sampling: the highest draw from Beta(1 + S, 1 + N - S), S the sum of N rewards.

A reward between 0 and 1 counts as that share of a success, so it can be revised later.
"""

from collections.abc import Sequence

import numpy as np

from recency.policies.base import Policy
from recency.policies.rule import NO_BAND, Band, Rule, State, kernel


@kernel
def choose(state: State, bands: Sequence[Band], rng: np.random.Generator) -> int:
    best, best_draw = NO_BAND, -1.0
    for k in range(len(bands)):
        band = bands[k]
        if band.open:
            draw = rng.beta(1 + band.total, 1 + band.count - band.total)
            if draw > best_draw:
                best, best_draw = k, draw
    return best


def posterior_mean(state: State, band: Band) -> float:
    return (1 + band.total) / (2 + band.count)


class Thompson(Policy):
    """Senses each band with the probability that it is the best."""

    rule = Rule(choose, index=posterior_mean)
