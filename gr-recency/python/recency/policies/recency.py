"""The recency policy: Fig. 1 and eq. 2 of Oksanen and Koivunen.

Sense each band once. From then on, sense the band with the highest index

    I_k(n) = mean_k + g(n / tau_k),    g(x) = sqrt(C ln x),

where tau_k is the last slot in which band k was sensed. The two remedies for changing spectrum,
from the paper's section III-C, are here too; both are off unless asked for.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from recency.errors import InputError
from recency.policies import Band, Policy, Rule, State, count_reward, end_slot, highest, kernel
from recency.policies.rule import NEVER, NO_BAND, stalest

BOUNDED_BONUS = 2.0
"""C for any rewards in [0, 1]: eq. 10."""
BERNOULLI_BONUS = 0.5
"""C for rewards with two values: eq. 13."""


@dataclass(slots=True)
class RecencyState(State):
    bonus: float = BOUNDED_BONUS
    restart_slots: int = NEVER
    max_gap_slots: int = NEVER


Index = Callable[[RecencyState, Band], float]


@kernel
def index(state: RecencyState, band: Band) -> float:
    """Equation 2, with ln(n / tau) as ln n - ln tau: one logarithm a slot serves every band."""
    if band.last < 1:
        return math.inf
    return band.mean + math.sqrt(state.bonus * (state.log_slot - band.log_last))


def index_with(g: Callable[[float], float], state: RecencyState, band: Band) -> float:
    """Equation 2 for any bonus function."""
    if band.last < 1:
        return math.inf
    bonus = g(state.slot / band.last)
    if math.isnan(bonus):
        raise InputError(f"The bonus function gave NaN at {state.slot / band.last:g}.")
    return band.mean + bonus


@kernel
def overdue(state: RecencyState, bands: Sequence[Band]) -> int:
    """The band that must be sensed now to keep within the longest time between visits, if any."""
    if state.max_gap_slots == NEVER:
        return NO_BAND
    k = stalest(bands)
    return k if state.slot - bands[k].last >= state.max_gap_slots else NO_BAND


@kernel
def choose_by(index: Index, state: RecencyState, bands: Sequence[Band], rng: object) -> int:
    """Fig. 1."""
    k = overdue(state, bands)
    return highest(index, state, bands) if k == NO_BAND else k


@kernel
def choose(state: RecencyState, bands: Sequence[Band], rng: np.random.Generator) -> int:
    return choose_by(index, state, bands, rng)


@kernel
def restart(state: RecencyState, bands: Sequence[Band]) -> None:
    """Forget the means and start again from n = 1. Earlier visits fall at slots below 1."""
    for k in range(len(bands)):
        band = bands[k]
        band.count, band.total, band.mean = 0, 0.0, 0.0
        band.last, band.log_last = band.last - (state.slot - 1), 0.0
    state.slot, state.log_slot = 1, 0.0


@kernel
def move_on(state: RecencyState, bands: Sequence[Band], k: int) -> None:
    """End the slot, and restart if it is time."""
    end_slot(state, bands, k)
    if state.slot > state.restart_slots:
        restart(state, bands)


@kernel
def learn(state: RecencyState, bands: Sequence[Band], k: int, reward: float, idle: bool) -> None:
    count_reward(bands[k], reward)
    move_on(state, bands, k)


class Recency(Policy):
    """The paper's policy for rewards that are independent from slot to slot."""

    rule = Rule(choose, learn, skip=move_on, index=index, state=RecencyState)
    takes = frozenset({"bonus", "restart_slots", "max_gap_slots"})
    parameter = "C"
    _choose_by: Callable[..., int] = staticmethod(choose_by)

    @property
    def bonus(self) -> float | Callable[[float], float]:
        """C, or the bonus function."""
        return self.constant or self.options.bonus or self._default_bonus()

    def _default_bonus(self) -> float:
        return BERNOULLI_BONUS if self.options.two_valued else BOUNDED_BONUS

    def make_rule(self) -> Rule:
        if not callable(self.bonus):
            return self.rule
        own_index = partial(index_with, self.bonus)
        return replace(self.rule, choose=partial(self._choose_by, own_index), index=own_index)

    def configure(self, state: Any, bands: list[Any]) -> None:
        state.bonus = 0.0 if callable(self.bonus) else float(self.bonus)
        state.restart_slots = int(self.options.restart_slots or NEVER)
        state.max_gap_slots = int(self.options.max_gap_slots or NEVER)
