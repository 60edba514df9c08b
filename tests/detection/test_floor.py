"""The hard cases for the floor, all with the default settings."""

import numpy as np
import pytest

from recency.bands.band import Band
from recency.errors import InputError
from tests.signals import (
    CENTER_HZ,
    DWELL,
    NOISE_DB,
    OFFSET_HZ,
    RATE_HZ,
    Scene,
    band,
    idle_of,
    read_all,
    source_of,
)

BANDS = [band(offset_hz) for offset_hz in np.arange(-350e3, 351e3, 100e3)]
EVERYWHERE = band(0, RATE_HZ)
PLACE = OFFSET_HZ / RATE_HZ


@pytest.mark.parametrize(
    "colour_db",
    [
        10 * PLACE,
        -20 * PLACE**2,
        1.5 * np.sin(14 * PLACE),
        -60 * np.maximum(np.abs(2 * PLACE) - 0.72, 0),
    ],
    ids=["tilt", "dome", "ripple", "filter"],
)
def test_coloured_noise_is_idle_and_bursts_in_it_are_found(colour_db):
    scene = Scene(400).transmit(band(-350e3, 80e3), 6, slice(100, 120)).scale(colour_db)
    idle = idle_of(scene.samples(), BANDS)
    assert not idle[100:120, 0].any()
    assert np.delete(idle, slice(100, 120), axis=0).mean() > 0.995


@pytest.mark.parametrize("drift_db", [8, -8])
def test_the_floor_follows_drift(drift_db):
    scene = Scene(1000).transmit(band(150e3, 80e3), 6, slice(900, 930))
    idle = idle_of(scene.scale(np.linspace(0, drift_db, 1000)[:, None]).samples(), BANDS)
    assert not idle[900:930, 5].any()
    assert np.delete(idle, 5, axis=1).mean() > 0.995


@pytest.mark.parametrize(
    "busy", [[2], [0], [0, 1, 2, 3, 4], [0, 1, 2, 4, 5, 6, 7], [0, 1, 2, 3, 4, 5, 6]]
)
def test_a_band_that_is_always_busy_is_not_its_own_floor(busy):
    scene = Scene(400)
    for number in busy:
        scene.transmit(Band(BANDS[number].center_hz, 90e3), 15)
    idle = idle_of(scene.samples(), BANDS)
    assert not idle[:, busy].any()
    assert np.delete(idle, busy, axis=1).mean() > 0.98


def test_a_weak_signal_that_is_always_there_is_found_with_one_band_asked_for():
    assert idle_of(Scene(300).transmit(BANDS[5], 4).samples(), [BANDS[5]]).mean() < 0.01


def test_a_signal_that_leaves_only_the_edges_of_the_view_is_busy():
    wifi = band(0, 0.83 * RATE_HZ)
    assert not idle_of(Scene(300).transmit(wifi, 20).samples(), [wifi]).any()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("where", [EVERYWHERE, BANDS[2]], ids=["the view", "one band"])
def test_a_signal_that_is_on_nine_slots_in_ten_leaves_the_floor_where_it_is(where, seed):
    on = np.random.default_rng(seed).random(600) < 0.9
    samples = Scene(600, seed).transmit(where, 8, on).samples()
    assert (idle_of(samples, BANDS)[:, 2] == ~on).all()
    floors_db = read_all(source_of(samples, BANDS), "floor_db")[128:]
    assert floors_db == pytest.approx(NOISE_DB - 10, abs=0.7)


def test_a_signal_that_fills_the_view_and_stays_never_becomes_the_floor(caplog):
    idle = idle_of(Scene(1200).transmit(EVERYWHERE, 8, slice(200, 1100)).samples(), BANDS)
    assert not idle[200:1100].any()
    assert idle[:200].all()
    assert idle[1100:].all()
    assert "stayed up" in caplog.text


def test_the_end_of_a_wide_signal_does_not_pull_the_floor_down():
    scene = Scene(800).transmit(band(-150e3, 490e3), 20, slice(0, 400))
    idle = idle_of(scene.samples(), BANDS)
    assert not idle[:400, :5].any()
    assert idle[400:].mean() > 0.995


def test_one_low_dwell_does_not_pull_the_floor_down():
    gain_db = np.where(np.isin(np.arange(600), [0, 300]), -20, 0)[:, None]
    assert idle_of(Scene(600).scale(gain_db).samples(), BANDS).mean() > 0.995


def test_a_dc_spike_is_left_out():
    samples = Scene(100).samples() + np.complex64(0.3 + 0.2j)
    assert idle_of(samples, [band(0)], noise_floor_db=NOISE_DB - 10).all()


def test_a_strong_carrier_does_not_leak_into_the_next_band():
    samples = Scene(100).samples()
    samples += 0.9 * np.exp(2j * np.pi * 150.5e3 / RATE_HZ * np.arange(len(samples)))
    assert idle_of(samples, BANDS).mean(axis=0).tolist() == [1, 1, 1, 1, 1, 0, 1, 1]


@pytest.mark.parametrize("value", [0, 0.004 + 0.004j, np.nan, np.inf])
def test_dead_samples_give_no_reading_and_spare_the_floor(value):
    samples = Scene(600).samples()
    samples[: 150 * DWELL + 500] = value
    samples[300 * DWELL : 400 * DWELL] = value
    idle = idle_of(samples, BANDS)
    dead = np.r_[0:151, 300:400]
    assert not (idle[dead] == 1).any()
    assert np.isnan(idle[300:400]).all()
    assert np.delete(idle, dead, axis=0).mean() > 0.995


def test_clipping_earns_one_warning_and_spares_the_floor(caplog):
    samples = Scene(900).scale(20).samples()
    samples[200 * DWELL : 500 * DWELL] += 8 * np.exp(
        2j * np.pi * 0.25 * np.arange(300 * DWELL) + 0.7j
    )
    idle = idle_of(np.clip(samples.view(np.float32), -1, 1).view(np.complex64), BANDS)
    assert caplog.text.count("clip") == 1
    assert not idle[200:500, 6].any()
    assert idle[500:].mean() > 0.995


def test_floats_far_beyond_full_scale_are_not_called_clipped(caplog):
    assert idle_of(Scene(50).scale(100).samples(), BANDS).all()
    assert not caplog.text


def test_a_threshold_set_by_hand_decides_alone():
    samples = Scene(20).samples()
    assert not idle_of(samples, BANDS, threshold_db=NOISE_DB - 13).any()
    assert (read_all(source_of(samples, BANDS, threshold_db=-20), "threshold_db") == -20).all()


def test_a_band_may_bring_its_own_floor():
    bands = [Band(CENTER_HZ + 200e3, 100e3, noise_floor_db=-70), BANDS[0]]
    assert idle_of(Scene(20).samples(), bands).mean(axis=0).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("refused", "cause"),
    [(band(2e6), "outside"), (band(480e3, 40e3), "outside"), (band(0, 2e3), "DC")],
)
def test_a_band_that_cannot_be_measured_is_refused(refused, cause):
    with pytest.raises(InputError, match=cause):
        source_of(Scene(2).samples(), [refused])


@pytest.mark.parametrize(("snr_db", "busy"), [(13, 0), (19, 1)])
def test_level_edges_16_db_down_show_a_signal_that_fills_the_rest(snr_db, busy):
    wifi = band(0, 0.83 * RATE_HZ)
    assert (idle_of(Scene(100).transmit(wifi, snr_db).samples(), [wifi]) != busy).all()


def test_a_filters_skirts_are_no_such_edges():
    skirts_db = -150 * np.maximum(np.abs(2 * PLACE) - 0.72, 0)
    assert idle_of(Scene(100).scale(skirts_db).samples(), BANDS).all()


def test_a_file_looks_ahead_past_a_signal_that_fills_its_opening():
    idle = idle_of(Scene(2000).transmit(EVERYWHERE, 10, slice(1500)).samples(), BANDS)
    assert not idle[:1500].any()
    assert idle[1500:].all()
