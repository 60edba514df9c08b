"""The three pictures of a log's report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from recency.detection.bins import Floats
from recency.occupancy.time_bins import ratio, regroup
from recency.reports.figures import BUSY, IDLE, INK, UNSEEN, idle_shades, tidy
from recency.reports.labels import name_and_centre
from recency.reports.log import digest as fields
from recency.reports.log.digest import LogDigest
from recency.reports.text import duration

MOST_ROWS = 32
MOST_PANELS = 6

_WIDTH_IN = 10.0
_COLUMNS = 160
_REWARD_STEPS = 64


def occupancy_figure(digest: LogDigest, bands: Sequence[int]) -> Figure:
    """A row a band, coloured by what the slots found, with the band in use drawn across."""
    edges, sums = _stretches(digest, _COLUMNS)
    figure = Figure(figsize=(_WIDTH_IN, 1.3 + 0.24 * max(len(bands), 4)), layout="constrained")
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        edges,
        np.arange(len(bands) + 1) - 0.5,
        ratio(sums[:, bands, fields.IDLE], sums[:, bands, fields.JUDGED]).T,
        cmap=idle_shades().with_extremes(bad=UNSEEN),
        vmin=0,
        vmax=1,
        snap=True,
    )
    rows = {band: float(row) for row, band in enumerate(bands)}
    path = [rows.get(band, np.nan) for band in sums[:, :, fields.SENSED].argmax(axis=1).tolist()]
    axes.hlines(np.arange(len(bands)) - 0.5, 0, edges[-1], color="white", linewidth=1.5)
    axes.stairs(path, edges, baseline=None, color=INK, linewidth=1.3, zorder=3)
    labels = [f"{band}: {name_and_centre(digest.bands[band]):.32}" for band in bands]
    axes.set_yticks(range(len(bands)), labels, parse_math=False)
    axes.set_ylim(len(bands) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set_visible(False)
    figure.colorbar(mesh, label="slots found idle", format=PercentFormatter(1), pad=0.015)
    _time_axis(axes, digest)
    return figure


def levels_figure(digest: LogDigest, bands: Sequence[int]) -> Figure:
    """A panel a band: the mean level of its idle and its busy slots, its threshold and floor."""
    edges, sums = _stretches(digest, 2 * _COLUMNS)
    middles, columns = (edges[1:] + edges[:-1]) / 2, min(2, len(bands))
    rows = -(-len(bands) // columns)
    figure = Figure(figsize=(_WIDTH_IN, 0.8 + 1.7 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, band in zip(panels, bands, strict=False):
        for count, label, style in (
            (fields.IDLE_LEVELS, "idle slots", {"color": IDLE, "ls": "", "marker": "."}),
            (fields.BUSY_LEVELS, "busy slots", {"color": BUSY, "ls": "", "marker": "."}),
            (fields.THRESHOLDS, "threshold", {"color": INK, "lw": 1.2}),
            (fields.FLOORS, "noise floor", {"color": "0.55", "lw": 1.0, "ls": "--"}),
        ):
            levels_db = ratio(sums[:, band, count + 1], sums[:, band, count])
            seen = ~np.isnan(levels_db)
            alone = {"marker": "_"} if seen.sum() == 1 else {}
            axes.plot(middles[seen], levels_db[seen], label=label, **(alone | style))
        title = f"band {band}: {name_and_centre(digest.bands[band]):.32}"
        axes.set_title(title, loc="left", size=10, parse_math=False)
        tidy(axes)
    for axes in panels[len(bands) :]:
        axes.set_visible(False)
    for axes in panels[len(bands) - columns : len(bands)]:
        _time_axis(axes, digest)
    figure.supylabel("level (dB)", size=10)
    _legend(figure, panels[0])
    return figure


def reward_figure(digest: LogDigest) -> Figure:
    """The mean reward in each stretch, and since the start."""
    figure = Figure(figsize=(_WIDTH_IN, 3.0), layout="constrained")
    axes = figure.subplots()
    edges, sums = _stretches(digest, min(_REWARD_STEPS, max(1, digest.bins.slots // 8)))
    totals = sums.sum(axis=1)
    means = ratio(totals[:, fields.REWARD], totals[:, fields.JUDGED])
    axes.stairs(means, edges, baseline=None, color=IDLE, linewidth=1.3, label="in each stretch")
    so_far = digest.bins.sums.sum(axis=1).cumsum(axis=0)
    running = ratio(so_far[:, fields.REWARD], so_far[:, fields.JUDGED])
    axes.plot(digest.bins.edges[1:], running, color=INK, linewidth=1.3, label="since the start")
    axes.set(ylabel="mean reward", ylim=(-0.02, 1.02))
    tidy(axes)
    _time_axis(axes, digest)
    _legend(figure, axes)
    return figure


def _stretches(digest: LogDigest, most: int) -> tuple[Floats, Floats]:
    """The edges and the sums of at most this many stretches."""
    sums = regroup(digest.bins.sums, most)
    return np.cumsum([0.0, *sums[:, :, fields.SENSED].sum(axis=1)]), sums


def _time_axis(axes: Axes, digest: LogDigest) -> None:
    label = f"slot, one every {duration(digest.slot_s)}" if digest.slot_s else "slot"
    axes.set(xlabel=label, xlim=(0, digest.bins.slots))
    axes.tick_params(labelbottom=True)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper right", ncols=len(labels), frameon=False)
