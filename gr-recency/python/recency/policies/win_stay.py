"""Win-stay-lose-shift: stay on a band while it is idle, and otherwise go on to the next in turn.

It keeps no statistics, which makes it the baseline to beat where bands stay idle for a while.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recency.policies import Band, Policy, Rule, State, count_reward, end_slot, kernel, round_robin


@dataclass(slots=True)
class WinState(State):
    won: bool = False
    """The previous slot's band was idle."""


@kernel
def choose(state: WinState, bands: Sequence[Band], rng: np.random.Generator) -> int:
    if state.won and bands[state.previous].open:
        return state.previous
    return round_robin.choose(state, bands, rng)


@kernel
def learn(state: WinState, bands: Sequence[Band], k: int, reward: float, idle: bool) -> None:
    state.won = idle
    count_reward(bands[k], reward)
    end_slot(state, bands, k)


@kernel
def skip(state: WinState, bands: Sequence[Band], k: int) -> None:
    state.won = False
    end_slot(state, bands, k)


class WinStayLoseShift(Policy):
    """Goes by the last verdict alone, whatever the reward."""

    rule = Rule(choose, learn, skip, state=WinState)

    def is_sound(self, state: WinState, bands: list[Band]) -> bool:
        return super().is_sound(state, bands) and (state.previous >= 0 or not state.won)
