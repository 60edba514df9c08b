"""What a policy's rule is built from. The docstring of `base` shows how the parts fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from recency.jit import KERNELS
from recency.jit import kernel as kernel

NO_BAND = -1
NEVER = 2**62
"""A number of slots that no run reaches."""


@dataclass(slots=True)
class State:
    """What a policy keeps once. Subclass it to keep more."""

    slot: int = 1
    """n, the slot being chosen for or learnt from."""
    log_slot: float = 0.0
    """ln n."""
    previous: int = NO_BAND
    """The band sensed in slot n - 1."""
    hop_cost_slots: float = 0.0


@dataclass(slots=True)
class Band:
    """What a policy keeps for each band. Subclass it to keep more."""

    open: bool = True
    """False while the band must not be chosen. `Policy` sets it and keeps one band open."""
    view_number: int = 0
    """Bands with the same number, from 0 to K - 1, are seen together."""
    count: int = 0
    """The number of rewards in the mean."""
    total: float = 0.0
    mean: float = 0.0
    last: int = 0
    """tau, the last slot spent on this band; below 1 if there has been none."""
    log_last: float = 0.0
    """ln tau."""


_S = TypeVar("_S", bound=State)
_B = TypeVar("_B", bound=Band)


@kernel
def count_reward(band: Band, reward: float) -> None:
    """Take a reward into the band's sample mean."""
    band.count += 1
    band.total += reward
    band.mean = band.total / band.count


@kernel
def shift_total(band: Band, change: float) -> None:
    """Correct the sum of the band's rewards, keeping its mean in [0, 1]."""
    if band.count > 0:
        band.total = min(max(band.total + change, 0.0), float(band.count))
        band.mean = band.total / band.count


@kernel
def end_slot(state: State, bands: Sequence[Band], k: int) -> None:
    """Note that slot n was spent on band `k`, and move on to n + 1."""
    bands[k].last = state.slot
    bands[k].log_last = state.log_slot
    state.previous = k
    state.slot += 1
    state.log_slot = math.log(state.slot)


@kernel
def highest(index: Callable[[_S, _B], float], state: _S, bands: Sequence[_B]) -> int:
    """The open band with the highest index; the first of them in a tie."""
    best, best_index = NO_BAND, -math.inf
    for k in range(len(bands)):
        band = bands[k]
        if band.open:
            value = index(state, band)
            if value > best_index or best == NO_BAND:
                best, best_index = k, value
    return best


@kernel
def stalest(bands: Sequence[Band]) -> int:
    """The open band that has waited longest; the first of them in a tie."""
    best, best_last = NO_BAND, NEVER
    for k in range(len(bands)):
        band = bands[k]
        if band.last < best_last and band.open:
            best, best_last = k, band.last
    return best


@kernel
def sample_mean(state: State, band: Band) -> float:
    """The index of a policy that only exploits."""
    return band.mean


@kernel
def learn_mean(state: State, bands: Sequence[Band], k: int, reward: float, idle: bool) -> None:
    """Count the reward and end the slot."""
    count_reward(bands[k], reward)
    end_slot(state, bands, k)


@kernel
def revise_mean(state: State, bands: Sequence[Band], k: int, old: float, new: float) -> None:
    """Replace a reward that is in the mean."""
    shift_total(bands[k], new - old)


@dataclass(frozen=True)
class Rule:
    """A policy's functions. Each takes the state and the bands first, except for `index`."""

    choose: Callable[[Any, Any, np.random.Generator], int]
    """(state, bands, rng): an open band for this slot. It may be asked again, or overruled."""
    learn: Callable[[Any, Any, int, float, bool], None] = learn_mean
    """(state, bands, k, reward, idle). It must call `end_slot`."""
    skip: Callable[[Any, Any, int], None] = end_slot
    """(state, bands, k): the slot gave no reading. It must call `end_slot`."""
    overhear: Callable[[Any, Any, int, float, bool], None] | None = None
    """(state, bands, k, reward, idle): another band in view, before `learn` or `skip`."""
    revise: Callable[[Any, Any, int, float, float], None] = revise_mean
    """(state, bands, k, old, new): a reward that was learnt earlier has been corrected."""
    index: Callable[[Any, Any], float] | None = None
    """(state, band): a number to show for the band. It must change nothing."""
    state: type[State] = State
    band: type[Band] = Band

    @property
    def compiles(self) -> bool:
        """Whether every function that the simulator calls is a kernel."""
        return all(f is None or f in KERNELS for f in (self.choose, self.learn, self.overhear))
