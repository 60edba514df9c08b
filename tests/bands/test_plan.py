"""The bands of a user who gave none."""

import pytest

from recency.bands.plan import plan_bands


@pytest.mark.parametrize(
    ("spans_mhz", "least_hz", "count", "first"),
    [
        ([(0, 6000)], 2e6, 300, "10 MHz / 20 MHz"),
        ([(1, 20_000)], 0, 1000, "10 MHz / 20 MHz"),
        ([(2400, 2500)], 2e6, 20, "2402.5 MHz / 5 MHz"),
        ([(470, 700)], 5e4, 230, "470.5 MHz / 1 MHz"),
        ([(87.999, 107.999)], 1e4, 100, "88.1 MHz / 200 kHz"),
        ([(88, 108)], 2e6, 10, "89 MHz / 2 MHz"),
        ([(433.81, 434.03)], 8e3, 11, "433.82 MHz / 20 kHz"),
        ([(-0.85, 0.85)], 8e3, 8, "-700 kHz / 200 kHz"),
        ([(433, 435), (863, 870)], 1e4, 45, "433.1 MHz / 200 kHz"),
        ([(100, 101)], 2e6, 1, "100.5 MHz / 1 MHz"),
    ],
)
def test_bands_are_channel_sized_and_lie_in_the_spans(spans_mhz, least_hz, count, first):
    spans_hz = [(low * 1e6, high * 1e6) for low, high in spans_mhz]
    bands = plan_bands(spans_hz, least_hz)
    assert (len(bands), str(bands[0])) == (count, first)
    for band in bands:
        reach_hz = 0.449 * band.width_hz
        assert any(low + reach_hz < band.center_hz < high - reach_hz for low, high in spans_hz)
