"""How `predictive` notices that a band which it rarely visits has got better.

A band's doubt is the Shiryaev-Roberts statistic for that change. At each reading it becomes

    (doubt + slots since the last reading) * P(reading | much better) / P(reading | as believed).

It counts as further slots of absence in the index. So a surprisingly good reading is followed up at
once, and a poor one ends the visit.
"""

from recency.policies.rule import kernel

_IMPROVEMENT = 0.85
"""Much better means this share of the way from the believed value to 1."""
_MOST_DOUBT = 6.0
"""In units of the patience. Two poor readings bring 6 down to 0.14."""


@kernel
def raised_by_absence(value: float, slots: float, patience: float) -> float:
    """Move a value towards 1: hardly at first, and 3/4 of the way after `patience` slots."""
    r = slots / patience
    return 1 - (1 - value) / (1 + r * r) ** 2


@kernel
def change_likelihood(seen: float, believed: float) -> float:
    """The ratio above, for a value in [0, 1] that is taken as that share of a success."""
    success, failure = 1 - _IMPROVEMENT + _IMPROVEMENT / max(believed, 1e-4), 1 - _IMPROVEMENT
    if seen == 0 or seen == 1:
        return success if seen else failure
    ratio: float = failure * (success / failure) ** seen
    return ratio


@kernel
def capped(doubt: float, patience: float) -> float:
    """The doubt within its limit."""
    return min(doubt, _MOST_DOUBT * patience)
