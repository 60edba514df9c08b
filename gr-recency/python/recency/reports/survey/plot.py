"""The picture of a survey: occupancy, spectra and a waterfall, over one frequency axis."""

from datetime import datetime, timedelta

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from recency.detection.bins import Floats
from recency.reports.answer import ranked
from recency.reports.figures import BUSY, IDLE, INK, UNSEEN, idle_shades, tidy, unbox
from recency.reports.labels import name_and_centre
from recency.reports.survey.history import COLUMNS, SurveyHistory
from recency.reports.survey.spreadsheet import local
from recency.reports.text import printable
from recency.sensing.results import Summary

# With more bands than this, only the best is named and no interval is drawn.
_MOST_NAMES, _MOST_INTERVALS = 40, 128
# A shorter run is easier to read in seconds than by the clock.
_LEAST_CLOCK_S = 120
# Noise alone must not be stretched over the whole range of colours.
_LEAST_RANGE_DB = 15


def survey_figure(
    history: SurveyHistory, summary: Summary, started: datetime | None, title: str = ""
) -> Figure:
    """`started` is the clock time of the first slot."""
    levels = any(band.power_db is not None for band in summary.bands)
    figure = Figure(figsize=(11, 8.5 if levels else 6.5), dpi=110, layout="constrained")
    heights = [2, 2, 4] if levels else [2, 4]
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    places, widths = _band_places(history, summary)
    _draw_occupancy(panels[0], summary, places, widths)
    if levels:
        _draw_spectra(panels[1], history, summary, places)
    _draw_waterfall(panels[-1], history, started, places, widths)
    _label_frequencies(panels[-1], history, summary, places)
    if title:
        figure.suptitle(title, parse_math=False, wrap=True)
    return figure


def _band_places(history: SurveyHistory, summary: Summary) -> tuple[Floats, Floats]:
    """The middle and the width of each band, on an axis from 0 to 1."""
    count, axis = len(summary.bands), history.axis
    if axis is None:
        return (np.arange(count) + 0.5) / count, np.full(count, 1 / count)
    centers_hz = np.array([band.center_hz for band in summary.bands], float)
    low, high = (axis.place(centers_hz + side * axis.widths_hz) for side in (-0.5, 0.5))
    return (low + high) / 2, high - low


def _values(summary: Summary, field: str) -> Floats:
    return np.array([getattr(band, field) for band in summary.bands], float)


def _draw_occupancy(axes: Axes, summary: Summary, places: Floats, widths: Floats) -> None:
    shares, best = _values(summary, "occupancy"), summary.best_band
    read = ~np.isnan(shares)
    reach = widths * (0.42 if len(places) <= _MOST_INTERVALS else 0.5)
    corners_x = places[:, None] + reach[:, None] * [-1, -1, 1, 1]
    backs = ["#b5dfec" if n == best else "#e4e7eb" for n in np.flatnonzero(read)]
    fronts = ["0.6" if summary.bands[n].excluded else BUSY for n in np.flatnonzero(read)]
    for tops, colours in ((np.ones(len(places)), backs), (shares, fronts)):
        corners = np.dstack([corners_x, np.outer(tops, [0, 1, 1, 0])])[read]
        many = len(places) > _MOST_INTERVALS
        # An outline keeps a bar that is narrower than a pixel in sight.
        bars = PolyCollection(list(corners), color=colours, lw=0.7 * many, rasterized=many)
        axes.add_collection(bars)
    if len(places) <= _MOST_INTERVALS:
        lows, highs = _values(summary, "occupancy_low"), _values(summary, "occupancy_high")
        axes.vlines(places, lows, highs, color=INK, linewidth=1)
    axes.set(ylim=(0, 1), xlim=(0, 1), ylabel="busy")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    unbox(axes)
    _name_bands(axes, summary, places)


def _name_bands(axes: Axes, summary: Summary, places: Floats) -> None:
    """Names stand over the bars, best first, for as long as they do not touch."""
    taken: list[float] = []
    for band in ranked(summary)[: None if len(places) <= _MOST_NAMES else 1]:
        place, best = float(places[band.band]), band.band == summary.best_band
        few = len(places) <= _MOST_NAMES
        if (band.name and few) or best:
            if any(abs(place - other) < 0.016 for other in taken):
                continue
            taken.append(place)
            text = printable(band.name) if few and band.name else name_and_centre(band)
            upright = few and len(text) * len(places) > 100
            axes.annotate(
                f"{text:.24}" if few else f"▼ {text:.40}" if place < 0.8 else f"{text:.40} ▼",
                (place, 1),
                (0 if few else -4 if place < 0.8 else 4, 3),
                textcoords="offset points",
                ha="center" if few else "left" if place < 0.8 else "right",
                va="bottom",
                rotation=90 * upright,
                size=9,
                color=IDLE if best else INK,
                weight="bold" if best else "normal",
                parse_math=False,
            )


def _draw_spectra(axes: Axes, history: SurveyHistory, summary: Summary, places: Floats) -> None:
    for name, field, colour in (
        ("peak", "peak_db", BUSY),
        ("mean", "power_db", IDLE),
        ("threshold", "threshold_db", INK),
    ):
        if history.traces:
            power = np.full(COLUMNS, np.nan)
            for trace in history.traces.values():
                own = trace.by_column(getattr(trace, name))
                power[trace.columns] = np.fmax(power[trace.columns], own)
            label = "mean power" if name == "mean" else name  # A band's level is a mean of dB.
            axes.plot(
                (np.arange(COLUMNS) + 0.5) / COLUMNS,
                _decibels(power),
                label=label,
                color=colour,
                lw=1,
            )
        else:
            marker = "_" if name == "threshold" else "."
            axes.plot(places, _values(summary, field), marker, label=name, color=colour, lw=1)
    axes.set_ylabel("level (dB)")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, frameon=False, borderpad=0)
    tidy(axes)


def _decibels(power: Floats) -> Floats:
    levels_db: Floats = 10 * np.log10(np.where(power > 0, power, np.nan))
    return levels_db


def _draw_waterfall(
    axes: Axes, history: SurveyHistory, started: datetime | None, places: Floats, widths: Floats
) -> None:
    image, length_s = history.waterfall.image()
    if history.traces:
        image, colours, label, ticks = _decibels(image), colormaps["viridis"], "level (dB)", None
        known = image[~np.isnan(image)]
        low, high = np.percentile(known, [2, 99.8]) if len(known) else (0.0, 0.0)
        high = max(high, low + _LEAST_RANGE_DB)
    else:
        image, colours = _spread(image, places, widths), idle_shades().reversed()
        low, high, label, ticks = 0, 1, "busy", PercentFormatter(1)
    top, bottom = _time_axis(axes, started, length_s)
    drawn = axes.imshow(
        image,
        colours.with_extremes(bad=UNSEEN),
        aspect="auto",
        interpolation="nearest",
        extent=(0, 1, bottom, top),
        vmin=low,
        vmax=high,
    )
    axes.figure.colorbar(drawn, axes.inset_axes((1.012, 0, 0.018, 1)), label=label, format=ticks)


def _spread(by_band: Floats, places: Floats, widths: Floats) -> Floats:
    """Give each band the columns that it covers. Where several share one, the busiest shows."""
    image = np.full((len(by_band), COLUMNS), np.nan)
    edges = np.round(COLUMNS * np.array([places - widths / 2, places + widths / 2])).astype(int)
    for band, (first, stop) in enumerate(edges.T.tolist()):
        own = image[:, first : max(stop, first + 1)]
        np.fmax(own, by_band[:, band, None], out=own)
    return image


def _time_axis(axes: Axes, started: datetime | None, length_s: float) -> tuple[float, float]:
    """Label the axis, and return the values of its two ends."""
    first = started and local(started)
    if first is None or length_s < _LEAST_CLOCK_S:
        unit_s, unit = (3600, "h") if length_s > 7200 else (1, "s")
        axes.set_ylabel(f"time ({unit})" + (f" from {first:%Y-%m-%d %H:%M:%S}" if first else ""))
        return 0.0, length_s / unit_s
    locator = dates.AutoDateLocator(tz=first.tzinfo)  # type: ignore[no-untyped-call]
    form = "%H:%M:%S" if length_s < 600 else "%H:%M" if length_s < 1e5 else "%b %d %H:%M"
    axes.yaxis.set_major_locator(locator)
    axes.yaxis.set_major_formatter(dates.DateFormatter(form, first.tzinfo))  # type: ignore[no-untyped-call]
    axes.set_ylabel(f"time, from {first:%Y-%m-%d %Z}".strip())
    top, bottom = dates.date2num([first, first + timedelta(seconds=length_s)])  # type: ignore[no-untyped-call]
    return top, bottom


def _label_frequencies(
    axes: Axes, history: SurveyHistory, summary: Summary, places: Floats
) -> None:
    if history.axis is None:
        shown = summary.bands[:: -(-len(places) // _MOST_NAMES)]
        labels = [f"{band.band}: {name_and_centre(band):.20}" for band in shown]
        ticks = places[[band.band for band in shown]]
        axes.set_xticks(ticks, labels, rotation=90 * (len(shown) > 6), parse_math=False)
        return
    ticks_hz: list[float] = []
    for low_hz, high_hz in history.axis.pieces_hz:
        share = float(np.ptp(history.axis.place([low_hz, high_hz])))
        found_hz = MaxNLocator(max(1, round(11 * share)), steps=[1, 2, 5, 10], min_n_ticks=1)
        ticks_hz += [f for f in found_hz.tick_values(low_hz, high_hz) if low_hz < f < high_hz]
    axes.set_xticks(history.axis.place(ticks_hz), [f"{f / 1e6:.9g}" for f in ticks_hz])
    axes.set_xlabel("frequency (MHz)")
