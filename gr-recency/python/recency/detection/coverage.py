"""Which bins belong to each band, and whether they are enough."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recency.bands.band import Band, hertz
from recency.bands.skip import skipped_spans_hz
from recency.detection.bins import BinRanges, Bins, Floats, Ints
from recency.errors import InputError
from recency.notices import Notices

_LEAST_COVERAGE = 0.45
"""Just under half, so that a band centred on the edge of what can be measured still counts."""
_SPUR_REACH_BINS = 1.5


def place_bands(
    bins: Bins, bands: list[Band], skip: Sequence[Band], notices: Notices, ranges: Ints | None
) -> tuple[Bins, BinRanges]:
    """Return the bins less those that are skipped, and those of each band, unless given."""
    if ranges is None:
        edges_hz = np.array([band.edges_hz for band in bands]).reshape(-1, 2)
        starts, stops = _bin_ranges(bins, edges_hz)
        _check_coverage(bins, bands, BinRanges(starts, stops, bins.usable).counts, notices)
    else:
        starts, stops = ranges.T
    kept = np.ones(len(bins.center_hz), bool)
    # A window spreads a spur into the next bin. A table's columns stand apart.
    reach_hz = bins.width_hz * (_SPUR_REACH_BINS if bins.overlap else 0.499 * (ranges is None))
    for low_hz, high_hz in skipped_spans_hz(skip):
        kept &= (bins.center_hz < low_hz - reach_hz) | (bins.center_hz > high_hz + reach_hz)
    bins = replace(bins, usable=bins.usable & kept, flat=bins.flat & kept)
    return bins, BinRanges(starts, stops, bins.usable)


def _bin_ranges(bins: Bins, edges_hz: Floats) -> tuple[Ints, Ints]:
    """The bins whose centres lie in each band or, where none does, the bins that it touches."""
    starts, stops = np.searchsorted(bins.center_hz, edges_hz.T)
    reach_hz = 0.499 * bins.width_hz * np.array([[-1], [1]])
    touched_starts, touched_stops = np.searchsorted(bins.center_hz, edges_hz.T + reach_hz)
    empty = starts == stops
    return np.where(empty, touched_starts, starts), np.where(empty, touched_stops, stops)


def _check_coverage(bins: Bins, bands: list[Band], counts: Ints, notices: Notices) -> None:
    """Refuse a band that the bins cannot show, and tell of one that they show badly."""
    usable_hz = bins.center_hz[bins.usable]
    if not len(usable_hz):
        raise InputError("The filter and DC leave no bins to measure. Give a longer --dwell.")
    low_hz, high_hz = usable_hz[0] - bins.width_hz / 2, usable_hz[-1] + bins.width_hz / 2
    span = f"{hertz(round(low_hz, -2))} to {hertz(round(high_hz, -2))}"
    coarse, cut = [], []
    for band, count in zip(bands, counts, strict=True):
        low, high = band.edges_hz
        inside = (min(high, high_hz) - max(low, low_hz)) / (high - low)
        if inside < _LEAST_COVERAGE:
            raise InputError(
                f"The band {band} lies {'outside' if inside <= 0 else 'mostly outside'} what can "
                f"be measured here, {span}. Check --bands."
            )
        if count < max(1, _LEAST_COVERAGE * inside * (high - low) // bins.width_hz):
            raise InputError(
                f"The band {band} falls on the DC bins, which are left out. Give a longer --dwell "
                "or a wider band."
                if bins.from_iq
                else f"The band {band} falls in a gap of the sweep. Check --bands."
            )
        if high - low < 0.99 * bins.width_hz:
            coarse.append(band)
        elif inside < 0.95:
            cut.append(band)
    if coarse:
        notices.warn(
            "coarse",
            f"Bins are {hertz(round(bins.width_hz))} wide, wider than the band {coarse[0]}"
            f"{_others(coarse)}, so the verdicts take in its neighbours.",
        )
    if cut:
        notices.note(
            "cut",
            f"A band that reaches past what can be measured is judged by the rest. For {cut[0]} "
            f"that is the part within {span}.",
        )


def _others(bands: list[Band]) -> str:
    return f" (and {len(bands) - 1} more)" if len(bands) > 1 else ""
