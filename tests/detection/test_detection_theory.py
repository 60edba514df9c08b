"""With no margin, on white noise, the detector does what the textbook says."""

import numpy as np
import pytest
from scipy import stats

from recency.detection.bins import BinRanges, Bins
from recency.detection.cfar import Frames, plan_tests
from tests.detection.logs import Log
from tests.signals import (
    DWELL,
    DWELL_S,
    NOISE_DB,
    RATE_HZ,
    Scene,
    band,
    idle_of,
    read_all,
    source_of,
)

BANDS = [band(offset_hz, 200e3) for offset_hz in (-320e3, -110e3, 110e3, 320e3)]
FLOOR_DB = NOISE_DB + 10 * np.log10(200e3 / RATE_HZ)
SLOTS = 5000
PLAIN = {"margin_db": 0, "detector": "band-mean"}
# The time-bandwidth product, less what the window's taper (a fifth of its length) costs.
SHAPE = 200e3 * DWELL_S * (1 - 5 / 8 * 0.2) ** 2 / (1 - 93 / 128 * 0.2)


def sigma(rate, count):
    return np.sqrt(rate * (1 - rate) / count)


@pytest.fixture(scope="module")
def noise():
    return Scene(SLOTS, seed=1).samples()


@pytest.mark.parametrize("pfa", [0.001, 0.01, 0.1])
@pytest.mark.parametrize("floor_db", [FLOOR_DB, None], ids=["known floor", "estimated floor"])
def test_false_alarms_come_at_the_rate_asked_for(noise, pfa, floor_db):
    idle = idle_of(noise, BANDS, pfa=pfa, noise_floor_db=floor_db, **PLAIN)
    assert 1 - idle.mean() == pytest.approx(pfa, abs=3.5 * sigma(pfa, idle.size))


@pytest.mark.parametrize("width_hz", [8e3, 30e3])
def test_false_alarms_in_bands_of_few_bins(noise, width_hz):
    bands = [band(offset_hz, width_hz) for offset_hz in (-300e3, -100e3, 100e3, 300e3)]
    idle = idle_of(noise, bands, pfa=0.05, **PLAIN)
    assert 1 - idle.mean() == pytest.approx(0.05, abs=0.008)


@pytest.mark.parametrize("snr_db", [-10, -7, -5])
def test_a_gaussian_signal_is_detected_at_the_theoretical_rate(snr_db):
    samples = Scene(SLOTS, seed=2).transmit(band(110e3, 210e3), snr_db).samples()
    idle = idle_of(samples, BANDS, noise_floor_db=FLOOR_DB, **PLAIN)
    expected = stats.gamma.sf(stats.gamma.isf(0.01, SHAPE) / (1 + 10 ** (snr_db / 10)), SHAPE)
    assert 1 - idle[:, 2].mean() == pytest.approx(expected, abs=3.5 * sigma(expected, SLOTS))


def test_bursts_of_a_tone_are_detected_at_the_theoretical_rate_over_an_estimated_floor(noise):
    snr = 10 ** (-6.5 / 10)
    on = np.arange(SLOTS) % 5 == 0
    tone = np.exp(2j * np.pi * 120.3e3 / RATE_HZ * np.arange(len(noise))) * np.repeat(on, DWELL)
    samples = noise + (tone * np.sqrt(snr * 10 ** (FLOOR_DB / 10))).astype(np.complex64)
    idle = idle_of(samples, BANDS, **PLAIN)
    expected = stats.ncx2.sf(stats.chi2.isf(0.01, 2 * SHAPE), 2 * SHAPE, 2 * SHAPE * snr)
    assert 1 - idle[on, 2].mean() == pytest.approx(expected, abs=0.06)


def test_power_is_in_db_of_full_scale_over_the_band(noise):
    power_db = read_all(source_of(noise, BANDS), "power_db")
    assert 10 * np.log10(np.mean(10 ** (power_db / 10))) == pytest.approx(FLOOR_DB, abs=0.01)


def test_the_margin_is_added_to_the_threshold(noise):
    with_none, with_three = (
        read_all(
            source_of(
                noise[: 4 * DWELL], BANDS, noise_floor_db=-50, margin_db=m, detector="band-mean"
            ),
            "threshold_db",
        )
        for m in (0, 3)
    )
    assert with_none == pytest.approx(
        -50 + 10 * np.log10(stats.gamma.isf(0.01, SHAPE) / SHAPE), abs=0.01
    )
    assert with_three == pytest.approx(with_none + 3)


@pytest.mark.parametrize("pfa", [0.01, 0.1])
@pytest.mark.parametrize("width_hz", [8e3, 30e3, 200e3])
def test_all_scales_together_keep_the_false_alarm_rate(noise, pfa, width_hz):
    bands = [band(each.center_hz - 100e6, width_hz) for each in BANDS]
    assert 1 - idle_of(noise, bands, pfa=pfa, margin_db=0).mean() == pytest.approx(pfa, rel=0.3)


@pytest.mark.parametrize(("looks", "bins"), [(1, 1), (1, 20), (8, 4), (200, 64)])
def test_so_they_do_in_a_log(looks, bins):
    log = Log(20, 1000, 20 * bins, None, looks)
    log.times_s /= 100
    assert np.nanmean(log.judge(1, pfa=0.02, margin_db=0).busy) == pytest.approx(0.02, rel=0.3)


def test_a_single_bins_threshold_allows_for_the_error_of_its_floor():
    every = np.ones(8, bool)
    bins, ranges = Bins(np.arange(8.0), 1, 1, every, every), BinRanges(*np.array([[0], [8]]), every)
    (limit,) = plan_tests(bins, ranges, Frames(0, np.zeros(1)), 0.001, 1, True).narrow[0]
    assert 8 * stats.f.sf(limit, 2, 2 * 128) == pytest.approx(0.6 * 0.001)
