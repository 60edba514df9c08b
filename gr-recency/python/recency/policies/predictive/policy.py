"""The predictive policy: sense the band that is likeliest to be idle now, and explore by recency.

`belief` learns each band's memory, `reward` its rewards and `periodic` its period, if it has
one. `index` ranks the bands. docs/predictive.md has the method. It has no regret proof.

Constants that give no other reason were fitted with benchmarks/predictive.py.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from recency.policies import Policy, Rule, count_reward, end_slot, highest, kernel
from recency.policies.predictive.belief import are_sound, forecast, observe
from recency.policies.predictive.doubt import capped, change_likelihood
from recency.policies.predictive.index import (
    PredictiveBand,
    PredictiveState,
    best_forecast,
    index,
    index_with_hops,
    next_gap,
    note_best_level,
    update_schedule,
)
from recency.policies.predictive.periodic import is_period_sound, track_period
from recency.policies.predictive.reward import (
    are_rewards_sound,
    expected_reward,
    learn_reward,
    optimistic_reward,
    revise_reward,
)
from recency.policies.rule import NO_BAND, shift_total


@kernel
def _best_in_view(state: PredictiveState, bands: Sequence[PredictiveBand], view: int) -> int:
    """The best band of a view. All are sensed anyway, so only reported rates need exploring."""
    best, most = NO_BAND, -1.0
    for k in range(len(bands)):
        band = bands[k]
        if band.open and band.view_number == view:
            chance, _ = best_forecast(state, band, next_gap(state, band))
            reward = expected_reward(band, chance)
            if band.reported:
                optimistic = optimistic_reward(band, state.now + 1, state.patience)
                reward += chance * (optimistic - band.idle_reward)
            if reward > most or best == NO_BAND:
                best, most = k, reward
    return best


@kernel
def choose(
    state: PredictiveState, bands: Sequence[PredictiveBand], rng: np.random.Generator
) -> int:
    """The highest index picks the view, and the highest expected reward the band in it."""
    if state.hop_cost_slots > 0 and state.view_number != NO_BAND:
        note_best_level(state, bands)
        k = highest(index_with_hops, state, bands)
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
def _take_verdict(state: PredictiveState, band: PredictiveBand, idle: bool) -> None:
    _keep_time(state, band)
    gap = max(state.now - band.read_at, 1)
    chance, _ = forecast(state, band, gap)
    ratio = change_likelihood(1.0 if idle else 0.0, chance)
    band.doubt = capped((band.doubt + gap) * ratio, state.patience)
    track_period(band, state.now, gap, idle, chance)
    observe(state, band, gap, idle)
    band.read_at = state.now


@kernel
def overhear(
    state: PredictiveState, bands: Sequence[PredictiveBand], k: int, reward: float, idle: bool
) -> None:
    _take_verdict(state, bands[k], idle)
    if not bands[k].reported:
        learn_reward(bands[k], reward, idle, state.now, state.patience)


@kernel
def skip(state: PredictiveState, bands: Sequence[PredictiveBand], k: int) -> None:
    """End the slot."""
    _keep_time(state, bands[k])
    state.view_number = bands[k].view_number
    update_schedule(state)
    end_slot(state, bands, k)


@kernel
def learn(
    state: PredictiveState, bands: Sequence[PredictiveBand], k: int, reward: float, idle: bool
) -> None:
    _take_verdict(state, bands[k], idle)
    learn_reward(bands[k], reward, idle, state.now, state.patience)
    count_reward(bands[k], reward)
    skip(state, bands, k)


@kernel
def revise(
    state: PredictiveState, bands: Sequence[PredictiveBand], k: int, old: float, new: float
) -> None:
    shift_total(bands[k], new - old)
    revise_reward(bands[k], old, new, state.patience)


class Predictive(Policy):
    """Learns each band's memory, and so can find more idle slots than the best fixed band."""

    rule = Rule(choose, learn, skip, overhear, revise, index, PredictiveState, PredictiveBand)
    compile_live = True

    def configure(self, state: Any, bands: list[Any]) -> None:
        state.band_count = len(bands)
        state.shares_views = len({band.view_number for band in bands}) < len(bands)
        if state.slot == 1:
            update_schedule(state)

    def is_sound(self, state: PredictiveState, bands: list[PredictiveBand]) -> bool:
        return (
            super().is_sound(state, bands)
            and are_sound(state, bands)
            and 0 <= state.owed_slots < 1
            and min(state.patience, state.unknown_patience, state.z_squared) >= 1
            and all(
                are_rewards_sound(band)
                and is_period_sound(band)
                and 0 <= band.onset_at <= band.read_at <= state.now < 2**62
                and 0 <= band.doubt < 1e30
                for band in bands
            )
        )
