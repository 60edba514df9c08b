"""DSEE, deterministic sequencing of exploration and exploitation (Liu, Liu and Zhao).

The i-th exploration epoch senses each band 4^(i-1) times in a row. The j-th exploitation epoch
senses the band with the best mean 2 * 4^(j-1) times. Exploration comes first. After any epoch the
policy exploits if each band's exploration slots exceed D ln n. D is ln n or a given constant.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recency.policies.base import Policy
from recency.policies.rule import (
    NO_BAND,
    Band,
    Rule,
    State,
    highest,
    kernel,
    learn_mean,
    sample_mean,
)


@dataclass(slots=True)
class EpochState(State):
    constant: float = 0.0
    """D, or 0 for ln n."""
    explored_slots: int = 1
    """Each band's exploration slots, to the end of the latest exploration epoch."""
    exploitation_slots: int = 2
    """The length of the next exploitation epoch."""
    slots_left: int = 0
    """In this exploitation epoch; 0 while exploring."""
    leader: int = NO_BAND


@dataclass(slots=True)
class EpochBand(Band):
    owed: int = 1
    """Exploration slots that the band has yet to get."""


@kernel
def first_owed(bands: Sequence[EpochBand]) -> int:
    for k in range(len(bands)):
        if bands[k].owed > 0 and bands[k].open:
            return k
    return NO_BAND


@kernel
def choose(state: EpochState, bands: Sequence[EpochBand], rng: np.random.Generator) -> int:
    k = first_owed(bands)
    if k != NO_BAND:
        return k
    if state.slots_left > 0 and bands[state.leader].open:
        return state.leader
    return highest(sample_mean, state, bands)


@kernel
def start_epoch(state: EpochState, bands: Sequence[EpochBand]) -> None:
    if state.explored_slots > (state.constant or state.log_slot) * state.log_slot:
        state.leader = 0
        for k in range(len(bands)):  # Open or not, since the epoch may far outlast a rest.
            if bands[k].mean > bands[state.leader].mean:
                state.leader = k
        state.slots_left = state.exploitation_slots
        state.exploitation_slots *= 4
    else:
        length = 3 * state.explored_slots + 1  # 1 + 4 + ... + 4^(i-1) = (4^i - 1) / 3
        state.explored_slots += length
        for k in range(len(bands)):
            bands[k].owed = length


@kernel
def learn(state: EpochState, bands: Sequence[EpochBand], k: int, reward: float, idle: bool) -> None:
    learn_mean(state, bands, k, reward, idle)
    if bands[k].owed > 0:
        bands[k].owed -= 1
    elif state.slots_left > 0:
        state.slots_left -= 1
    if state.slots_left == 0 and first_owed(bands) == NO_BAND:
        start_epoch(state, bands)


class DSEE(Policy):
    """Explores and exploits in epochs whose lengths are fixed in advance."""

    rule = Rule(choose, learn, index=sample_mean, state=EpochState, band=EpochBand)
    parameter = "D"

    def configure(self, state: EpochState, bands: list[EpochBand]) -> None:
        state.constant = self.constant or 0.0

    def is_sound(self, state: EpochState, bands: list[EpochBand]) -> bool:
        return (
            super().is_sound(state, bands)
            and min(state.explored_slots, state.exploitation_slots) > 0
            and (state.slots_left == 0 or (state.slots_left > 0 and 0 <= state.leader < len(bands)))
        )
