"""A study as a picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from recency.reports.figures import THEORY, policy_colour, tidy
from recency.reports.study.simulation import conditions, heading
from recency.reports.text import printable
from recency.simulation.channels import Floats
from recency.simulation.results import Curve, Study

_DASHES = ("-", "--", "-.", ":")


def label_axes(axes: Axes, x_label: str, y_label: str) -> None:
    """Label the axes, and give them the look of all our plots of studies."""
    axes.set(xlabel=x_label, ylabel=y_label)
    tidy(axes)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))


def study_figure(study: Study) -> Figure:
    """The paper's measure, the weak regret and the reward, each against time."""
    figure = Figure(figsize=(13, 4.8), dpi=100, layout="constrained")
    counts, regrets, rewards = figure.subplots(1, 3, sharex=True)
    colours: list[str] = []
    for result in study.results:
        colour = policy_colour(result.policy)
        style = colour, _DASHES[colours.count(colour) % len(_DASHES)]
        colours.append(colour)
        _draw(counts, study, result.suboptimal_per_log, style, printable(result.policy))
        _draw(regrets, study, result.weak_regret, style)
        rewards.plot(*_recent_rewards(study, result.mean_reward), color=colour, linestyle=style[1])
    _draw_theory(counts, rewards, study)
    _scale(counts, [result.suboptimal_per_log.final for result in study.results])
    _scale(regrets, [result.weak_regret.final for result in study.results])
    label_axes(counts, "slot n", "suboptimal sensings / ln n")
    label_axes(regrets, "slot n", "weak regret")
    label_axes(rewards, "slot n", "mean reward around slot n")
    counts.set_xlim(0, study.slots)
    legend = figure.legend(loc="outside right center", frameon=False)
    for label in legend.get_texts():
        label.set_parse_math(False)
    figure.suptitle(f"{heading(study)}\n{conditions(study)}", parse_math=False)
    return figure


def _draw(axes: Axes, study: Study, curve: Curve, style: tuple[str, str], label: str = "") -> None:
    """The mean, in a band of two standard errors."""
    axes.plot(study.marks, curve.mean, color=style[0], linestyle=style[1], label=label)
    spread = 2 * np.nan_to_num(curve.error)
    axes.fill_between(
        study.marks, curve.mean - spread, curve.mean + spread, color=style[0], alpha=0.15, lw=0
    )


def _recent_rewards(study: Study, mean_reward: Curve) -> tuple[Floats, Floats]:
    """The reward in each 64th of the run, which shows a recovery that the running mean hides."""
    edges = np.linspace(0, study.slots, min(64, study.slots // 2) + 1)
    totals = np.interp(edges, [0, *study.marks], [0, *(mean_reward.mean * study.marks)])
    return (edges[1:] + edges[:-1]) / 2, np.diff(totals) / np.diff(edges)


def _draw_theory(counts: Axes, rewards: Axes, study: Study) -> None:
    phases = study.scenario.phases(study.slots)
    best = [study.scenario.means(phase).max() for phase in phases]
    edges = [0, *(phase.stop for phase in phases)]
    rewards.stairs(best, edges, baseline=None, ls="--", label="best band's mean", **THEORY)
    if study.lai_robbins_per_log is None and all(r.limit_per_log is None for r in study.results):
        return
    top = 4 * max(result.suboptimal_per_log.mean.max() for result in study.results)
    lines = [("Lai-Robbins", study.lai_robbins_per_log, ":")]
    lines += [(f"eq. 5, {r.policy}", r.limit_per_log, "-.") for r in study.results]
    for name, value, dashes in lines:
        if value:
            # One that is far above every curve would flatten them, so only its value is given.
            shown = value <= top
            label = f"{name}: {value:,.1f}" + ("" if shown else " (off scale)")
            level = [value if shown else np.nan] * 2
            counts.plot([0, study.slots], level, ls=dashes, label=label, **THEORY)


def _scale(axes: Axes, finals: list[float]) -> None:
    """Use a logarithmic axis where a linear one would press the good policies flat."""
    if 0 < 10 * min(finals) < max(finals):
        axes.set_yscale("log")
        axes.set_ylim(min(finals) / 5, max(finals) * 1.5)
    else:
        axes.set_ylim(bottom=0)
