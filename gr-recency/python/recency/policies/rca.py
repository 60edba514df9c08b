"""RCA, the regenerative cycle algorithm (Tekin and Liu).

A band's anchor is the first state ever seen on it. A block on a band has three parts: waiting for
the anchor; from the anchor up to, but without, its next appearance; and that closing slot. Only the
middle part counts, in the mean and in the clocks. After each block comes the band with the highest

    mean + sqrt(L ln t2 / T2),

where t2 is the counted slots of all bands and T2 the band's own. L is ln n unless a constant is
given.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recency.policies.base import Policy
from recency.policies.recency_markov import NO_ANCHOR, CycleBand, markov_state, revise_share
from recency.policies.rule import NEVER, Rule, State, count_reward, end_slot, highest, kernel


@dataclass(slots=True)
class BlockState(State):
    constant: float = 0.0
    """L, or 0 for ln n."""
    max_cycle: int = NEVER
    reward_states: bool = False
    counted: int = 0
    """t2."""
    log_counted: float = 0.0
    """ln t2, as of the end of the latest block."""
    block_slots: int = 0
    """Samples so far in the block on the previous band; 0 if none is under way."""
    counting: bool = False
    """The block is in its middle part."""


@kernel
def index(state: BlockState, band: CycleBand) -> float:
    if band.count == 0:
        return math.inf
    weight = state.constant or state.log_slot
    return band.mean + math.sqrt(weight * state.log_counted / band.count)


@kernel
def choose(state: BlockState, bands: Sequence[CycleBand], rng: np.random.Generator) -> int:
    if state.block_slots > 0 and bands[state.previous].open:
        return state.previous
    return highest(index, state, bands)


@kernel
def end_block(state: BlockState) -> None:
    state.block_slots, state.counting = 0, False
    state.log_counted = math.log(max(state.counted, 1))


@kernel
def skip(state: BlockState, bands: Sequence[CycleBand], k: int) -> None:
    if k != state.previous:
        end_block(state)
    end_slot(state, bands, k)


@kernel
def learn(state: BlockState, bands: Sequence[CycleBand], k: int, reward: float, idle: bool) -> None:
    band, now = bands[k], markov_state(reward, idle, state.reward_states)
    if k != state.previous and state.block_slots > 0:
        end_block(state)
    band.seen += 1
    state.block_slots += 1
    capped = state.block_slots >= state.max_cycle
    # A band whose anchor never comes back would keep its index, and hold the policy for good.
    if band.anchor == NO_ANCHOR or (capped and not state.counting):
        band.anchor = now
    closes = state.counting and now == band.anchor
    state.counting = state.counting != (now == band.anchor)
    if state.counting:
        count_reward(band, reward)
        state.counted += 1
    if closes or capped:
        end_block(state)
    end_slot(state, bands, k)


class RCA(Policy):
    """UCB over regenerative cycles, for restless Markov bands."""

    rule = Rule(
        choose, learn, skip, revise=revise_share, index=index, state=BlockState, band=CycleBand
    )
    parameter = "L"

    def configure(self, state: BlockState, bands: list[CycleBand]) -> None:
        state.constant = self.constant or 0.0
        state.max_cycle = int(self.options.max_cycle or NEVER)
        state.reward_states = bool(self.options.reward_states)

    def is_sound(self, state: BlockState, bands: list[CycleBand]) -> bool:
        return (
            super().is_sound(state, bands)
            and min(state.counted, state.log_counted, state.block_slots) >= 0
            and (state.block_slots == 0 or state.previous >= 0)
        )
