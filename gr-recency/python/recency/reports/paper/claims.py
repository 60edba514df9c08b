"""What the paper's text says of its figures, checked against our runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from recency.reports.study.simulation import conditions, with_error
from recency.simulation.paper import FIG_2_GAP, Reproduction
from recency.simulation.results import Result, Study

Finding = Literal["holds", "does not hold", "too close to call"]

NEAR = 0.10
"""How near a value must be to one that theory gives, and how little a level curve may move."""
ALIKE = 0.25
"""How near two policies must be for "close", "on par" and "practically the same"."""
_FIRST_COMPARED_SLOT = 100
_COMPARISONS = (8, 9, 11, 12)
"""The figures that compare policies."""

CRITERIA = (
    "Values are suboptimal sensings / ln n at the last slot, ± one standard error, unless they say "
    f"otherwise. Agreeing with theory means within {NEAR:.0%}, and so does levelling off, over the "
    f"second half of the run. Close, on par and the same mean within {ALIKE:.0%}. Lowest means by "
    "two standard errors of the difference."
)


@dataclass(frozen=True)
class Claim:
    """One statement of the paper's, in our words, beside what we measure."""

    figure: int
    claim: str
    measured: str
    verdict: Finding
    ours: bool = False
    """A test of our own, of which the paper says nothing."""

    @property
    def label(self) -> str:
        """What a table shows for the figure."""
        return "ours" if self.ours else str(self.figure)


def check_claims(found: Reproduction) -> list[Claim]:
    """Every claim, in the order of the figures, and then our own test."""
    studies = found.studies
    claims = [
        *_growth(studies[2], studies[7]),
        *_figure_8(studies[8]),
        *_figure_9(studies[9]),
        *_figure_11(studies[11]),
        *_figure_12(studies[12]),
    ]
    for figure in _COMPARISONS:
        alike = _alike(studies[figure]["dsee"], studies[figure]["dsee:D=10"])
        claims.append(
            Claim(figure, "DSEE is practically the same with D = ln n and D = 10", *alike)
        )
    return [*sorted(claims, key=lambda claim: claim.figure), _levelling_off(studies)]


def claims_markdown(found: Reproduction, claims: list[Claim]) -> str:
    """The table of claims, then each comparison's final values."""
    lines = [f"{conditions(found.studies[8])}. {CRITERIA}", ""]
    lines += ["| Fig. | The paper says | We measure | Finding |", "|---|---|---|---|"]
    for claim in claims:
        verdict = f"**{claim.verdict}**" if claim.verdict == "does not hold" else claim.verdict
        lines.append(f"| {claim.label} | {claim.claim} | {claim.measured} | {verdict} |")
    lines += ["", "| Fig. | Policy | Suboptimal / ln n | Weak regret | Mean reward |"]
    lines += ["|---|---|--:|--:|--:|"]
    lines += [
        f"| {figure} | `{result.policy}` | {with_error(result.suboptimal_per_log, 1)} "
        f"| {with_error(result.weak_regret, 1)} | {with_error(result.mean_reward, 4)} |"
        for figure in _COMPARISONS
        for result in found.studies[figure].results
    ]
    return "\n".join(lines) + "\n"


def _verdict(holds: object) -> Finding:
    return "holds" if holds else "does not hold"


def _values(*results: Result) -> str:
    return "; ".join(f"{r.policy} {with_error(r.suboptimal_per_log, 1)}" for r in results)


def _alike(one: Result, other: Result) -> tuple[str, Finding]:
    low, high = sorted(result.suboptimal_per_log.final for result in (one, other))
    return _values(one, other), _verdict(high <= (1 + ALIKE) * low)


def _lead(winner: Result, other: Result) -> float:
    """By how many standard errors of the difference `winner` is lower."""
    a, b = winner.suboptimal_per_log, other.suboptimal_per_log
    return (b.final - a.final) / (math.hypot(a.final_error, b.final_error) or 1e-9)


def _lowest(winners: list[Result], rivals: list[Result]) -> tuple[str, Finding]:
    lead = min(_lead(winner, rival) for winner in winners for rival in rivals)
    best_rival = min(rivals, key=lambda rival: rival.suboptimal_per_log.final)
    measured = f"{_values(*winners)}; lowest of the others: {_values(best_rival)}"
    return measured, _verdict(lead > 0) if abs(lead) >= 2 else "too close to call"


def _rivals(study: Study, *winners: str) -> list[Result]:
    """The other policies in the paper's figure, where DSEE appears with D = ln n only."""
    return [r for r in study.results if r.policy not in (*winners, "dsee:D=10")]


def _late_rise(study: Study, result: Result) -> float:
    """The relative change in suboptimal sensings / ln n over the second half of the run."""
    curve = result.suboptimal_per_log
    return curve.final / float(np.interp(study.slots / 2, study.marks, curve.mean)) - 1


def _growth(wide: Study, uniform: Study) -> Iterator[Claim]:
    factor, theory = math.exp(1 / wide.results[0].slope.final), math.exp(FIG_2_GAP**2)
    yield Claim(
        2,
        "The time between sensings of the worse band grows exponentially",
        f"each sensing comes {factor:.3f} times as late as the last; exp(Δ²) = {theory:.3f}",
        _verdict(abs(math.log(factor, theory) - 1) <= NEAR),
    )
    slope, limit = uniform.results[0].slope, uniform.results[0].limit_per_log or math.nan
    earlier = float(np.interp(uniform.slots / 4, uniform.marks, slope.mean))
    yield Claim(
        6,
        "The count of suboptimal sensings slows to logarithmic growth",
        f"slope against ln n: {earlier:.2f} at n/4 and {slope.final:.2f} at n, over all runs; "
        "linear growth would quadruple it",
        _verdict(abs(slope.final / earlier - 1) <= NEAR),
    )
    yield Claim(
        7,
        "The slope against ln n approaches 2/Δ² = 8",
        f"{with_error(slope, 2)} from n/4 to n",
        _verdict(abs(slope.final / limit - 1) <= NEAR),
    )


def _figure_8(study: Study) -> Iterator[Claim]:
    yield Claim(8, "Recency is close to KL-UCB", *_alike(study.results[0], study["kl-ucb"]))
    yield Claim(8, "DSEE gets much worse at around slot 10,000", *_jump(study, study["dsee"]))
    rises = {r.policy: _late_rise(study, r) for r in _rivals(study)}
    yield Claim(
        8,
        "RCA takes longest to reach a logarithmic rate",
        "change over the second half: " + "; ".join(f"{p} {x:+.0%}" for p, x in rises.items()),
        _verdict(max(rises, key=lambda policy: rises[policy]).startswith("rca")),
    )


def _jump(study: Study, result: Result) -> tuple[str, Finding]:
    """Find the last stretch in which most sensings are suboptimal: an exploration epoch."""
    exploring = np.diff(result.suboptimal.mean) / np.diff(study.marks) > 0.25
    edges = np.flatnonzero(np.diff(exploring, prepend=False, append=False))
    if len(edges) < 2:
        return "no jump", "does not hold"
    (start, stop), (low, high) = study.marks[edges[-2:]], result.suboptimal_per_log.mean[edges[-2:]]
    measured = f"from {low:.0f} to {high:.0f}, between slots {start:,} and {stop:,}"
    return measured, _verdict(abs(start / 10_000 - 1) <= ALIKE and high > (1 + ALIKE) * low)


def _figure_9(study: Study) -> Iterator[Claim]:
    ours, dsee = study["recency:C=0.5"], study["dsee"]
    yield Claim(
        9,
        "Eq. 13's bonus does well on other rewards too (here: beats eq. 10's and KL-UCB)",
        *_lowest([ours], [study["recency:C=2"], study["kl-ucb"]]),
    )
    yield Claim(
        9,
        "Recency with eq. 13 and DSEE are the lowest",
        *_lowest([ours, dsee], _rivals(study, ours.policy, dsee.policy)),
    )


def _figure_11(study: Study) -> Iterator[Claim]:
    ours = study.results[0]
    rivals = _rivals(study, ours.policy)
    yield Claim(11, "Recency is clearly the lowest", *_lowest([ours], rivals))
    compared = study.marks >= _FIRST_COMPARED_SLOT
    best_rival = np.min([rival.suboptimal.mean for rival in rivals], axis=0)
    beaten = study.marks[compared & (best_rival < ours.suboptimal.mean)]
    yield Claim(
        11,
        f"Recency is uniformly the lowest (here: from slot {_FIRST_COMPARED_SLOT} on)",
        f"another is lower at {len(beaten)} of {compared.sum()} slots compared"
        + (f", from {beaten[0]:,} to {beaten[-1]:,}" if len(beaten) else ""),
        _verdict(len(beaten) == 0),
    )
    printed = [0.83, 0.11, 0.80, 0.30, 0.67, 0.20, 0.71, 0.22, 0.13, 0.27]
    means = [band.mean for band in study.scenario.bands]
    same_values = np.allclose(sorted(means), sorted(printed), atol=0.0051)
    yield Claim(
        11,
        "The bands' means are " + ", ".join(f"{mean:.2f}" for mean in printed),
        "its transition probabilities give "
        + ("these values in the order " if same_values else "")
        + ", ".join(f"{mean + 1e-9:.2f}" for mean in means),
        _verdict(np.allclose(means, printed, atol=0.0051)),
    )


def _figure_12(study: Study) -> Iterator[Claim]:
    ours = study.results[0]
    yield Claim(12, "Recency is on par with RCA at L = 1", *_alike(ours, study["rca:L=1"]))
    yield Claim(12, "DSEE is the lowest", *_lowest([study["dsee"]], _rivals(study, "dsee")))


def _levelling_off(studies: dict[int, Study]) -> Claim:
    rises = {n: _late_rise(studies[n], studies[n].results[0]) for n in _COMPARISONS}
    return Claim(
        _COMPARISONS[-1],
        "Our test, not the paper's claim: recency's curve levels off within the run",
        "change over the second half: " + "; ".join(f"Fig. {n} {x:+.0%}" for n, x in rises.items()),
        _verdict(max(rises.values()) <= NEAR),
        ours=True,
    )
