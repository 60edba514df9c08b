"""Comparisons of policies as a picture."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from recency.comparison.results import Comparison, averages
from recency.reports.figures import THEORY, policy_colour, unbox
from recency.reports.study.comparison import conditions
from recency.reports.text import printable

_LONGEST_NAME = 90


def comparison_figure(comparisons: Sequence[Comparison]) -> Figure:
    """The ranking, beside each policy's gain over time or, for many recordings, on each."""
    first, many = comparisons[0], len(comparisons) > 1
    rows = averages(comparisons) if many else first.summary()["results"]
    names = [row["policy"] for row in rows]
    colours = {name: policy_colour(name) for name in names}
    figure = Figure(figsize=(13, 5), dpi=100, layout="constrained")
    bars, gains = figure.subplots(1, 2, width_ratios=[2, 3])
    bars.barh(
        range(len(rows)),
        [row["mean_reward"] or 0.0 for row in rows],
        xerr=[2 * (row["mean_reward_se"] or 0.0) for row in rows],
        color=list(colours.values()),
    )
    bars.set_yticks(range(len(rows)), map(printable, names), parse_math=False)
    bars.set(xlabel="mean reward, with two standard errors", ylim=(len(rows) - 0.4, -0.6))
    _draw_yardsticks(bars, comparisons)
    if many:
        _draw_recordings(gains, comparisons, colours)
        title = f"{len(comparisons)} recordings"
    else:
        _draw_gains(gains, first, colours)
        title = f"{printable(first.recording)[-_LONGEST_NAME:]}\n{conditions(first)}"
    for axes in (bars, gains):
        unbox(axes)
    figure.suptitle(title, parse_math=False)
    return figure


def _draw_yardsticks(axes: Axes, comparisons: Sequence[Comparison]) -> None:
    fixed = fmean([each.best_fixed.mean_reward or 0.0 for each in comparisons])
    foresight = fmean([each.foresight.mean_reward or 0.0 for each in comparisons])
    axes.axvline(fixed, ls="--", label=f"best fixed band, {fixed:.3f}", **THEORY)
    axes.axvline(foresight, ls=":", label=f"any idle band, {foresight:.3f}", **THEORY)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


def _draw_gains(axes: Axes, comparison: Comparison, colours: dict[str, str]) -> None:
    fixed, ranges = comparison.best_fixed, []
    for result in comparison.results:
        gain = np.cumsum([0.0, *(result.trail.rewards_in(fixed) - fixed.reward)])
        dashes = "-." if "=" in result.policy else "-"
        axes.plot(fixed.edges, gain, color=colours[result.policy], linestyle=dashes)
        ranges.append((gain.min(), gain.max()))
    # A policy that does not learn falls so fast that it would press the others flat.
    low = max(min(low for low, _ in ranges), 2 * np.median([low for low, _ in ranges]))
    high = max(high for _, high in ranges)
    margin = max(0.05 * (high - low), 1.0)
    axes.axhline(0, ls="--", **THEORY)
    axes.set(xlabel="slot", ylabel="total reward, less the best fixed band's")
    axes.set(xlim=(0, comparison.slots), ylim=(low - margin, high + margin))
    axes.grid(alpha=0.25)


def _draw_recordings(
    axes: Axes, comparisons: Sequence[Comparison], colours: dict[str, str]
) -> None:
    places = {name: place for place, name in enumerate(colours)}
    for each in comparisons:
        gains = [-result.weak_regret / each.slots for result in each.results]
        names = [result.policy for result in each.results]
        axes.scatter(gains, [places[n] for n in names], c=[colours[n] for n in names], alpha=0.7)
    axes.axvline(0, ls="--", **THEORY)
    axes.set(xlabel="reward a slot, less the best fixed band's: a dot for each recording")
    axes.set(yticks=[], ylim=(len(places) - 0.4, -0.6))
