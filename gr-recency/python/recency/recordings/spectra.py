"""Hands sweeps to the detector, whatever they were read from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recency.bands.band import Band, hertz
from recency.bands.plan import plan_bands
from recency.detection.bins import Bins, Floats, Power
from recency.detection.log_detector import SlotRows
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.ranges import Ranges
from recency.recordings.text.cells import MAX_LEVEL_DB
from recency.recordings.text.source import LevelSource, linear_power
from recency.recordings.text.stream import Feed
from recency.sensing.settings import Settings
from recency.sensing.source import Source

# Points this many steps apart lie on either side of a range that was not scanned.
_GAP_STEPS = 8
# Bins that are as wide as this are whole channels. Narrower ones are taken two or more to a band.
_CHANNEL_HZ = 5e6


@dataclass(frozen=True)
class Axis:
    """Bins of one width, and the edges of each unbroken span of them."""

    bins: Bins
    spans_hz: list[tuple[float, float]]

    @classmethod
    def of_points(cls, center_hz: Floats, step_hz: float) -> "Axis":
        """An analyser's points, of whose averaging and hops nothing is known."""
        everywhere = np.ones(len(center_hz), bool)
        hop = np.zeros(len(center_hz), np.int64)
        runs = np.split(center_hz, np.flatnonzero(np.diff(center_hz) > _GAP_STEPS * step_hz) + 1)
        spans_hz = [(run[0], run[-1] + step_hz) for run in runs]
        return cls(Bins(center_hz, step_hz, 1.0, everywhere, everywhere, hop=hop), spans_hz)

    def __str__(self) -> str:
        low_hz, high_hz = round(self.spans_hz[0][0], -2), round(self.spans_hz[-1][1], -2)
        width = hertz(round(self.bins.width_hz, 1))
        return f"{hertz(low_hz)} to {hertz(high_hz)}, {len(self.bins.center_hz):,} bins of {width}"


def open_spectra(
    feed: Feed,
    batches: Iterator[SlotRows],
    axes: Sequence[Axis],
    bands: Sequence[Band] | None,
    settings: Settings,
    hints: Hints,
) -> Source:
    """Judge rows of linear power, which hold the bins of each axis in turn."""
    if hints.descends:
        batches = (SlotRows(each.times_s, each.rows[:, ::-1].copy()) for each in batches)
    axes = [_on_air(axis, hints) for axis in (axes[::-1] if hints.descends else axes)]
    if not bands:
        planned = (band for axis in axes for band in _default_bands(axis))
        bands = sorted(planned, key=lambda band: band.edges_hz)
    if len(axes) == 1:
        return LevelSource(feed, batches, axes[0].bins, bands, settings)
    return Ranges(feed, batches, [axis.bins for axis in axes], bands, settings)


def refuse_swapped_iq(name: str, hints: Hints) -> None:
    """Refuse to mirror each tuning about its centre, where the centres are not known."""
    if hints.invert and not hints.descends:
        raise InputError(
            f"{name} does not show where the radio was tuned, so --invert needs the converter's "
            "oscillator to mirror about. Give it as a negative --offset, such as -5150M."
        )


def _default_bands(axis: Axis) -> Sequence[Band]:
    width_hz = axis.bins.width_hz
    if width_hz >= _CHANNEL_HZ:
        return [Band(center_hz, width_hz) for center_hz in axis.bins.center_hz.tolist()]
    return plan_bands(axis.spans_hz, 2 * width_hz)


def _on_air(axis: Axis, hints: Hints) -> Axis:
    """From the radio's frequencies to those before a converter."""
    bins, order = axis.bins, slice(None, None, -1 if hints.descends else 1)
    hop = None if bins.hop is None else abs(bins.hop[order] - bins.hop[order][0])
    center_hz = hints.band_hz(bins.center_hz)[order]
    bins = replace(
        bins, center_hz=center_hz, usable=bins.usable[order], flat=bins.flat[order], hop=hop
    )
    edges_hz = np.sort(hints.band_hz(np.ravel(axis.spans_hz))).tolist()
    return Axis(bins, list(zip(edges_hz[::2], edges_hz[1::2], strict=True)))


def as_power(levels: Power, linear: bool) -> Power:
    """Linear power, in place. A level that no receiver could give is a missing reading."""
    if not linear:
        return linear_power(levels)
    levels[~((levels > 10 ** (-MAX_LEVEL_DB / 10)) & (levels < 10 ** (MAX_LEVEL_DB / 10)))] = np.nan
    return levels
