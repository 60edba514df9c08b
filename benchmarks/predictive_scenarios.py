"""Random spectrum for `predictive.py`, most of it unlike any of the policy's own models."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Rng = np.random.Generator
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]

BAND_COUNTS = (2, 3, 4, 6, 9, 16, 32, 64)
LENGTHS = (200, 600, 2000, 8000)
SHARE_RANGES = ((0.05, 0.95), (0.02, 0.35), (0.35, 0.65), (0.75, 0.999))


def _log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _alternate(rng: Rng, slots: int, idle: Floats, busy: Floats) -> Flags:
    """Idle and busy runs of these lengths, entered at a random time."""
    ends = np.cumsum(np.ceil(np.stack([idle, busy], axis=1).ravel()))
    return np.searchsorted(ends, np.arange(slots) + rng.integers(slots), "right") % 2 == 0


def independent(rng: Rng, slots: int, share: float) -> Flags:
    return rng.random(slots) < share


def markov(rng: Rng, slots: int, share: float) -> Flags:
    rate = _log_uniform(rng, 0.003, 1 / max(share, 1 - share))
    idle, busy = (rng.geometric(rate * p, slots).astype(float) for p in (1 - share, share))
    return _alternate(rng, slots, idle, busy)


def heavy_tailed(rng: Rng, slots: int, share: float) -> Flags:
    scale, sigma = _log_uniform(rng, 2, 50), rng.uniform(1, 2.2)
    idle, busy = (scale * p * rng.lognormal(0, sigma, slots) for p in (share, 1 - share))
    return _alternate(rng, slots, idle, busy)


def packets(rng: Rng, slots: int, share: float) -> Flags:
    """Transmissions of one length at random times, and false alarms."""
    length = float(rng.integers(2, 25))
    gaps = rng.exponential(length * share / (1 - share), slots)
    return _alternate(rng, slots, gaps, np.full(slots, length)) & (rng.random(slots) > 0.01)


def periodic(rng: Rng, slots: int, share: float) -> Flags:
    period = _log_uniform(rng, 2, 300)
    return (np.arange(slots) / period + rng.random()) % 1 < share


def daily(rng: Rng, slots: int, share: float) -> Flags:
    """A load that follows a cycle and wanders about it."""
    cycle = np.sin(2 * np.pi * (np.arange(slots) / _log_uniform(rng, 300, 6000) + rng.random()))
    wander = lfilter([0.1], [1, -0.995], rng.normal(size=slots))
    logit = np.log(share / (1 - share)) + rng.uniform(0, 1.5) * cycle + rng.random() * wander
    return np.asarray(rng.random(slots) < 1 / (1 + np.exp(-logit)))


def survey(rng: Rng, slots: int, share: float) -> Flags:
    """As in a sweep: steady carriers, empty channels with false alarms, and some traffic."""
    if rng.random() < 0.4:
        return _any(rng, slots, rng.uniform(0.3, 0.97))
    return independent(rng, slots, 1 - _log_uniform(rng, 1e-4, 0.02) if rng.random() < share else 0)


def changing(rng: Rng, slots: int, share: float) -> Flags:
    """Half of the bands become something else for good."""
    before = _any(rng, slots, share)
    if rng.random() < 0.5:
        return before
    after = _any(rng, slots, float(np.clip(share + rng.normal(0, 0.3), 0.01, 0.99)))
    return np.where(np.arange(slots) < rng.integers(slots), before, after)


def _any(rng: Rng, slots: int, share: float) -> Flags:
    kinds = (independent, markov, heavy_tailed, packets, periodic, daily)
    return kinds[rng.integers(len(kinds))](rng, slots, share)


Occupancy = Callable[[Rng, int, float], Flags]
Reward = Callable[[Rng, int], Floats]


def _one(rng: Rng, slots: int) -> Floats:
    return np.ones(slots)


def _capacity(rng: Rng, slots: int) -> Floats:
    return np.full(slots, rng.uniform(0.2, 1))


def _rate(rng: Rng, slots: int) -> Floats:
    mean, sharpness = rng.uniform(0.2, 0.9), _log_uniform(rng, 1, 30)
    return rng.beta(mean * sharpness, (1 - mean) * sharpness, slots)


FAMILIES: dict[str, tuple[Occupancy, Reward]] = {
    "no memory": (independent, _one),
    "Markov": (markov, _one),
    "heavy-tailed": (heavy_tailed, _one),
    "packets": (packets, _one),
    "periodic": (periodic, _one),
    "daily cycle": (daily, _one),
    "lasting changes": (changing, _one),
    "mixed, unequal reward": (_any, _capacity),
    "no memory, unequal reward": (independent, _capacity),
    "no memory, varying reward": (independent, _rate),
    "survey": (survey, _one),
}


def draw(family: str, seed: list[int], runs: int) -> tuple[Flags, Floats]:
    """The verdicts and rewards of one scenario, by band, run and slot.

    A run is the same history from another starting point, with the bands in another order.
    """
    rng, (occupancy, reward) = np.random.default_rng(seed), FAMILIES[family]
    count, slots = rng.choice(BAND_COUNTS), int(rng.choice(LENGTHS))
    shares = rng.uniform(*SHARE_RANGES[rng.integers(len(SHARE_RANGES))], count)
    idle = np.array([occupancy(rng, 2 * slots, share) for share in shares])
    rewards = idle * np.array([reward(rng, 2 * slots) for _ in shares])
    bands = np.array([rng.permutation(count) for _ in range(runs)]).T[:, :, None]
    times = rng.integers(slots, size=(runs, 1)) + np.arange(slots)
    return np.ascontiguousarray(idle[bands, times]), np.ascontiguousarray(rewards[bands, times])
