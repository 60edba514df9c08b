"""UCB1 (Auer, Cesa-Bianchi and Fischer, 2002): the highest mean + sqrt(2 ln n / N)."""

import math
from collections.abc import Sequence

import numpy as np

from recency.policies.base import Policy
from recency.policies.rule import Band, Rule, State, highest, kernel


@kernel
def index(state: State, band: Band) -> float:
    if band.count == 0:
        return math.inf
    return band.mean + math.sqrt(2 * state.log_slot / band.count)


@kernel
def choose(state: State, bands: Sequence[Band], rng: np.random.Generator) -> int:
    return highest(index, state, bands)


class UCB1(Policy):
    """An upper confidence bound from Hoeffding's inequality."""

    rule = Rule(choose, index=index)
