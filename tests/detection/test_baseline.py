"""Steady signals against coloured noise, with each documented limit tried from both sides."""

import numpy as np
import pytest

from tests.detection.logs import Log, columns


@pytest.mark.parametrize(("rise_db", "word"), [(2.6, "."), (3.5, "B")])
def test_a_band_may_stand_3_db_over_the_baseline(rise_db, word):
    assert Log().shift(4.3, 5.7, rise_db).judge(1 / 2).words[9:11] == word * 2
    assert columns([0, 0, rise_db, 0, 0, 0]).judge(1).words == f"..{word}..."


@pytest.mark.parametrize(("rise_db", "word"), [(5.3, "."), (7, "B")])
def test_a_few_bins_may_stand_6_db_over_it(rise_db, word):
    assert Log().shift(5, 5.2, rise_db).judge(4).words == f".{word}.."


@pytest.mark.parametrize("snr_db", [3, 7, 25])
@pytest.mark.parametrize("mirrored", [False, True])
def test_wide_signals_at_one_end_are_no_tilt(snr_db, mirrored):
    log = Log(24, bins=768, hops=12).transmit(0.2, 7.8, snr_db).transmit(8.2, 15.8, snr_db)
    log.mean = log.mean[:, :: -1 if mirrored else 1]
    assert log.judge().words[:: -1 if mirrored else 1] == "B" * 8 + "." * 4


@pytest.mark.parametrize(("tilt_db", "is_noise"), [(-12, True), (12, True), (22, False)])
def test_noise_may_tilt_by_12_db(tilt_db, is_noise):
    log = Log(hops=None)
    assert (log.scale(tilt_db * log.mhz / 16).judge().words == "." * 8) == is_noise


@pytest.mark.parametrize(("dome_db", "is_noise"), [(6, True), (16, False)])
def test_noise_may_form_a_dome_of_6_db(dome_db, is_noise):
    log = Log(hops=None)
    assert (log.scale(-dome_db * (log.mhz / 8 - 1) ** 2).judge().words == "." * 8) == is_noise


def test_a_weak_signal_is_found_on_a_tilt():
    log = Log(hops=None).transmit(10.1, 11.9, 3)
    assert log.scale(9 * log.mhz / 16).judge().words == ".....B.."


@pytest.mark.parametrize(
    ("share", "depth_db", "word"),
    [
        (0.01, 30, "."),
        (0.04, 2, "."),
        (0.04, 4, "?"),
        (0.04, 9, "?"),
        (0.04, 11, "b"),
        (0.07, 7, "?"),
        (0.1, 5, "?"),
        (0.1, 7, "b"),
        (0.18, 5, "?"),
        (0.23, 4, "B"),
    ],
)
def test_a_dip_is_the_floor_if_it_is_wide_or_deep_and_leaves_doubt_unless_wide(
    share, depth_db, word, caplog
):
    found = Log(hops=None).shift(5, 5 + 16 * share, -depth_db).judge()
    assert found.words[:2] + found.words[5:] == word * 5
    assert ("in doubt" in caplog.text) == (word in "?b")


@pytest.mark.parametrize("channels", [3, 5, 8, 12, 40])
@pytest.mark.parametrize("snr_db", [12, 30])
def test_the_one_free_channel_of_a_plan_is_the_only_idle_one(channels, snr_db):
    log = Log(2 * channels, bins=64 * channels, hops=channels)
    for k in set(range(channels)) - {1}:
        log.transmit(2 * k + 0.05, 2 * k + 1.95, snr_db)
    table = columns(np.where(np.arange(channels) == 1, 0, snr_db))
    for words in log.judge().words, table.judge(1).words:
        assert words.upper() == "B." + "B" * (channels - 2)


@pytest.mark.parametrize(
    ("width_mhz", "rise_db", "word"),
    [(30, 4, "B"), (60, 4, "?"), (60, 8, "b"), (120, 8, "?"), (120, 20, "b"), (240, 20, ".")],
)
def test_in_a_wide_sweep_a_plateau_is_a_signal_unless_it_is_wider_than_any(
    width_mhz, rise_db, word
):
    log = Log(1000, 10, 1000, None).shift(500 - width_mhz / 2, 500 + width_mhz / 2, rise_db)
    assert log.judge(10).words[49:51] == word * 2


def test_a_trough_in_a_wide_sweep_pulls_down_nothing_else():
    assert Log(1000, 10, 1000, None).shift(490, 500, -20).judge(10).words == "." * 100


@pytest.mark.parametrize(("gap_mhz", "word"), [(30, "B"), (400, ".")])
def test_ranges_far_apart_have_floors_of_their_own(gap_mhz, word):
    log = Log(4, bins=128, hops=None).shift(2, 4, 20)
    log.mhz[64:] += gap_mhz
    assert log.judge(plan=[(1, 2), (3 + gap_mhz, 2)]).words == "." + word


@pytest.mark.parametrize("sweeps", [1, 2, 9, 300])
@pytest.mark.parametrize("seed", range(3))
def test_unaveraged_sweeps_show_a_signal_at_once_and_few_false_alarms(sweeps, seed):
    found = Log(400, sweeps, 400, 80, looks=1, seed=seed).transmit(100, 120, 12).judge(10)
    assert found.busy[:, 10:12].mean() > 0.95
    assert np.delete(found.busy, [10, 11], axis=1).mean() < 0.03


@pytest.mark.parametrize(("bins", "word"), [(50, "?"), (80, ".")])
def test_a_floor_from_under_64_looks_is_in_doubt(bins, word):
    assert Log(10, 1, bins, None, looks=1).judge(5).words == word * 2


def test_wide_bursts_in_nine_unaveraged_sweeps_of_ten_are_not_the_floor():
    on = np.random.default_rng(1).random(200) < 0.9
    found = Log(20, 200, 400, 4, looks=1).transmit(0, 20, 10, on).judge(5)
    assert (found.busy == on[:, None]).mean() > 0.99


def test_unrelated_columns_of_which_many_are_always_busy_hide_no_quiet_ones():
    rises_db = np.tile([0, 20, 0, 30], 100)
    assert (columns(rises_db, looks=2).judge(1).busy == (rises_db > 0)).mean() > 0.99


def test_the_first_rows_of_a_pipe_find_the_quiet_ones_among_a_few_columns():
    found = columns([25, 0, 25, 0], looks=10).judge(1, pipe=True)
    assert (found.busy == [1, 0, 1, 0]).all()


def test_a_tilt_is_not_carried_on_under_a_signal():
    log = Log(hops=None)
    assert log.scale(np.where(log.mhz < 10, 0.75 * log.mhz, 14)).judge().words == ".....BBB"


def test_in_a_single_unaveraged_sweep_a_band_is_not_its_own_floor():
    assert np.std(Log(400, 1, 400, None, looks=1).judge(4).floor_db) < 0.6


@pytest.mark.parametrize(("stated", "looks", "snr_db"), [(1, 200, 3), (1000, 1, 25)])
def test_a_single_sweep_shows_its_averaging_along_frequency(stated, looks, snr_db):
    log = Log(16, 1, 512, None, looks).transmit(4, 5, snr_db)
    levels, log.looks = log.levels(), stated
    assert log.judge(1 / 8, levels).words == "." * 32 + "B" * 8 + "." * 88


def test_the_doubts_of_a_pipes_first_rows_earn_no_warning(caplog):
    found = columns([0] * 4, looks=10).judge(1, pipe=True)
    assert found.unsure[0].all()
    assert not found.unsure[8:].any()
    assert not caplog.text
