"""What the two policies that sense in regenerative cycles have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

from recency.policies.rule import Band, State, kernel, shift_total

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
