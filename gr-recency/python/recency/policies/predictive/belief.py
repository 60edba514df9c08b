"""What `predictive` believes of one band: a Bayesian mixture of the `models`.

Each model keeps the means, variances and covariance of the long-run idle share mu and the present
chance of idle x, and updates them by moment matching. Bayes' rule weighs the models.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from recency.policies.predictive.models import (
    CHANGE_RATE,
    FIRST_UNCERTAINTY,
    LEAST_CHANCE,
    LOWEST_SHARE,
    MEMORY,
    MODEL_COUNT,
    NEW_VARIANCE,
    PRIOR,
    VARIANCE_SHARE,
    X_WEIGHT,
    memory_after,
)
from recency.policies.rule import Band, State, kernel

_PRIOR_BANDS = 3.0
"""A band's prior over the models averages the other bands' weights and this many of `PRIOR`."""
_LEAST_USUAL_SHARE = 0.4
"""An unseen band is expected to be at least this idle: empty channels lie beside busy ones."""


def _each_model(values: Any) -> Callable[[], list[float]]:
    return np.broadcast_to(values, MODEL_COUNT).tolist


@dataclass(slots=True)
class SharedBelief(State):
    """The shared prior. Bands are often alike, so each starts from what the others have shown."""

    band_count: int = 1
    votes: list[float] = field(default_factory=_each_model(0.0))
    """The sum over the bands of each model's weight less its prior."""
    known_count: int = 0
    known_shares: float = 0.0
    """The sum of the shares of the bands that have given a reading."""


@dataclass(slots=True)
class Belief(Band):
    """The lists have an entry for each model, as of the band's last reading."""

    known: bool = False
    """It has given a reading. Until then the rest means nothing."""
    weight: list[float] = field(default_factory=_each_model(PRIOR))
    prior: list[float] = field(default_factory=_each_model(PRIOR))
    """The prior that is in the weight."""
    mu: list[float] = field(default_factory=_each_model(0.5))
    x: list[float] = field(default_factory=_each_model(0.5))
    mu_variance: list[float] = field(default_factory=_each_model(0.0))
    x_variance: list[float] = field(default_factory=_each_model(0.0))
    covariance: list[float] = field(default_factory=_each_model(0.0))
    # The rest follows from the above, and is kept since every slot needs it for every band.
    share: float = 0.5
    """The mixture's mu."""
    square: float = 0.25
    """The long-run mean of u^2, where u = mu + X_WEIGHT (x - mu)."""
    excess: list[float] = field(default_factory=_each_model(0.0))
    square_excess: list[float] = field(default_factory=_each_model(0.0))
    """What the last readings add to those two. It fades as `memory` to the power of the gap."""


class _Moments(NamedTuple):
    mu: float
    x: float
    mu_variance: float
    x_variance: float
    covariance: float


@kernel
def clamp(value: float, margin: float) -> float:
    """The nearest value that is at least `margin` from 0 and from 1."""
    return min(max(value, margin), 1 - margin)


@kernel
def long_run_share(state: SharedBelief, band: Belief) -> float:
    """The band's idle share; for one that is not yet known, the usual share of the others."""
    if band.known:
        return band.share
    return clamp(
        max((state.known_shares + 0.5) / (state.known_count + 1), _LEAST_USUAL_SHARE), LEAST_CHANCE
    )


@kernel
def forecast(state: SharedBelief, band: Belief, gap: int) -> tuple[float, float]:
    """The chance of idle, `gap` slots after the last reading, and its uncertainty.

    The uncertainty is var(u) / (u (1 - u)), which for a mean of N readings would be 1 / (N + 1).
    """
    if not band.known:
        return long_run_share(state, band), FIRST_UNCERTAINTY
    chance, u, square = band.share, band.share, band.square
    for j in range(MODEL_COUNT):
        power = memory_after(j, gap)
        chance += power * band.excess[j]
        u += power * band.excess[j] * X_WEIGHT[j]
        square += power * band.square_excess[j]
    u = clamp(u, LEAST_CHANCE)
    return clamp(chance, LEAST_CHANCE), clamp((square - u * u) / (u * (1 - u)), 1e-9)


@kernel
def mean_chance(band: Belief, gap: int, slots: float) -> float:
    """The chance of idle, averaged with falling weights over the coming `slots` slots."""
    chance = band.share
    for j in range(MODEL_COUNT):
        chance += memory_after(j, gap) * band.excess[j] / (slots - (slots - 1) * MEMORY[j])
    return clamp(chance, LEAST_CHANCE)


@kernel
def idle_run_slots(band: Belief) -> float:
    """How long the band stays idle once it is."""
    ends = 0.0
    for j in range(MODEL_COUNT):
        ends += band.weight[j] * (1 - band.mu[j]) * (1 - MEMORY[j] * VARIANCE_SHARE[j])
    return 1 / max(ends, LEAST_CHANCE)


@kernel
def _drawn_variance(j: int, mu: float, mu_variance: float) -> float:
    """The variance about mu of an x that is drawn anew."""
    variance: float = VARIANCE_SHARE[j] * (mu * (1 - mu) - mu_variance)
    return variance


@kernel
def _after_gap(band: Belief, j: int, gap: int) -> _Moments:
    """Model j's moments after `gap` slots without a reading."""
    keep, mu, mu_variance = memory_after(j, gap), band.mu[j], band.mu_variance[j]
    offset, drawn = band.x[j] - mu, mu_variance + _drawn_variance(j, mu, mu_variance)
    return _Moments(
        mu,
        mu + keep * offset,
        mu_variance,
        keep * band.x_variance[j] + (1 - keep) * (drawn + keep * offset * offset),
        keep * band.covariance[j] + (1 - keep) * mu_variance,
    )


@kernel
def _after_change(old: _Moments, j: int, part: float) -> _Moments:
    """The moments if, with probability `part`, the band has become an unknown one."""
    new, rest, mu_step, x_step = NEW_VARIANCE[j], 1 - part, 0.5 - old.mu, 0.5 - old.x
    return _Moments(
        old.mu + part * mu_step,
        clamp(old.x + part * x_step, LEAST_CHANCE),
        rest * old.mu_variance + part * (new + rest * mu_step * mu_step),
        rest * old.x_variance + part * (new + _drawn_variance(j, 0.5, new) + rest * x_step**2),
        rest * old.covariance + part * (new + rest * mu_step * x_step),
    )


@kernel
def _take_reading(band: Belief, j: int, before: _Moments, idle: bool) -> None:
    """Update x as a Beta variable, and mu by its regression on x."""
    mu, x, mu_variance, x_variance, covariance = before
    spread = x * (1 - x)
    x_variance = spread if VARIANCE_SHARE[j] == 1 else min(max(x_variance, 1e-12), spread)
    gain, slope = x_variance / spread, covariance / x_variance
    new_x = x + gain * (idle - x)
    new_x_variance = new_x * (1 - new_x) * gain / (1 + gain)
    new_mu = clamp(mu + slope * (new_x - x), LOWEST_SHARE[j])
    new_spread = new_mu * (1 - new_mu)
    # What x leaves unexplained of mu scales with mu (1 - mu), as it does for a Beta variable.
    residual = max(mu_variance - slope * covariance, 0.3 * mu_variance * (VARIANCE_SHARE[j] == 1))
    residual *= new_spread / max(mu * (1 - mu) - covariance * slope * gain, 1e-6)
    band.mu[j], band.x[j], band.x_variance[j] = new_mu, new_x, new_x_variance
    band.covariance[j] = slope * new_x_variance
    band.mu_variance[j] = min(residual + slope * slope * new_x_variance, 0.9 * new_spread)


@kernel
def _start(state: SharedBelief, band: Belief) -> None:
    """Before a band's first reading, centre its models on the other bands' idle share."""
    usual = long_run_share(state, band)
    for j in range(MODEL_COUNT):
        mu = 0.5 if MEMORY[j] < 0 else usual
        variance = NEW_VARIANCE[j] * 4 * mu * (1 - mu)
        band.mu[j] = band.x[j] = mu
        band.mu_variance[j] = band.covariance[j] = variance
        band.x_variance[j] = variance + _drawn_variance(j, mu, variance)
    band.known = True
    state.known_count += 1
    state.known_shares += band.share


@kernel
def observe(state: SharedBelief, band: Belief, gap: int, idle: bool) -> None:
    """Take in a reading, made `gap` slots after the band's last."""
    if not band.known:
        _start(state, band)
        gap = 0
    for j in range(MODEL_COUNT):
        state.votes[j] -= band.weight[j] - PRIOR[j]
    for j in range(MODEL_COUNT):
        prior = PRIOR[j] + state.votes[j] / (_PRIOR_BANDS + state.band_count - 1)
        # A model that holds all the weight gets no fresh start, which would only blur its moments.
        fresh = min(CHANGE_RATE[j] * gap, 1.0) * prior * max(1 - band.weight[j], 0.0) + 1e-30
        weight = band.weight[j] + fresh
        before = _after_change(_after_gap(band, j, gap), j, fresh / weight)
        band.weight[j] = weight * prior / band.prior[j] * (before.x if idle else 1 - before.x)
        band.prior[j] = prior
        _take_reading(band, j, before, idle)
    total = 0.0
    for j in range(MODEL_COUNT):
        total += band.weight[j]
    for j in range(MODEL_COUNT):
        band.weight[j] /= total
        state.votes[j] += band.weight[j] - PRIOR[j]
    state.known_shares -= band.share
    _prepare_forecasts(band)
    state.known_shares += band.share


@kernel
def _prepare_forecasts(band: Belief) -> None:
    """Sum over the models once, so that a forecast has only to fade the excesses."""
    share = square = 0.0
    for j in range(MODEL_COUNT):
        weight, mu, mu_variance, k = band.weight[j], band.mu[j], band.mu_variance[j], X_WEIGHT[j]
        offset = band.x[j] - mu
        later = mu * mu + mu_variance + k * k * _drawn_variance(j, mu, mu_variance)
        variance = (1 - k) * ((1 - k) * mu_variance + 2 * k * band.covariance[j])
        now = (mu + k * offset) ** 2 + variance + k * k * band.x_variance[j]
        band.excess[j], band.square_excess[j] = weight * offset, weight * (now - later)
        share += weight * mu
        square += weight * later
    band.share, band.square = share, square


def are_sound(state: SharedBelief, bands: list[Any]) -> bool:
    """Whether beliefs read from a file could have come from a run."""
    if len(state.votes) != MODEL_COUNT or not all(map(_is_sound, bands)):
        return False
    votes = np.sum([band.weight for band in bands], axis=0) - len(bands) * PRIOR
    shares = [band.share for band in bands if band.known]
    stored, summed = [*state.votes, state.known_shares], [*votes, sum(shares)]
    return state.known_count == len(shares) and np.allclose(stored, summed, rtol=0, atol=1e-3)


def _is_sound(band: Belief) -> bool:
    positive = (band.weight, band.prior, band.mu, band.x, band.mu_variance, band.x_variance)
    signed = (band.covariance, band.excess, band.square_excess)
    if any(len(values) != MODEL_COUNT for values in (*positive, *signed)):
        return False
    return bool(
        np.abs([*positive, *signed]).max() <= 1 + 1e-9
        and np.min(positive) >= -1e-9
        and min(band.prior) > 1e-12
        and abs(sum(band.weight) - 1) < 1e-6
        and 0 < band.share < 1
        and 0 <= band.square <= 1
    )
