"""What a survey's picture is drawn from."""

import numpy as np
import pytest

from recency.bands.lists import parse_bands
from recency.reports.survey.axis import FrequencyAxis
from recency.reports.survey.history import COLUMNS, TuningTrace, Waterfall


def test_a_gap_in_time_is_unseen_and_the_time_between_sweeps_is_not():
    waterfall = Waterfall(1)
    for time_s in [*range(0, 100, 10), *range(300, 400, 10)]:
        waterfall.add(time_s, np.array([0]), np.array([1.0 + (time_s >= 300)]))
    image, length_s = waterfall.image()
    assert length_s == pytest.approx(400, abs=2)
    found = image[(np.array([5, 95, 200, 290, 305, 395]) / length_s * len(image)).astype(int), 0]
    np.testing.assert_array_equal(found, [1, 1, np.nan, np.nan, 2, 2])


def test_distant_bands_share_the_axis():
    axis = FrequencyAxis(parse_bands("433M:435M:200k,868M:870M:200k"))
    assert axis.place([434e6, 869e6]) == pytest.approx([0.25, 0.75], abs=0.01)


@pytest.mark.parametrize("bins", [20, 20_000])
def test_a_signal_in_one_bin_shows_at_its_frequency(bins):
    axis = FrequencyAxis(parse_bands("100M:110M:1M"))
    center_hz = 100e6 + (np.arange(bins) + 0.5) * 10e6 / bins
    trace = TuningTrace(center_hz, axis.column_edges_hz(COLUMNS))
    lit = trace.columns[trace.by_column(1.0 + (np.arange(bins) == bins // 4)) == 2]
    assert (lit.mean() + 0.5) / COLUMNS == pytest.approx(axis.place(center_hz[bins // 4]), abs=1e-3)
    assert len(trace.columns) == pytest.approx(COLUMNS * 10 / 11, abs=3)
