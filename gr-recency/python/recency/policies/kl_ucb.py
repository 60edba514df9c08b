"""KL-UCB (Garivier and Cappé, 2011): the highest q with N kl(mean, q) <= ln n.

kl is the divergence between two Bernoulli distributions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from recency.policies.base import Policy
from recency.policies.rule import (
    NO_BAND,
    Band,
    Rule,
    State,
    kernel,
    learn_mean,
    revise_mean,
    stalest,
)

_TOLERANCE = 1e-7
_NEARLY_ONE = 1 - 1e-15


@dataclass(slots=True)
class KLBand(Band):
    entropy: float = 0.0
    """Of a Bernoulli variable with the band's mean."""


@kernel
def entropy(p: float) -> float:
    return -p * math.log(p) - (1 - p) * math.log(1 - p) if 0 < p < 1 else 0.0


@kernel
def divergence(band: KLBand, log_q: float, log_not_q: float) -> float:
    """kl(mean, q), from ln q and ln(1 - q)."""
    return -band.entropy - band.mean * log_q - (1 - band.mean) * log_not_q


@kernel
def index(state: State, band: KLBand) -> float:
    """Solve kl(mean, q) = ln n / N by Newton's method, which falls steadily from above the root."""
    if band.count == 0:
        return math.inf
    p, limit = band.mean, state.log_slot / band.count
    if p >= _NEARLY_ONE or limit == 0:
        return p
    # Two upper bounds: one from kl >= (q - p)^2 / (2 v), v the largest x (1 - x) on [p, 1]; the
    # other from dropping kl's term in ln q.
    q = p + math.sqrt(2 * limit * (p * (1 - p) if p > 0.5 else 0.25))
    if q > (1 + p) / 2:
        q = min(q, 1 - math.exp(-(limit + band.entropy) / (1 - p)))
    if q >= _NEARLY_ONE:
        return 1.0
    for _ in range(50):
        excess = divergence(band, math.log(q), math.log(1 - q)) - limit
        step = excess * q * (1 - q) / (q - p)
        q -= step
        if step < _TOLERANCE * (1 - q):
            break
    return q


@kernel
def choose(state: State, bands: Sequence[KLBand], rng: np.random.Generator) -> int:
    """The highest index; the previous band in a tie.

    Only the leader's index is solved for. Whether another band's is higher takes no search.
    """
    best = state.previous
    if best == NO_BAND or not bands[best].open:
        best = stalest(bands)
    k = 0
    while True:
        q = index(state, bands[best])
        if q == math.inf:
            return best
        log_q, log_not_q = math.log(max(q, 1e-300)), math.log(max(1 - q, 1e-300))
        while k < len(bands) and (k == best or not beats(state, bands[k], q, log_q, log_not_q)):
            k += 1
        if k == len(bands):
            return best
        best, k = k, k + 1


@kernel
def beats(state: State, band: KLBand, q: float, log_q: float, log_not_q: float) -> bool:
    """Whether the band is open and its index is above q."""
    if not band.open or band.count == 0:
        return band.open
    return band.mean > q or (
        band.count * divergence(band, log_q, log_not_q) < state.log_slot and q < 1
    )


@kernel
def learn(state: State, bands: Sequence[KLBand], k: int, reward: float, idle: bool) -> None:
    learn_mean(state, bands, k, reward, idle)
    bands[k].entropy = entropy(bands[k].mean)


@kernel
def revise(state: State, bands: Sequence[KLBand], k: int, old: float, new: float) -> None:
    revise_mean(state, bands, k, old, new)
    bands[k].entropy = entropy(bands[k].mean)


class KLUCB(Policy):
    """Asymptotically optimal for independent Bernoulli rewards."""

    rule = Rule(choose, learn, revise=revise, index=index, band=KLBand)

    def is_sound(self, state: State, bands: list[KLBand]) -> bool:
        return super().is_sound(state, bands) and all(
            math.isclose(band.entropy, entropy(band.mean), abs_tol=1e-12) for band in bands
        )
