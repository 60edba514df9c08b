"""The recency policy for Markov rewards: Figs. 4 and 5 of Oksanen and Koivunen.

The first state seen on arriving at a band is its anchor. The policy stays until the anchor comes
again, which closes a regenerative cycle, and only then compares the indices of eq. 2. If it stays,
the closing sample opens the next cycle. If it leaves, that sample is left out of the mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from recency.policies import Band, Rule, State, count_reward, highest, kernel
from recency.policies.recency import (
    BOUNDED_BONUS,
    Index,
    Recency,
    RecencyState,
    index,
    move_on,
    overdue,
)
from recency.policies.rule import NEVER, NO_BAND, shift_total

NO_ANCHOR = -1.0


@dataclass(slots=True)
class CycleBand(Band):
    anchor: float = NO_ANCHOR
    """The Markov state that opens and closes a cycle."""
    seen: int = 0
    """The number of rewards, in the mean or not."""


@kernel
def markov_state(reward: float, idle: bool, reward_states: bool) -> float:
    """The paper's numbering, 0 for idle and 1 for busy; or the reward, where each is a state."""
    if reward_states:
        return reward
    return 0.0 if idle else 1.0


@kernel
def revise_share(state: State, bands: Sequence[CycleBand], k: int, old: float, new: float) -> None:
    """Correct a reward that may have been left out of the mean, by the chance that it was not."""
    band = bands[k]
    shift_total(band, (new - old) * band.count / max(band.seen, 1))


@dataclass(slots=True)
class MarkovState(RecencyState):
    max_cycle: int = NEVER
    reward_states: bool = False
    cycle_slots: int = 0
    """Samples so far in the cycle on the previous band; 0 if none is under way."""
    closed: bool = False
    """The previous sample closed a cycle, and waits in `closing_reward`."""
    closing_reward: float = 0.0


@kernel
def choose_by(index: Index, state: MarkovState, bands: Sequence[CycleBand], rng: object) -> int:
    """Fig. 4."""
    k = overdue(state, bands)
    if k != NO_BAND:
        return k
    if state.cycle_slots > 0 and not state.closed and bands[state.previous].open:
        return state.previous
    return highest(index, state, bands)


@kernel
def choose(state: MarkovState, bands: Sequence[CycleBand], rng: np.random.Generator) -> int:
    return choose_by(index, state, bands, rng)


@kernel
def move_on_in_cycle(state: MarkovState, bands: Sequence[CycleBand], k: int) -> None:
    """End the slot, and give up the cycle at its cap or on a restart."""
    move_on(state, bands, k)
    if state.slot == 1:
        for j in range(len(bands)):
            bands[j].seen = 0
    if state.slot == 1 or (state.cycle_slots >= state.max_cycle and not state.closed):
        state.cycle_slots, state.closed = 0, False


@kernel
def skip(state: MarkovState, bands: Sequence[CycleBand], k: int) -> None:
    if k != state.previous:
        state.cycle_slots, state.closed = 0, False
    move_on_in_cycle(state, bands, k)


@kernel
def learn(
    state: MarkovState, bands: Sequence[CycleBand], k: int, reward: float, idle: bool
) -> None:
    band, now = bands[k], markov_state(reward, idle, state.reward_states)
    band.seen += 1
    if k != state.previous or state.cycle_slots == 0:
        band.anchor, state.cycle_slots = now, 0
    elif state.closed:
        count_reward(band, state.closing_reward)
        state.cycle_slots = 1
    state.closed = state.cycle_slots > 0 and now == band.anchor
    if state.closed:
        state.closing_reward = reward
    else:
        count_reward(band, reward)
    state.cycle_slots += 1
    move_on_in_cycle(state, bands, k)


class RecencyMarkov(Recency):
    """The paper's policy for bands that follow a two-state Markov chain."""

    rule = Rule(
        choose, learn, skip, revise=revise_share, index=index, state=MarkovState, band=CycleBand
    )
    _choose_by = staticmethod(choose_by)

    def _default_bonus(self) -> float:
        return BOUNDED_BONUS

    def configure(self, state: Any, bands: list[Any]) -> None:
        super().configure(state, bands)
        state.max_cycle = int(self.options.max_cycle or NEVER)
        state.reward_states = bool(self.options.reward_states)

    def is_sound(self, state: Any, bands: list[Any]) -> bool:
        return (
            super().is_sound(state, bands)
            and 0 <= state.closing_reward <= 1
            and (state.cycle_slots == 0 or (state.cycle_slots > 0 and state.previous != NO_BAND))
        )
