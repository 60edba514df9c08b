"""The paper's figures, drawn from our runs."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from recency.reports.figures import THEORY, policy_colour
from recency.reports.study.simulation import conditions
from recency.reports.study.simulation_plot import label_axes, study_figure
from recency.simulation.channels import Flags
from recency.simulation.paper import FIG_2_GAP, Reproduction
from recency.simulation.results import Study

FIGURES = (2, 6, 7, 8, 9, 11, 12)

_OURS = policy_colour("recency")
_FIG_2_SLOTS = 2000


def paper_figures(found: Reproduction) -> Iterator[tuple[int, Figure]]:
    """Each of `FIGURES`, with its number."""
    yield 2, _bonus_over_time(found.paths[2][:_FIG_2_SLOTS])
    yield 6, _one_path(found.paths[6], found.studies[7])
    yield 7, _slope(found.studies[7])
    for number in FIGURES[3:]:
        yield number, study_figure(found.studies[number])


def _blank(title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, 4), dpi=100, layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots()


def _bonus_over_time(sensed: Flags) -> Figure:
    figure, axes = _blank("Fig. 2: the worse band's bonus in one run, with g(x) = √(ln x)")
    slots = np.arange(1, len(sensed) + 1)
    last = np.maximum.accumulate(np.where(sensed, slots, 1))
    axes.plot(slots, np.sqrt(np.log(slots / last)), color=_OURS, linewidth=1, label="g(n / τ)")
    axes.axhline(FIG_2_GAP, ls="--", label=f"Δ = {FIG_2_GAP}", **THEORY)
    axes.set(xlim=(0, len(sensed)), ylim=(0, 1))
    axes.legend(frameon=False, ncols=2)
    label_axes(axes, "slot n", "exploration bonus")
    return figure


def _one_path(sensed: Flags, study: Study) -> Figure:
    figure, axes = _blank(f"Fig. 6: suboptimal sensings in one run of {study.scenario.name}")
    slots = np.flatnonzero(sensed) + 1
    ordinals = np.arange(1, len(slots) + 1)
    axes.hlines(ordinals, 1, slots, color=_OURS, alpha=0.25, linewidth=0.7)
    axes.plot(slots, ordinals, ".", color=_OURS, label="the m-th sensing")
    limit = study.results[0].limit_per_log or 0.0
    line = ordinals[-1] + limit * np.log(slots / slots[-1])
    axes.plot(slots, line, ls="--", label=f"slope {limit:g} (eq. 5)", **THEORY)
    axes.set(xscale="log", xlim=(1, len(sensed)), ylim=(0, None))
    axes.legend(frameon=True, framealpha=1, loc="upper left")
    label_axes(axes, "slot n", "m")
    return figure


def _slope(study: Study) -> Figure:
    title = "Fig. 7: growth of the worse band's sensings against ln n"
    figure, axes = _blank(f"{title}\n{study.scenario.name}, {conditions(study)}")
    result, shown = study.results[0], study.marks >= 8
    limit = result.limit_per_log or 0.0
    axes.plot(study.marks[shown], result.slope.mean[shown], color=_OURS, label=result.policy)
    axes.axhline(limit, ls="--", label=f"2 / Δ² = {limit:g}", **THEORY)
    axes.set(xscale="log", ylim=(0, 1.25 * limit))
    axes.legend(frameon=False, loc="lower right")
    label_axes(axes, "slot n", "slope from n / 4 to n")
    return figure
