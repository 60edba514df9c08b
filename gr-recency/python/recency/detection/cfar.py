"""The threshold tests, at a constant false-alarm rate (CFAR).

A band is tested whole, in windows of 1, 4, 16... bins, and in windows of 1, 4, 16... frames. Each
window overlaps the next by half. The whole band gets half of the false-alarm probability, and the
other scales share the rest equally (Bonferroni).
"""

import math
from typing import NamedTuple

import numpy as np

from recency.detection.bins import BinRanges, Bins, Floats, Ints
from recency.detection.gamma import ratio_at, threshold_ratio
from recency.detection.windows import SCALE_STEP

_MEAN_SHARE = 0.5
_SCALES_SHARE = 0.6
"""Together they pass 1, because about one false alarm in ten trips two tests at once."""
_FLOOR_ROWS = 128
"""The floor of one bin is about as good as the mean of this many rows: it scatters too."""
_STEADY_SIGMAS = 3.0


class Tests(NamedTuple):
    """Each test's threshold, as a multiple of the floor. Infinity leaves a test out.

    Attributes:
        mean: For each band.
        narrow, short: Bands x scales, in frequency and in time.
        windows: Bands x scales x (first, stop): which windows of bins lie inside the band.
        steady: How far chance lifts the mean of a band's frames.
    """

    mean: Floats
    narrow: Floats
    short: Floats
    windows: Ints
    steady: Floats


class Frames(NamedTuple):
    """The frames of a dwell, and the gamma shape of one in each band: 0 where it is too narrow."""

    number: int
    shape: Floats


def plan_tests(
    bins: Bins, bands: BinRanges, frames: Frames, pfa: float, margin: float, multiscale: bool
) -> Tests:
    """Share the false-alarm probability among the tests that fit in each band."""
    widths = _scales(int(bands.counts.max(initial=0)) if multiscale else 0)
    steps = np.maximum(widths // 2, 1)
    first = -(-bands.starts[:, None] // steps)
    stop = np.maximum((bands.stops[:, None] - widths) // steps + 1, first)
    narrow_counts = np.where(SCALE_STEP * widths <= bands.counts[:, None], stop - first, 0)
    lengths = _scales(frames.number if multiscale else 0)
    per_dwell = (frames.number - lengths) // np.maximum(lengths // 2, 1) + 1
    short_counts = np.outer(frames.shape > 0, per_dwell)
    scales = np.count_nonzero(np.hstack([narrow_counts, short_counts]), axis=1)
    each_pfa = _SCALES_SHARE * pfa / np.maximum(scales, 1)[:, None]

    def thresholds(shape: Floats, counts: Ints, rows: int | None = None) -> Floats:
        ratios = threshold_ratio(np.maximum(shape, 0.1), each_pfa / np.maximum(counts, 1), rows)
        return np.where(counts > 0, margin * ratios, np.inf)

    return Tests(
        margin
        * threshold_ratio(bins.shape(bands.counts), np.where(scales, _MEAN_SHARE * pfa, pfa)),
        # A few bins wander more than a whole band does, however well they are averaged.
        np.maximum(thresholds(bins.shape(widths), narrow_counts, _FLOOR_ROWS), margin**2),
        thresholds(np.outer(frames.shape, lengths), short_counts),
        np.stack([first, stop], axis=2),
        ratio_at(np.maximum(frames.shape * frames.number, 1), _STEADY_SIGMAS),
    )


def _scales(count: int) -> Ints:
    """The window lengths up to a quarter of the whole, which is the next scale."""
    powers = SCALE_STEP ** np.arange(int(math.log(max(count, 1), SCALE_STEP)) + 1)
    fitting: Ints = powers[SCALE_STEP * powers <= count]
    return fitting
