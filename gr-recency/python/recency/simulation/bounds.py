"""What theory says of suboptimal sensings / ln n in the limit; None where it says nothing."""

import math

from recency.policies import Policy
from recency.policies.recency import Recency
from recency.simulation.scenario import Scenario


def _gaps(scenario: Scenario) -> list[float] | None:
    """Each band's gap, if rewards are independent and stationary, and one band is the best."""
    errs = scenario.false_alarm or scenario.missed_detection
    if errs or scenario.changes or not all(band.independent for band in scenario.bands):
        return None
    gaps: list[float] = scenario.gaps(scenario.phases(1)[0]).tolist()
    return gaps if gaps.count(0) == 1 else None


def lai_robbins(scenario: Scenario) -> float | None:
    """Equation 6: the sum of 1 / d(band || best band), below which no consistent policy stays."""
    gaps, laws = _gaps(scenario), [band.distribution() or {} for band in scenario.bands]
    if gaps is None or not all(laws):
        return None
    best = laws[gaps.index(0)]
    return sum(1 / _divergence(law, best) for law, gap in zip(laws, gaps, strict=True) if gap)


def _divergence(law: dict[float, float], other: dict[float, float]) -> float:
    if not law.keys() <= other.keys():
        return math.inf
    return max(sum(p * math.log(p / other[value]) for value, p in law.items()), 1e-300)


def recency_limit(scenario: Scenario, policy: Policy) -> float | None:
    """Equation 5 for g(x) = sqrt(C ln x): the sum of C / Delta^2."""
    gaps, options = _gaps(scenario), policy.options
    if gaps is None or type(policy) is not Recency or callable(policy.bonus):
        return None
    if options.restart_slots or options.max_gap_slots:
        return None
    return sum(policy.bonus / gap**2 for gap in gaps if gap)
