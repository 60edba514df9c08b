"""The predictive policy: sense the band that is likeliest to be idle now, and explore by recency.

A band's index is an upper confidence bound on its next reward, pulled towards 1 as the band goes
unseen:

    I_k = 1 - (1 - U_k) / (1 + r_k^2)^2,    r_k = (slots since its last reading + doubt_k) / P.

The patience P grows with the run's age, as the paper's ln(n / tau) does, but only up to a limit, so
a change is found as soon in an old run as in a young one. docs/predictive.md has the method.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from recency.policies.base import Policy
from recency.policies.predictive_belief import (
    SharedBelief,
    are_sound,
    forecast,
    idle_run_slots,
    long_run_share,
    mean_chance,
    observe,
)
from recency.policies.predictive_pay import (
    PayingBand,
    count_pay,
    expected_reward,
    is_pay_sound,
    revise_pay,
)
from recency.policies.rule import (
    NO_BAND,
    Rule,
    count_reward,
    end_slot,
    highest,
    kernel,
    shift_total,
)

_FIRST_PATIENCE, _LAST_PATIENCE = 24.0, 1000.0
"""P over the number of bands, at the start and at most."""
_PATIENCE_A_SLOT = 1.5
_UNKNOWN_PATIENCE = 7.0
"""P over the number of bands, for a band that has not yet given a reading."""
_FIRST_Z_SQUARED, _Z_SQUARED_GROWTH, _SETTLED_LOOKS = 1.8, 0.3, 250.0
_Z_SQUARED_ABSENT, _MOST_ADDED = 8.0, 3.0
"""Absence widens the bound too, so that a few unlucky looks do not rule a band out."""
_STAKE = 0.85
"""The part of its doubt that a band loses by paying nothing."""
_MOST_DOUBT = 6.0
"""Over P."""
_SHORT_STAY, _LONG_STAY, _FIRST_STAY = 6.0, 50.0, 3.0
"""The stays that the cost of a hop is spread over, in units of that cost."""
_STAY_A_SLOT = 0.05


@dataclass(slots=True)
class PredictiveState(SharedBelief):
    view_number: int = NO_BAND
    """The view of the last slot."""
    now: int = 0
    """The time of the latest reading in slots, those lost to hops included."""
    timed_slot: int = 0
    """The slot that `now` belongs to."""
    owed_slots: float = 0.0
    """The part of a slot that hops have cost and `now` does not yet show."""
    patience: float = 1.0
    unknown_patience: float = 1.0
    z_squared: float = _FIRST_Z_SQUARED
    shares_views: bool = False
    best_level: float = 0.0
    """The highest long-run index in view, while a choice is made."""


@dataclass(slots=True)
class PredictiveBand(PayingBand):
    read_at: int = 0
    """The time of its last reading, chosen or overheard."""
    doubt: float = 0.0
    """Slots of absence that its readings have not made up for."""
    promised: float = 0.5
    """The reward that was expected of its last reading."""


@kernel
def _gap(state: PredictiveState, band: PredictiveBand) -> int:
    return state.now + 1 - band.read_at


@kernel
def _pulled_up(value: float, r: float) -> float:
    return 1 - (1 - value) / (1 + r * r) ** 2


@kernel
def _hope(state: PredictiveState, band: PredictiveBand, chance: float, unsure: float) -> float:
    """The index for this chance of idle. U is Wilson's bound, or the normal one if that is less."""
    gap = _gap(state, band)
    z_squared = state.z_squared + min(_Z_SQUARED_ABSENT * gap / state.patience, _MOST_ADDED)
    x, spread = z_squared * unsure / (1 - unsure), chance * (1 - chance)
    wilson = (chance + x / 2 + math.sqrt(x * (spread + x / 4))) / (1 + x)
    high = min(wilson, chance + math.sqrt(z_squared * unsure * spread))
    bound = max(high * band.hoped_pay + (1 - high) * band.busy_pay, expected_reward(band, chance))
    r = (gap + band.doubt) / (state.patience if band.known else state.unknown_patience)
    return _pulled_up(bound, r)


@kernel
def index(state: PredictiveState, band: PredictiveBand) -> float:
    """I_k, where hops are free."""
    chance, unsure = forecast(state, band, _gap(state, band))
    return _hope(state, band, chance, unsure)


@kernel
def _index_in_view(state: PredictiveState, band: PredictiveBand) -> float:
    """Staying is worth the next slot, or a short wait for the band to clear."""
    gap = _gap(state, band)
    chance, unsure = forecast(state, band, gap)
    soon = mean_chance(band, gap, 1 + _SHORT_STAY * state.hop_cost_slots)
    return _hope(state, band, max(chance, soon), unsure)


@kernel
def _index_after_hop(state: PredictiveState, band: PredictiveBand) -> float:
    """Reward over time, hop included, for the best of three stays: a slot, an idle run, or long."""
    cost = state.hop_cost_slots
    chance, unsure = forecast(state, band, _gap(state, band) + int(state.owed_slots + cost))
    for_a_slot = _hope(state, band, chance, unsure) / (1 + cost)
    idle_slots = chance * idle_run_slots(band)
    for_a_run = idle_slots * band.idle_pay / (idle_slots + 1 + cost)
    level = _hope(state, band, min(chance, long_run_share(state, band)), unsure)
    stay = min(_FIRST_STAY * cost + _STAY_A_SLOT * state.now, _LONG_STAY * cost)
    if level * stay / (stay + cost) <= state.best_level:  # It would soon come back.
        stay = min(stay, 1 + _SHORT_STAY * cost)
    return max(for_a_slot, for_a_run, level * stay / (stay + cost))


@kernel
def _index_with_hops(state: PredictiveState, band: PredictiveBand) -> float:
    if band.view_number == state.view_number:
        return _index_in_view(state, band)
    return _index_after_hop(state, band)


@kernel
def _note_best_level(state: PredictiveState, bands: Sequence[PredictiveBand]) -> None:
    state.best_level = 0.0
    for k in range(len(bands)):
        band = bands[k]
        if band.open and band.view_number == state.view_number:
            _, unsure = forecast(state, band, _gap(state, band))
            state.best_level = max(
                state.best_level, _hope(state, band, long_run_share(state, band), unsure)
            )


@kernel
def _best_in_view(state: PredictiveState, bands: Sequence[PredictiveBand], view: int) -> int:
    """A view shows all its bands whichever is chosen, so only rates are left to explore."""
    best, most = NO_BAND, -1.0
    for k in range(len(bands)):
        band = bands[k]
        if band.open and band.view_number == view:
            chance, _ = forecast(state, band, _gap(state, band))
            reward = expected_reward(band, chance)
            if band.reported:
                unused = (state.slot - band.last) / state.patience
                reward += chance * (_pulled_up(band.hoped_pay, unused) - band.idle_pay)
            if reward > most or best == NO_BAND:
                best, most = k, reward
    return best


@kernel
def choose(
    state: PredictiveState, bands: Sequence[PredictiveBand], rng: np.random.Generator
) -> int:
    """The highest index picks the view, and the highest expected reward the band in it."""
    if state.hop_cost_slots > 0 and state.view_number != NO_BAND:
        _note_best_level(state, bands)
        k = highest(_index_with_hops, state, bands)
    else:
        k = highest(index, state, bands)
    return _best_in_view(state, bands, bands[k].view_number) if state.shares_views else k


@kernel
def _keep_time(state: PredictiveState, band: PredictiveBand) -> None:
    """Move the clock on, once a slot. The bands go on changing while the receiver hops."""
    if state.timed_slot == state.slot:
        return
    if state.view_number != NO_BAND and state.view_number != band.view_number:
        state.owed_slots += min(state.hop_cost_slots, 1e9)
    lost = int(state.owed_slots)
    state.now, state.owed_slots = state.now + 1 + lost, state.owed_slots - lost
    state.timed_slot = state.slot


@kernel
def _set_pace(state: PredictiveState) -> None:
    count, age = state.band_count, state.now + 1
    patience = min(_FIRST_PATIENCE * count + _PATIENCE_A_SLOT * age, _LAST_PATIENCE * count)
    dearness = 1 + state.hop_cost_slots / 2
    state.patience = patience * dearness
    state.unknown_patience = _UNKNOWN_PATIENCE * count * dearness
    looks = min(age / count, _SETTLED_LOOKS)
    state.z_squared = _FIRST_Z_SQUARED + _Z_SQUARED_GROWTH * math.log1p(looks)


@kernel
def _winnings(band: PredictiveBand, reward: float) -> float:
    """The return on a fair bet that the band is now better than it was thought to be."""
    return 1 - _STAKE + _STAKE * reward / band.promised


@kernel
def _read(state: PredictiveState, band: PredictiveBand, reward: float, idle: bool) -> float:
    """Learn from a verdict. Return how much of their weight the band's earlier rewards keep."""
    _keep_time(state, band)
    gap = max(state.now - band.read_at, 1)
    band.promised = max(expected_reward(band, forecast(state, band, gap)[0]), 1e-4)
    band.doubt = min((band.doubt + gap) * _winnings(band, reward), _MOST_DOUBT * state.patience)
    observe(state, band, gap, idle)
    band.read_at = state.now
    return state.patience / (state.patience + gap)


@kernel
def overhear(
    state: PredictiveState, bands: Sequence[PredictiveBand], k: int, reward: float, idle: bool
) -> None:
    band = bands[k]
    keep = _read(state, band, band.idle_pay if band.reported and idle else reward, idle)
    if not band.reported:
        count_pay(band, reward, idle, keep)


@kernel
def skip(state: PredictiveState, bands: Sequence[PredictiveBand], k: int) -> None:
    """End the slot."""
    _keep_time(state, bands[k])
    state.view_number = bands[k].view_number
    _set_pace(state)
    end_slot(state, bands, k)


@kernel
def learn(
    state: PredictiveState, bands: Sequence[PredictiveBand], k: int, reward: float, idle: bool
) -> None:
    count_pay(bands[k], reward, idle, _read(state, bands[k], reward, idle))
    count_reward(bands[k], reward)
    skip(state, bands, k)


@kernel
def revise(
    state: PredictiveState, bands: Sequence[PredictiveBand], k: int, old: float, new: float
) -> None:
    band = bands[k]
    shift_total(band, new - old)
    revise_pay(band, old, new)
    doubt = band.doubt * _winnings(band, new) / _winnings(band, old)
    band.doubt = min(doubt, _MOST_DOUBT * state.patience)


class Predictive(Policy):
    """Learns each band's memory, and so can find more idle slots than the best fixed band."""

    rule = Rule(choose, learn, skip, overhear, revise, index, PredictiveState, PredictiveBand)
    compile_live = True

    def configure(self, state: Any, bands: list[Any]) -> None:
        state.band_count = len(bands)
        state.shares_views = len({band.view_number for band in bands}) < len(bands)
        if state.slot == 1:
            _set_pace(state)

    def is_sound(self, state: PredictiveState, bands: list[PredictiveBand]) -> bool:
        return (
            super().is_sound(state, bands)
            and are_sound(state, bands)
            and 0 <= state.owed_slots < 1
            and min(state.patience, state.unknown_patience, state.z_squared) >= 1
            and all(
                is_pay_sound(band)
                and 0 <= band.read_at <= state.now < 2**62
                and 0 <= band.doubt < 1e30
                and 1e-4 <= band.promised < 2
                for band in bands
            )
        )
