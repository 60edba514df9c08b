"""The picture of a run: the spectrum over time, with the policy's path across it."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from recency.detection.bins import Floats
from recency.reports.answer import headline, status_line
from recency.reports.figures import save_figure, unbox
from recency.reports.labels import name_and_centre
from recency.reports.run.history import PathHistory
from recency.sensing.results import Summary

_MARKS = {True: ("idle", "#19e68c"), False: ("busy", "#ff4d4d"), None: ("no reading", "#ffd21f")}
_MOST_LABELS = 26


def save_path_plot(history: PathHistory, summary: Summary, path: Path) -> None:
    """Draw the run, with each band's share of the slots beside it."""
    figure = Figure(figsize=(12, 6), dpi=110, layout="constrained")
    main, side = figure.subplots(1, 2, sharey=True, width_ratios=[6, 1])
    if history.span_hz:
        places = np.array([(band.center_hz or 0.0) / 1e6 for band in summary.bands])
        heights = np.array([(band.width_hz or 0.0) / 1e6 for band in summary.bands])
    else:
        places, heights = np.arange(len(summary.bands), dtype=float), np.ones(len(summary.bands))
    times = np.array([slot.time_s for slot, _ in history.columns])
    timed = len(times) > 1 and bool(np.all(np.diff(times) > 0)) and summary.bands[0].width_hz
    if not timed:
        times = np.array([float(slot.slot) for slot, _ in history.columns])
    thinned = f" (one slot in {history.stride} is drawn)" if history.stride > 1 else ""
    main.set_xlabel(("time (s)" if timed else "slot") + thinned)
    _draw_looks(side, summary, places, heights)
    _draw_levels(main, history, times)
    _draw_path(main, history, times, places)
    _label_bands(main, summary, places)
    figure.suptitle(f"{headline(summary)}\n{status_line(summary)}", parse_math=False)
    save_figure(figure, path)


def _draw_levels(axes: Axes, history: PathHistory, times: Floats) -> None:
    levels = np.array([levels for _, levels in history.columns]).T
    if history.span_hz:
        bottom, top = (edge_hz / 1e6 for edge_hz in history.span_hz)
        label = "level (dB)"
    else:
        bottom, top = -0.5, len(levels) - 0.5
        label = "level over the threshold (dB)" if history.has_power else ""
    known = levels[~np.isnan(levels)]
    low, high = np.percentile(known, [5, 99.8]) if len(known) and label else (-1.0, 2.0)
    step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    mesh = axes.pcolormesh(
        np.append(times, times[-1] + step) - step / 2,
        np.linspace(bottom, top, len(levels) + 1),
        levels,
        cmap=colormaps["bone"].with_extremes(bad="#4a4038"),
        vmin=low,
        vmax=max(high, low + (15 if label else 0)),
        rasterized=True,
    )
    axes.set_ylim(bottom, top)
    keys = ["brown: not seen"] if len(known) < 0.95 * levels.size else []
    if label:
        axes.figure.colorbar(mesh, ax=axes, label=label, location="left", pad=0.01, aspect=40)
    else:
        keys[:0] = ["light: busy", "dark: idle"]
    axes.set_title(", ".join(keys), loc="left", fontsize="medium")


def _draw_path(axes: Axes, history: PathHistory, times: Floats, places: Floats) -> None:
    path = places[[slot.band for slot, _ in history.columns]]
    # A path that leaps across the picture in every slot would paint it over.
    crossings = np.abs(np.diff(path)).sum() / np.ptp(axes.get_ylim())
    alpha = float(np.clip(60 / (crossings + 1), 0.1, 0.55))
    axes.plot(times, path, color="#8fd3ff", linewidth=0.5, alpha=alpha, drawstyle="steps-mid")
    for verdict, (label, colour) in _MARKS.items():
        chosen = np.array([slot.idle is verdict for slot, _ in history.columns])
        if chosen.any():
            axes.scatter(
                times[chosen], path[chosen], 9, colour, label=label, linewidths=0, zorder=3
            )
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, markerscale=2.5)


def _draw_looks(axes: Axes, summary: Summary, places: Floats, heights: Floats) -> None:
    total = max(1, sum(band.sensed for band in summary.bands))
    judged = np.array([band.sensed - band.no_reading for band in summary.bands]) / total
    idle = judged * [band.idle_fraction or 0.0 for band in summary.bands]
    axes.barh(places, judged, 0.7 * heights, color=_MARKS[False][1])
    axes.barh(places, idle, 0.7 * heights, color=_MARKS[True][1])
    axes.set_xlabel("share of the slots")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    unbox(axes)


def _label_bands(axes: Axes, summary: Summary, places: Floats) -> None:
    """Name the best band, and as many of the others as have room."""
    room = float(np.ptp(axes.get_ylim())) / _MOST_LABELS
    best = summary.best_band
    shown: list[int] = []
    for band in [*([] if best is None else [best]), *np.argsort(places).tolist()]:
        if all(abs(places[band] - places[other]) >= room for other in shown):
            shown.append(band)
    labels = [f"{band}: {name_and_centre(summary.bands[band]):.32}" for band in shown]
    axes.set_yticks(places[shown], labels, parse_math=False, size=9)
    if best is not None:
        axes.get_yticklabels()[0].set_fontweight("bold")
