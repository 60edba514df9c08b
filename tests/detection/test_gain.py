"""The floor of a log through time: drift, steps, gaps, and levels that are none."""

import numpy as np
import pytest

from tests.detection.logs import Log, columns

LATER = slice(100, None)


@pytest.mark.parametrize(("rise_db", "busy"), [(2.7, 0), (3.4, 1)])
def test_a_whole_sweep_may_rise_by_3_db_at_once(rise_db, busy):
    found = Log(sweeps=120).scale(rise_db, slice(100, 105)).judge()
    assert (found.busy[100:105] == busy).all()
    assert not found.unsure.any()


@pytest.mark.parametrize("drift_db", [-15, 15])
def test_slow_drift_is_followed(drift_db):
    log = Log(sweeps=600).transmit(4, 6, 3, slice(550, 560))
    found = log.scale(np.linspace(0, drift_db, 600)[:, None]).judge()
    assert found.busy[550:560, 2].all()
    assert found.busy.sum() == 10


def test_an_even_rise_is_busy_and_unsure_once_it_has_lasted_64_rows(caplog):
    found = Log(sweeps=400).scale(10, slice(100, 380)).judge()
    assert (found.busy.mean(axis=1) == np.isin(np.arange(400), range(100, 380))).all()
    assert np.flatnonzero(found.unsure.any(axis=1)).tolist() == list(range(163, 380))
    assert "stayed up" in caplog.text


def test_an_uneven_rise_is_surely_a_signal():
    log = Log(sweeps=300).scale(np.where(np.arange(512) < 256, 10, 16), LATER)
    found = log.judge()
    assert found.busy[LATER].all()
    assert not found.unsure.any()


@pytest.mark.parametrize("gain_db", [-20, -6, 4, 10, 25])
@pytest.mark.parametrize("at", [20, 100])
def test_a_step_that_moves_a_steady_signal_too_is_gain(gain_db, at):
    log = Log(sweeps=250).transmit(6.2, 7.8, 15).scale(gain_db, slice(at, None))
    assert log.judge().words == "...B...."


def test_a_wide_signal_on_top_of_a_steady_one_is_no_gain():
    found = Log(sweeps=150).transmit(6.2, 7.8, 15).transmit(0, 16, 8, LATER).judge()
    assert found.busy[LATER].all()


@pytest.mark.parametrize(
    ("step_s", "pause_s", "busy"), [(10, 110, 0), (10, 80, 1), (1, 70, 0), (1, 50, 1)]
)
@pytest.mark.parametrize("pipe", [False, True])
def test_after_ten_usual_steps_and_a_minute_a_run_has_its_own_floor(step_s, pause_s, busy, pipe):
    log = Log(sweeps=130).scale(10, LATER)
    log.times_s *= step_s / 10
    found = log.pause(100, pause_s).judge(pipe=pipe)
    assert not found.busy[:100].any()
    assert (found.busy[LATER] == busy).all()


def test_a_louder_first_run_is_not_judged_by_the_second():
    assert Log(sweeps=200).scale(-10, LATER).pause(100, 86400).judge().words == "." * 8


def test_a_file_looks_ahead_past_a_signal_that_fills_its_opening():
    found = Log(sweeps=400).transmit(0, 16, 10, slice(300)).judge()
    assert found.busy[:300].all()
    assert not found.busy[300:].any()


@pytest.mark.parametrize(("rows", "busy"), [(5, 0), (10, 1)])
def test_a_fall_of_eight_rows_is_the_floor_and_a_shorter_one_a_glitch(rows, busy):
    log = Log(sweeps=340).scale(-10, slice(300, 300 + rows))
    assert (log.judge(pipe=True).busy[320:] == busy).all()


@pytest.mark.parametrize(("share", "busy"), [(0.02, 0), (0.08, 1)])
def test_gaps_in_4_percent_of_the_rows_are_the_floor(share, busy):
    log = Log(sweeps=60).scale(-10, slice(None, None, round(1 / share)))
    log.mean[0] = log.mean[1]
    assert log.judge().busy[1].tolist() == [busy] * 8


@pytest.mark.parametrize(("low_db", "scatter_db"), [(-20, 0), (-45, 0), (-86, 0.5), (-144, 0)])
@pytest.mark.parametrize("every", [3, 40])
def test_placeholders_and_wrapped_levels_are_no_reading(low_db, scatter_db, every, caplog):
    table = columns([0] * 6, 300, looks=10)
    levels = table.levels()
    levels[::every, 2] = 10 ** (table.rng.normal(low_db, scatter_db, len(levels[::every])) / 10)
    found = table.judge(1, levels)
    assert found.words == "......"
    assert np.isnan(found.busy[::every, 2]).all()
    assert "placeholders" in caplog.text


@pytest.mark.parametrize(("low_db", "word"), [(-70, 0), (-80, np.nan)])
def test_a_column_is_believed_down_to_75_db_under_the_median(low_db, word):
    found = columns([0, 0, low_db, 0, 0, 0]).judge(1)
    np.testing.assert_array_equal(found.busy[:, 2], word)


@pytest.mark.parametrize(("low_db", "word"), [(-27, 0), (-33, np.nan)])
def test_a_single_level_30_db_under_its_floor_is_no_reading(low_db, word):
    table = columns([0] * 6)
    table.mean[70, 2] = 10 ** (low_db / 10)
    found = table.judge(1)
    np.testing.assert_array_equal(found.busy[70, 2], word)
    assert found.words == "......"


def test_a_receivers_lowest_level_is_no_placeholder():
    table = columns([30, 25, 0, 35, 28, 31])
    levels = table.levels()
    levels[:, 2] = 1
    assert table.judge(1, levels).words[2] == "."


@pytest.mark.parametrize(("looks", "step_db"), [(1, 0.01), (8, 1), (30, 0.5), (500, 0.01)])
@pytest.mark.parametrize("busy_share", [0, 0.5])
def test_the_averaging_is_found_from_the_scatter_despite_bursts_and_rounding(
    looks, step_db, busy_share
):
    table = columns([0] * 64, 200, looks)
    bursts = table.rng.random(table.mean.shape) < busy_share
    levels_db = 10 * np.log10(table.levels()) + 40 * bursts
    rounded = 10 ** ((levels_db / step_db).round() * step_db / 10)
    table.looks = 4000
    busy = table.judge(1, rounded, pfa=0.05, margin_db=0, noise_floor_db=0).busy
    assert busy[~bursts].mean() == pytest.approx(0.05, abs=0.025)


def test_a_signal_that_comes_and_goes_does_not_vouch_for_a_gain_step():
    log = Log(sweeps=150).transmit(6.2, 7.8, 10).transmit(6.2, 7.8, 20, slice(None, None, 2))
    assert log.transmit(0, 16, 10, slice(140, None, 2)).judge().busy[140::2].all()


def test_an_uneven_rise_is_no_gain_step_even_if_a_steady_signal_rises_too():
    log = Log(sweeps=150).transmit(2.2, 3.8, 15).scale(10, LATER).shift(8, 16, 6, LATER)
    assert log.judge().busy[LATER].all()
