"""Signals that fill only a part of their band or their dwell, and lines that are no signals."""

import numpy as np
import pytest

from recency.bands.band import Band
from tests.detection.logs import Log
from tests.signals import Air

DWELLS = 80
ON = np.arange(DWELLS) % 4 == 3


def caught(air, band, **settings):
    busy = air.judge([band], **settings).busy[:, 0]
    assert busy[~ON].mean() <= 0.02
    return busy[ON].mean()


@pytest.mark.parametrize(
    ("rate_hz", "band_hz", "width_hz", "snr_db"),
    [(2e6, 200e3, 12.5e3, 8), (2e6, 500e3, 5e3, 11), (10e6, 3e6, 25e3, 7), (250e3, 100e3, 3e3, 13)],
)
def test_a_narrow_burst_makes_its_band_busy(rate_hz, band_hz, width_hz, snr_db):
    band = Band(rate_hz / 5, band_hz)
    air = Air(rate_hz, DWELLS).transmit(rate_hz / 5 + 0.21 * band_hz, width_hz, snr_db, ON)
    assert caught(air, band) >= 0.9
    assert caught(air, band, detector="band-mean") <= 0.1


@pytest.mark.parametrize(
    ("rate_hz", "band_hz", "share", "snr_db"),
    [(20e6, 5e6, 0.05, 3), (10e6, 2e6, 0.05, 4), (2e6, 500e3, 0.05, 7), (2e6, 200e3, 0.15, 5)],
)
def test_a_short_pulse_makes_its_band_busy(rate_hz, band_hz, share, snr_db):
    band = Band(rate_hz / 5, band_hz)
    air = Air(rate_hz, DWELLS).transmit(rate_hz / 5, band_hz, snr_db, ON, share)
    assert caught(air, band) >= 0.9
    assert caught(air, band, detector="band-mean") <= 0.1


@pytest.mark.parametrize(("snr_db", "share"), [(4, 0), (15, 1)])
def test_an_impulse_over_the_whole_tuning_is_noise_unless_it_is_strong(snr_db, share):
    air = Air(4e6, DWELLS).transmit(0, 4e6, snr_db, ON, 0.025)
    assert caught(air, Band(1e6, 1e6)) == pytest.approx(share, abs=0.1)


def test_noise_that_crackles_in_every_dwell_is_idle():
    air = Air(2e6, DWELLS)
    places = air.rng.integers(len(air.samples), size=4 * DWELLS)
    for lag in range(12):
        air.samples[places - lag] += 5 * air.noise(len(places))
    bands = [Band(center_hz, 200e3) for center_hz in np.arange(-700e3, 701e3, 200e3)]
    assert air.judge(bands).busy.mean() < 0.01


def test_a_strong_pulse_next_door_that_leaks_into_short_frames_is_no_pulse_here():
    air = Air(20e6, 12)
    t_s = np.arange(air.count) / 20e6 - 1e-3
    pulse = np.exp(-((t_s / 100e-6) ** 2) + 2j * np.pi * 2.87e6 * t_s)
    air.samples.reshape(12, -1)[::2] += 10 ** ((air.noise_db(200e3) + 55) / 20) * pulse
    assert air.judge([Band(3e6, 200e3)]).words == "."


@pytest.mark.parametrize("rate_hz", [2e6, 20e6])
@pytest.mark.parametrize("share", [0.25, 0.75])
def test_pulses_that_fill_the_view_in_every_dwell_show_the_floor_between_them(rate_hz, share):
    air = Air(rate_hz, 20).transmit(0, rate_hz, 15, slice(None), share)
    found = air.judge([Band(rate_hz / 5, rate_hz / 5)])
    assert found.words == "B"
    assert found.floor_db == pytest.approx(air.noise_db(rate_hz / 5), abs=1)


def test_a_narrow_burst_in_a_log_is_found_from_twice_the_margin():
    for rise_db, share in (3.4, 0), (4.6, 1):
        log = Log(looks=2000).shift(5, 5.03, rise_db, slice(None, None, 2))
        assert log.judge().busy[::2, 2].mean() == share


@pytest.mark.parametrize("snr_db", [10, 30])
def test_a_neighbours_skirt_is_no_narrow_signal_but_one_beside_it_is(snr_db):
    log = Log().transmit(2, 4, snr_db)
    log.mean += log.between(4, 6) * 10 * 10 ** (-(log.mhz - 4).clip(0) / 0.25)
    assert log.judge().words == ".B......"
    assert log.transmit(4.3, 4.45, 8).judge().words == ".BB....."


@pytest.mark.parametrize(("bins", "word"), [(1, "."), (2, "."), (3, "B"), (6, "B")])
def test_a_steady_signal_of_three_bins_is_busy_and_a_line_is_not(bins, word):
    found = Log().transmit(5, 5 + bins / 32, 15).judge(4)
    assert found.words == f".{word}.."
    assert found.peak_db[:, 1] == pytest.approx(15, abs=1.5)


@pytest.mark.parametrize(("lift_db", "word"), [(5.5, "."), (6.5, "B")])
def test_a_line_that_lifts_a_whole_band_by_6_db_is_busy(lift_db, word):
    line_db = 10 * np.log10(64 * (10 ** (lift_db / 10) - 1))
    assert Log().transmit(5, 5.03, line_db).judge().words == f"..{word}....."


@pytest.mark.parametrize(("bins", "word"), [(8, "B"), (16, ".")])
def test_a_line_is_excused_only_in_a_band_of_16_bins(bins, word):
    log = Log().transmit(4.1, 4.13, 10 * np.log10(1.8 * bins))
    assert log.judge(bins / 32).words.strip(".") == word.strip(".")


@pytest.mark.parametrize(
    ("bin_khz", "snr_db", "word"), [(40, 15, "."), (62.5, 15, "?"), (62.5, 8, ".")]
)
def test_in_coarse_bins_a_strong_line_may_be_a_microphone(bin_khz, snr_db, word):
    log = Log(bins=round(16e3 / bin_khz)).transmit(5, 5 + bin_khz / 1e3, snr_db)
    assert log.judge(4).words == f".{word}.."


def test_a_carrier_that_starts_later_is_never_a_spur():
    found = Log(sweeps=900).transmit(5, 5.03, 15, slice(200, None)).judge(4)
    assert found.busy[200:, 1].all()


@pytest.mark.parametrize("offset_hz", [3.0e6, 3.0098e6])
def test_in_iq_a_carrier_is_told_from_a_modulated_signal_that_is_as_narrow_as_a_bin(offset_hz):
    band = [Band(3.5e6, 5e6)]
    carrier = Air(20e6, 12).carrier(offset_hz, 25e3, 18).judge(band)
    assert carrier.words == "."
    assert (carrier.peak_db - carrier.floor_db).min() > 13
    assert Air(20e6, 12).transmit(offset_hz, 25e3, 18).judge(band).words == "B"


@pytest.mark.parametrize(("width_hz", "word"), [(80e3, "."), (200e3, "B")])
def test_a_hump_within_one_and_a_half_percent_of_dc_is_the_receivers(width_hz, word):
    assert Air(4e6, 30).transmit(0, width_hz, 9).judge([Band(0, 3e6)]).words == word


def test_skipped_frequencies_trip_no_test():
    log = Log().transmit(5, 5.2, 30)
    assert log.judge(skip="5.1M/200k").words == "." * 8
    assert log.judge(skip="5.6M/200k").words == "..B....."


def test_a_threshold_or_floor_by_hand_rules_the_narrow_tests_too():
    log = Log().transmit(5, 5.1, 10, slice(None, None, 2))
    assert log.judge(noise_floor_db=0).busy[::2, 2].all()
    assert not log.judge(noise_floor_db=12).busy.any()
    assert not log.judge(threshold_db=3).busy.any()


def test_packets_in_the_skirt_of_the_filter_are_busy():
    air = Air(20e6, 8).transmit(0, 20e6, 15, slice(None), 0.7)
    spectra = np.fft.fft(air.samples.reshape(8, -1))
    droop_db = -150 * np.maximum(2 * np.abs(np.fft.fftfreq(air.count)) - 0.7, 0)
    air.samples[:] = np.fft.ifft(spectra * 10 ** (droop_db / 20)).ravel()
    assert air.judge([Band(8.4e6, 1e6)]).words == "B"


@pytest.mark.parametrize(("rate_hz", "snr_db"), [(2e6, 3), (20e6, 2), (20e6, 4)])
def test_weak_symbols_that_fill_the_view_are_never_surely_idle(rate_hz, snr_db):
    air = Air(rate_hz, 20)
    on = np.arange(len(air.samples)) / rate_hz % 250e-6 < 71e-6
    air.samples += air.noise(len(on)) * on * np.float32(10 ** (snr_db / 20))
    found = air.judge([Band(rate_hz / 5, rate_hz / 5)])
    assert (found.busy + found.unsure).all()


@pytest.mark.parametrize(("lift_db", "floor_db"), [(1.5, 1.5), (3.5, 0)])
def test_gaps_count_from_2_db_under_the_whole_dwell(lift_db, floor_db):
    snr_db = 10 * np.log10(2 * (10 ** (lift_db / 10) - 1))
    air = Air(20e6, 10).transmit(0, 20e6, snr_db, slice(None), 0.5)
    found = air.judge([Band(4e6, 4e6)], margin_db=1)
    assert found.floor_db.mean() - air.noise_db(4e6) == pytest.approx(floor_db, abs=0.5)


def test_faint_symbols_in_every_dwell_are_mostly_caught():
    air = Air(20e6, 20)
    on = np.arange(len(air.samples)) % 5000 < 1420
    air.samples += air.noise(len(on)) * on * np.float32(10 ** (2 / 20))
    assert air.judge([Band(4e6, 4e6)]).busy.mean() > 0.8


def test_flicker_at_dc_that_leaks_into_short_frames_is_no_pulse():
    assert Air(20e6, 10).carrier(3e3, 200e3, 20).judge([Band(0, 200e3)]).words == "."


def test_one_low_bin_does_not_cut_a_skirt_off_from_its_signal():
    log = Log().transmit(2, 4, 20).transmit(4, 4.06, 12).transmit(4.09, 4.19, 9)
    assert log.judge(4).words == "B..."
