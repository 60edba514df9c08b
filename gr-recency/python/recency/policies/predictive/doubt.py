"""How `predictive` explores: what it has not seen for long may have got better.

A doubt is counted in slots of absence. A reading does not clear it, but multiplies it by the
likelihood ratio of "much better now" to "as believed", as in the Shiryaev-Roberts test for a
change. So a surprisingly good reading is followed up at once, and a poor one ends the visit.
"""

from recency.policies.rule import kernel

_STAKE = 0.85
"""Much better means this part of the way from the belief to 1."""
_MOST_DOUBT = 6.0
"""Over the patience."""


@kernel
def pulled_up(value: float, doubt: float, patience: float) -> float:
    """Move a value towards 1: hardly at first, and most of the way at a doubt of `patience`."""
    r = doubt / patience
    return 1 - (1 - value) / (1 + r * r) ** 2


@kernel
def surprise(seen: float, believed: float) -> float:
    """The likelihood ratio of a value in [0, 1], taken as that share of a success."""
    success, failure = 1 - _STAKE + _STAKE / max(believed, 1e-4), 1 - _STAKE
    if seen == 0 or seen == 1:
        return success if seen else failure
    ratio: float = failure * (success / failure) ** seen
    return ratio


@kernel
def capped(doubt: float, patience: float) -> float:
    """A limit, so that a few poor readings end any doubt."""
    return min(doubt, _MOST_DOUBT * patience)
