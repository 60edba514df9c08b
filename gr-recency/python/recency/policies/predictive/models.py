"""The models of a band's memory that `predictive` weighs.

In every model the band is idle with a hidden chance x. From one slot to the next, x is kept with
probability `memory`. Otherwise it is drawn anew, with mean mu, the band's long-run idle share, and
variance `swing` mu (1 - mu). So a swing of 0 is a band without memory, and a swing of 1 is a
Markov chain.
"""

from typing import Any

import numpy as np

from recency.policies.rule import kernel

_MODELS = (  # memory, swing, prior odds
    (0.0, 0.0, 12.0),
    *((memory, 1.0, 0.25) for memory in (-0.9, -0.7, -0.3)),  # Alternating.
    *((memory, 1.0, 0.7) for memory in (0.3, 0.6, 0.82, 0.93, 0.98, 0.997)),  # Markov.
    *((memory, 0.5, 1.2) for memory in (0.9, 0.98, 0.997)),  # Markov, seen through noise.
    *((0.97, 0.1, 2.5), (0.992, 0.08, 2.5), (0.998, 0.05, 2.5)),  # Drifting.
)
MODEL_COUNT = len(_MODELS)
MEMORY, SWING, _ODDS = np.array(_MODELS).T.copy()
PRIOR = _ODDS / _ODDS.sum()

CHANGE_RATE = np.where(SWING == 0, 2e-5, 2e-6)
"""A slot's chance of a change for good, after which the model starts afresh."""
_USEFUL_SLOTS = 30.0
LASTING = np.maximum(MEMORY, 0) / (np.maximum(MEMORY, 0) + _USEFUL_SLOTS * (1 - MEMORY))
"""How much a doubt about x counts beside one about mu: news of x is of use only while it lasts."""

EDGE = 1e-4
LOWEST_SHARE = np.maximum(-MEMORY / (1 - MEMORY), EDGE)
"""A chain that alternates must have a share near one half."""
UNSURE_AT_FIRST = 0.27
NEW_VARIANCE = np.where(MEMORY < 0, (0.5 - LOWEST_SHARE) ** 2 / 3, UNSURE_AT_FIRST / 4)
"""Of mu, about one half, in a band that nothing is known of."""


def _powers(step: int, count: int) -> Any:
    with np.errstate(under="ignore"):
        powers = MEMORY ** (step * np.arange(count)[:, None])
    return np.where(np.abs(powers) < 1e-12, 0.0, powers)  # Subnormal numbers are slow.


_FINE, _COARSE = _powers(1, 128), _powers(128, 128)
_LONGEST_GAP = 128 * 128 - 1


@kernel
def kept(j: int, gap: int) -> float:
    """Model j's memory to the power of the gap."""
    gap = min(gap, _LONGEST_GAP)
    power: float = _FINE[gap & 127, j] * _COARSE[(gap >> 7) & 127, j]
    return power
