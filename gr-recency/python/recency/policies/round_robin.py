"""Senses the bands in turn, as a sweeping scanner does."""

from collections.abc import Sequence

import numpy as np

from recency.policies.base import Policy
from recency.policies.rule import Band, Rule, State, kernel


@kernel
def choose(state: State, bands: Sequence[Band], rng: np.random.Generator) -> int:
    k = (state.previous + 1) % len(bands)
    while not bands[k].open:
        k = (k + 1) % len(bands)
    return k


class RoundRobin(Policy):
    """Every band in turn, whatever its rewards."""

    rule = Rule(choose)
    rests_silent_bands = False
