"""The models of a band's memory that `predictive` weighs.

In every model the band is idle with a hidden chance x. From one slot to the next, x is kept with
probability `memory`. Otherwise it is drawn anew, with mean mu, the band's long-run idle share, and
variance s mu (1 - mu). With a variance share s of 0 the band has no memory, and with s = 1, where x
is always 0 or 1, it is a Gilbert-Elliott chain.
"""

from typing import Any

import numpy as np

from recency.policies.rule import kernel

_MODELS = (  # memory, variance share, prior odds
    (0.0, 0.0, 12.0),
    *((memory, 1.0, 0.25) for memory in (-0.9, -0.7, -0.3)),  # Alternating.
    *((memory, 1.0, 0.7) for memory in (0.3, 0.6, 0.82, 0.93, 0.98, 0.997)),  # Markov.
    *((memory, 0.5, 1.2) for memory in (0.9, 0.98, 0.997)),  # Markov, seen through noise.
    *((0.97, 0.1, 2.5), (0.992, 0.08, 2.5), (0.998, 0.05, 2.5)),  # Drifting.
)
MODEL_COUNT = len(_MODELS)
MEMORY, VARIANCE_SHARE, _ODDS = np.array(_MODELS).T.copy()
PRIOR = _ODDS / _ODDS.sum()

CHANGE_RATE = np.where(VARIANCE_SHARE == 0, 2e-5, 2e-6)
"""The chance in each slot that a band changes for good, after which the model starts afresh."""
_USEFUL_SLOTS = 30.0
"""What is learnt of x is worth half as much as of mu if x lasts this long."""
X_WEIGHT = np.maximum(MEMORY, 0) / (np.maximum(MEMORY, 0) + _USEFUL_SLOTS * (1 - MEMORY))
"""How much the uncertainty of x adds to the confidence bound, from 0 to 1."""

LEAST_CHANCE = 1e-4
"""No forecast is nearer to 0 or 1, so that no single reading rules a model out."""
LOWEST_SHARE = np.maximum(-MEMORY / (1 - MEMORY), LEAST_CHANCE)
"""A chain that alternates must have a share near one half."""
FIRST_UNCERTAINTY = 0.27
"""Of a band without readings: its prior is worth 2.7 of them."""
NEW_VARIANCE = np.where(MEMORY < 0, (0.5 - LOWEST_SHARE) ** 2 / 3, FIRST_UNCERTAINTY / 4)
"""Of mu, about one half, in a band that nothing is known of."""


def _powers(step: int, count: int) -> Any:
    with np.errstate(under="ignore"):
        powers = MEMORY ** (step * np.arange(count)[:, None])
    return np.where(np.abs(powers) < 1e-12, 0.0, powers)  # Subnormal numbers are slow.


# Two small tables make any power a single product, which is faster than pow().
_FINE, _COARSE = _powers(1, 128), _powers(128, 128)
_LONGEST_GAP = 128 * 128 - 1


@kernel
def memory_after(j: int, gap: int) -> float:
    """Model j's memory to the power of the gap."""
    gap = min(gap, _LONGEST_GAP)
    power: float = _FINE[gap & 127, j] * _COARSE[(gap >> 7) & 127, j]
    return power
