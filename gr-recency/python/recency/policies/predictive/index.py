"""The index of `predictive`: an upper confidence bound that recency pulls towards 1.

With U_k the bound on band k's chance of being idle in the next slot, the index is its reward times

    1 - (1 - U_k) / (1 + r_k^2)^2,    r_k = (slots since its last reading + doubt_k) / P.

The patience P grows with the run's age, as in the paper's n / tau, but only up to a limit, so a
change is found as soon in an old run as in a young one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from recency.policies.predictive.belief import (
    SharedBelief,
    forecast,
    idle_run_slots,
    long_run_share,
    mean_chance,
)
from recency.policies.predictive.doubt import raised_by_absence
from recency.policies.predictive.periodic import (
    PeriodicBand,
    is_periodic,
    periodic_forecast,
    periodic_mean,
    periodic_share,
    until_burst,
)
from recency.policies.predictive.reward import expected_reward, optimistic_reward
from recency.policies.rule import NO_BAND, kernel

_FIRST_PATIENCE, _PATIENCE_A_SLOT, _LAST_PATIENCE = 24.0, 1.5, 1000.0
"""P = min(24 K + 1.5 n, 1000 K) for K bands. Each factor of K keeps the share of slots that go to
checking on poor bands the same for any number of them."""
_UNKNOWN_PATIENCE = 7.0
"""P / K for a band that has not yet given a reading: a good band in hand delays the first round."""
_FIRST_Z_SQUARED, _Z_SQUARED_GROWTH, _SETTLED_READINGS = 1.8, 0.3, 250.0
"""The bound is z standard deviations wide. z^2 grows with the logarithm of the readings a band, as
in UCB, and stops at z = 1.9."""
_Z_SQUARED_ABSENT, _MOST_ADDED = 8.0, 3.0
"""An absence adds 8 gap / P to z^2, up to 3, so that a few unlucky readings rule no band out."""
_SHORT_STAY, _FIRST_STAY, _LONG_STAY = 6.0, 3.0, 50.0
_STAY_A_SLOT = 0.05
"""The stays that a hop's cost is spread over, in units of that cost. A long stay starts at 3, grows
by a twentieth of the run's age, and ends at 50, where a hop must gain 2 %."""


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
    """P."""
    unknown_patience: float = 1.0
    z_squared: float = _FIRST_Z_SQUARED
    shares_views: bool = False
    best_level: float = 0.0
    """The highest long-run index in view, while a choice is made."""


@dataclass(slots=True)
class PredictiveBand(PeriodicBand):
    read_at: int = 0
    """The time of its last reading, chosen or overheard."""
    doubt: float = 0.0
    """See the `doubt` module."""


@kernel
def update_schedule(state: PredictiveState) -> None:
    """Bring P and z up to the run's age."""
    count, age = state.band_count, state.now + 1
    patience = min(_FIRST_PATIENCE * count + _PATIENCE_A_SLOT * age, _LAST_PATIENCE * count)
    hop_factor = 1 + state.hop_cost_slots / 2
    state.patience = patience * hop_factor
    state.unknown_patience = _UNKNOWN_PATIENCE * count * hop_factor
    readings = min(age / count, _SETTLED_READINGS)
    state.z_squared = _FIRST_Z_SQUARED + _Z_SQUARED_GROWTH * math.log1p(readings)


@kernel
def next_gap(state: PredictiveState, band: PredictiveBand) -> int:
    """The slots from the band's last reading to the next slot."""
    return state.now + 1 - band.read_at


@kernel
def best_forecast(state: PredictiveState, band: PredictiveBand, gap: int) -> tuple[float, float]:
    """As `forecast`, but from the band's period where it has one."""
    chance, uncertainty = forecast(state, band, gap)
    if is_periodic(band):
        chance = periodic_forecast(band, band.read_at + gap, chance)
    return chance, uncertainty


@kernel
def _idle_share(state: PredictiveState, band: PredictiveBand) -> float:
    return periodic_share(band) if is_periodic(band) else long_run_share(state, band)


@kernel
def _index_at(
    state: PredictiveState, band: PredictiveBand, chance: float, uncertainty: float
) -> float:
    """The index for this chance of idle. U is Wilson's bound, or the normal one if that is less."""
    gap = next_gap(state, band)
    z_squared = state.z_squared + min(_Z_SQUARED_ABSENT * gap / state.patience, _MOST_ADDED)
    x, spread = z_squared * uncertainty / (1 - uncertainty), chance * (1 - chance)
    wilson = (chance + x / 2 + math.sqrt(x * (spread + x / 4))) / (1 + x)
    bound = min(wilson, chance + math.sqrt(z_squared * uncertainty * spread))
    patience = state.patience if band.known else state.unknown_patience
    high = raised_by_absence(bound, gap + band.doubt, patience)
    reward = optimistic_reward(band, state.now + 1, state.patience)
    return max(high * reward + (1 - high) * band.busy_reward, expected_reward(band, chance))


@kernel
def index(state: PredictiveState, band: PredictiveBand) -> float:
    """The index where hops are free."""
    chance, uncertainty = best_forecast(state, band, next_gap(state, band))
    return _index_at(state, band, chance, uncertainty)


@kernel
def _index_in_view(state: PredictiveState, band: PredictiveBand) -> float:
    """The index of a band that needs no hop: for the next slot, or a short wait for it to clear."""
    gap = next_gap(state, band)
    chance, uncertainty = best_forecast(state, band, gap)
    stay = 1 + _SHORT_STAY * state.hop_cost_slots
    if is_periodic(band):
        soon = periodic_mean(band, state.now + 1, stay)
    else:
        soon = mean_chance(band, gap, stay)
    return _index_at(state, band, max(chance, soon), uncertainty)


@kernel
def _index_after_hop(state: PredictiveState, band: PredictiveBand) -> float:
    """Reward over time, hop included, for the best of three stays: a slot, an idle run, or long."""
    cost = state.hop_cost_slots
    gap = next_gap(state, band) + int(state.owed_slots + cost)
    chance, uncertainty = best_forecast(state, band, gap)
    for_a_slot = _index_at(state, band, chance, uncertainty) / (1 + cost)
    run = until_burst(band, band.read_at + gap) if is_periodic(band) else idle_run_slots(band)
    idle_slots = chance * run
    for_a_run = idle_slots * band.idle_reward / (idle_slots + 1 + cost)
    level = _index_at(state, band, min(chance, _idle_share(state, band)), uncertainty)
    stay = min(_FIRST_STAY * cost + _STAY_A_SLOT * state.now, _LONG_STAY * cost)
    if level * stay / (stay + cost) <= state.best_level:  # It would soon hop back.
        stay = min(stay, 1 + _SHORT_STAY * cost)
    return max(for_a_slot, for_a_run, level * stay / (stay + cost))


@kernel
def index_with_hops(state: PredictiveState, band: PredictiveBand) -> float:
    """The index where hops cost time. `note_best_level` must come first."""
    if band.view_number == state.view_number:
        return _index_in_view(state, band)
    return _index_after_hop(state, band)


@kernel
def note_best_level(state: PredictiveState, bands: Sequence[PredictiveBand]) -> None:
    """Note what staying in view is worth in the long run."""
    state.best_level = 0.0
    for k in range(len(bands)):
        band = bands[k]
        if band.open and band.view_number == state.view_number:
            _, uncertainty = forecast(state, band, next_gap(state, band))
            level = _index_at(state, band, _idle_share(state, band), uncertainty)
            state.best_level = max(state.best_level, level)
