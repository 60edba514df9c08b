"""How much a band's readings are worth, given that each is much like the one before.

A band is taken for a two-state Markov chain: readings g dwells apart have the correlation
rho = exp(-g / memory). The likelihood of a reading, given the one before, does not depend on why
the receiver looked just then. So the fit also holds for looks that a policy chose.
"""

from typing import NamedTuple

import numpy as np

from recency.detection.bins import Floats, Ints

_SHORTEST_DWELLS = 0.15
"""A memory this short leaves a correlation of 0.001, which is none."""
_PLAUSIBLE = 1.92
"""Half of chi-squared's 95 % point: memories whose log-likelihood is this near the best's."""
_CHANCE_SIGMAS = 2.5
"""Batches that scatter by chance alone pass this about one time in fifty."""


class Chain(NamedTuple):
    """The fit for each band.

    Attributes:
        memory: In dwells.
        share: The busy share, corrected for when the looks were taken.
        below, above: How far the other plausible memories would move it.
    """

    memory: Floats
    share: Floats
    below: Floats
    above: Floats


def _gaps(pairs: Ints) -> tuple[Floats, Floats]:
    """The gaps that occur, each as the middle of its half octave, and their pairs."""
    used = np.flatnonzero(pairs.any(axis=(1, 2, 3)))
    shortest, longest = np.ceil(2 ** (used / 2)), np.ceil(2 ** ((used + 1) / 2)) - 1
    return np.sqrt(shortest * longest), pairs[used].astype(float)


def independent_readings(pairs: Ints, memory: Floats | float) -> Floats:
    """The first reading counts 1, and each later one (1 - rho) / (1 + rho)."""
    gaps, counts = _gaps(pairs)
    weights = np.tanh(gaps[:, None] / (2 * np.maximum(memory, _SHORTEST_DWELLS)))
    worth: Floats = 1 + (counts.sum(axis=(2, 3)) * weights).sum(axis=0)
    return worth


def fit_chain(pairs: Ints, busy: Ints, dwells: int) -> Chain:
    """Maximise the likelihood over memories half an octave apart, up to the length of the run.

    For each memory, the share p is the weighted least-squares solution of
    x[n] - rho x[n-1] = p (1 - rho).
    """
    gaps, counts = _gaps(pairs)
    memories = _SHORTEST_DWELLS * 2 ** np.arange(0, np.log2(max(dwells, 1) / _SHORTEST_DWELLS), 0.5)
    rho = np.exp(-gaps[:, None] / memories)
    (stays_idle, turns_busy), (turns_idle, stays_busy) = counts.transpose(2, 3, 1, 0)
    ends_busy, starts_busy = turns_busy + stays_busy, turns_idle + stays_busy
    first = (busy - ends_busy.sum(axis=1))[:, None]
    worth = 1 + (ends_busy + stays_idle + turns_idle) @ ((1 - rho) / (1 + rho))
    shares = (first + ends_busy @ (1 / (1 + rho)) - starts_busy @ (rho / (1 + rho))) / worth
    least = 0.5 / (1 + worth)
    p = np.clip(shares, least, 1 - least)

    likelihood = (first + turns_busy.sum(axis=1, keepdims=True)) * np.log(p)
    likelihood += (1 - first + turns_idle.sum(axis=1, keepdims=True)) * np.log1p(-p)
    likelihood += (turns_busy + turns_idle) @ np.log1p(-rho)
    for stays, leaves in ((stays_idle, p), (stays_busy, 1 - p)):
        likelihood += np.einsum("kg,kgm->km", stays, np.log1p(leaves[:, None] * (rho - 1)))

    best = likelihood.argmax(axis=1)
    shares = np.clip(shares, 0, 1)
    share = shares[np.arange(len(best)), best]
    plausible = likelihood >= likelihood.max(axis=1, keepdims=True) - _PLAUSIBLE
    shifts = np.where(plausible, shares - share[:, None], 0.0)
    return Chain(memories[best], share, -shifts.min(axis=1), shifts.max(axis=1))


def batch_inflation(readings: Ints, busy: Ints, expected: Floats) -> Floats:
    """How many readings are worth one, by batch means, which also see drift that a chain misses.

    Args:
        readings, busy: Running totals at the end of each batch, by [batch, band].
        expected: What the chain gives. It stands unless the batches scatter more beyond chance.

    Returns:
        For each batch, the inflation over the run up to its end.
    """
    n, b = (np.diff(each, axis=0, prepend=0).astype(float) for each in (readings, busy))
    share = busy / np.maximum(readings, 1)
    # Pearson's chi-squared for equal shares in all batches, over its degrees of freedom.
    scatter = np.cumsum(b * b / np.maximum(n, 1), axis=0) - share * busy
    freedom = np.maximum(np.cumsum(n > 0, axis=0) - 1, 1)
    inflation = scatter / np.maximum(share * (1 - share), 1e-12) / freedom
    beyond_chance = inflation > expected * (1 + _CHANCE_SIGMAS * np.sqrt(2 / freedom))
    return np.where(beyond_chance, inflation, expected)


def beyond_a_batch(readings: Ints, busy: Ints) -> Floats:
    """The further inflation where each batch is like the one before: (1 + r) / (1 - r)."""
    share = busy[-1] / np.maximum(readings[-1], 1)
    residuals = np.diff(busy - share * readings, axis=0, prepend=0)
    r = (residuals[1:] * residuals[:-1]).sum(axis=0) / np.maximum((residuals**2).sum(axis=0), 1e-12)
    r = np.clip(r, 0, 1 - 2 / (len(readings) + 2))
    inflation: Floats = (1 + r) / (1 - r)
    return inflation
