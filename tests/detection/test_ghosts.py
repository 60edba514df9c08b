"""Mirror images, clipping and dead samples."""

import logging

import numpy as np
import pytest

from recency.bands.band import Band
from tests.signals import Air

BANDS = [Band(center_hz, 100e3) for center_hz in np.arange(-350e3, 351e3, 100e3)]


def with_image(air, rejection_db):
    air.samples += 10 ** (-rejection_db / 20) * air.samples.conj()
    return air


@pytest.mark.parametrize(("rejection_db", "word"), [(22, "B"), (27, "?"), (35, "?"), (50, ".")])
@pytest.mark.parametrize("width_hz", [20e3, 70e3])
def test_an_image_more_than_25_db_down_is_idle_and_unsure(rejection_db, word, width_hz, caplog):
    caplog.set_level(logging.INFO)
    air = with_image(Air(1e6, 40).transmit(250e3, width_hz, 42), rejection_db)
    assert air.judge(BANDS).words == f".{word}....B."
    assert ("mirror image" in caplog.text) == (word == "?")


def test_a_signal_beside_an_image_is_busy():
    air = with_image(Air(1e6, 40).transmit(230e3, 20e3, 40), 30).transmit(-275e3, 20e3, 12)
    assert air.judge(BANDS).words == ".B....B."


def test_only_the_dwells_that_hold_an_image_are_unsure():
    on = np.arange(40) % 2 == 1
    found = with_image(Air(1e6, 40).transmit(250e3, 60e3, 40, on), 30).judge(BANDS)
    assert (found.unsure[:, 1] == on).all()


def clip(air, rms):
    """Scale so that each of I and Q has this RMS, and clip at full scale."""
    parts = air.samples.view(np.float32)
    parts[:] = np.clip(parts * rms / parts.std(), -1, 1)
    return air


@pytest.mark.parametrize(("rms", "clips"), [(0.28, False), (0.37, True)])
def test_more_than_two_samples_in_a_thousand_at_full_scale_is_clipping(rms, clips, caplog):
    clip(Air(2e6, 3), rms).judge(BANDS)
    assert ("clip" in caplog.text) == clips


def test_the_gap_between_two_clipped_signals_is_idle_despite_the_distortion():
    air = Air(4e6, 30).transmit(-1.1e6, 1.8e6, 25, slice(None), 0.8)
    air.transmit(1.1e6, 1.8e6, 25, slice(None), 0.8)
    found = clip(air, 1.0).judge([Band(-1e6, 1e6), Band(0, 300e3), Band(1e6, 1e6)])
    assert found.words == "B?B"


def test_a_clipped_burst_that_fills_the_view_is_not_its_own_distortion():
    on = np.arange(40) >= 30
    found = clip(Air(2e6, 40).transmit(0, 2e6, 30, on), 0.6).judge(BANDS)
    assert (found.busy == on[:, None]).all()


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("clipped_dwells", [30, 100])
def test_a_floor_that_clipping_squeezed_is_dropped_at_the_first_clean_dwell(clipped_dwells, live):
    air = Air(1e6, clipped_dwells + 30)
    start = air.samples[: clipped_dwells * air.count].view(np.float32)
    start[:] = 0.3 * start + np.tile([1, 1, -1, 1, -1, -1, 1, -1], len(start) // 8) * 0.99
    found = air.judge_live(BANDS) if live else air.judge(BANDS)
    assert not found.busy[clipped_dwells:].any()


@pytest.mark.parametrize(("share", "busy"), [(0.08, 0), (0.13, np.nan)])
def test_a_dwell_with_over_a_tenth_dead_cannot_be_idle(share, busy):
    air = Air(1e6, 20)
    air.samples.reshape(20, -1)[10:, 500 : 500 + int(share * air.count) + 31] = 0
    np.testing.assert_array_equal(air.judge(BANDS).busy[10:], busy)


def test_power_is_that_of_the_samples_that_are_alive():
    air = Air(20e6, 4)
    air.samples.reshape(4, -1)[2:, 10_000:30_000] = 0
    assert air.judge([Band(3e6, 4e6)]).power_db == pytest.approx(air.noise_db(4e6), abs=0.4)


def test_short_dropouts_are_no_gaps_in_a_signal():
    air = Air(20e6, 20)
    air.samples.reshape(20, -1)[:, 10_000:13_200] = 0
    assert air.judge([Band(3e6, 2e6)]).words == "."


def test_an_image_is_known_when_the_driver_has_shifted_the_spectrum_by_half_a_bin():
    air = Air(1e6, 40)
    on = np.repeat(np.arange(40) % 2, air.count)
    turns = 2j * np.pi * np.arange(len(on)) / 1024
    air.samples += 3e-3 * on * (np.exp(256 * turns) + 0.04 * np.exp(-255 * turns))
    found = air.judge(BANDS)
    assert found.unsure[1::2, 1].all()
    assert not found.busy[:, 1].any()


def test_the_harmonics_of_a_carrier_that_just_clips_are_no_narrow_signals():
    air = Air(2e6, 40)
    air.samples *= 200
    air.samples[20 * air.count :] += 1.02 * np.exp(0.41j * np.arange(20 * air.count))
    air.samples.view(np.float32)[:] = np.clip(air.samples.view(np.float32), -1, 1)
    found = air.judge([Band(130e3, 200e3), Band(-500e3, 600e3)])
    assert found.busy[20:].mean(axis=0).tolist() == [1, 0]
