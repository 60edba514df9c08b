"""The small compiled loops against NumPy."""

import numpy as np
import pytest

from recency.detection.bins import BinRanges
from recency.detection.logarithm import fast_decibels
from recency.native import native


@native
def in_place(levels):
    for i in range(len(levels)):
        levels[i] = fast_decibels(levels[i])


def test_decibels_are_right_over_the_whole_range_of_a_float():
    edges = np.outer([1, 2**0.5, 2], [1 - 1e-15, 1, 1 + 1e-15]).ravel()
    power = np.concatenate([np.geomspace(1e-300, 1e300, 100_001), edges, [np.nan, np.inf]])
    levels = power.copy()
    in_place(levels)
    assert levels == pytest.approx(10 * np.log10(power), abs=1e-8, rel=0, nan_ok=True)


def test_ranges_are_averaged_over_the_usable_bins_that_have_a_reading():
    rng = np.random.default_rng(0)
    power = rng.random((50, 40), np.float32)
    power[rng.random(power.shape) < 0.4] = np.nan
    usable = rng.random(40) < 0.8
    starts, stops = np.array([[0, 40], [0, 3], [2, 9], [39, 40], [7, 7]]).T
    ranges = BinRanges(starts, stops, usable)
    for column, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        for row, means in zip(power, ranges.means(power), strict=True):
            inside = row[start:stop][usable[start:stop]]
            known = inside[~np.isnan(inside)]
            mean = known.mean() if len(known) else np.nan
            assert ranges.mean(row)[column] == pytest.approx(mean, nan_ok=True)
            expected = mean if 2 * len(known) >= len(inside) else np.nan
            assert means[column] == pytest.approx(expected, nan_ok=True)
