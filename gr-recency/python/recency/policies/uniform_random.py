"""Senses a band drawn at random."""

from collections.abc import Sequence

import numpy as np

from recency.policies.base import Policy
from recency.policies.rule import Band, Rule, State, kernel


@kernel
def choose(state: State, bands: Sequence[Band], rng: np.random.Generator) -> int:
    while True:
        k = int(rng.random() * len(bands))
        if bands[k].open:
            return k


class UniformRandom(Policy):
    """Every band with the same probability, whatever its rewards."""

    rule = Rule(choose)
    rests_silent_bands = False
