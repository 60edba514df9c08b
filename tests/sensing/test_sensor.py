import logging
import math

import numpy as np
import pytest

import recency
from recency.bands.band import Band
from recency.errors import InputError
from recency.sensing.settings import Settings
from tests.scripted import scripted_sensor
from tests.traffic import sensing


def test_the_loop_follows_equation_2_and_time_moves_on_for_all_bands():
    rows = (np.random.default_rng(5).random((300, 3)) < [0.3, 0.8, 0.6]).tolist()
    seen, last, expected = [[], [], []], [0, 0, 0], []
    for n, row in enumerate(rows, 1):
        indices = [
            np.mean(seen[k]) + math.sqrt(0.5 * math.log(n / last[k])) if last[k] else math.inf
            for k in range(3)
        ]
        k = int(np.argmax(indices))
        seen[k].append(row[k])
        last[k] = n
        expected.append((n, k, row[k]))
    assert [(slot.slot, slot.band, slot.idle) for slot in scripted_sensor(rows)] == expected


@pytest.mark.parametrize(("limit", "slots"), [({}, 10), ({"slots": 4}, 4), ({"duration_s": 6}, 6)])
def test_a_run_ends_with_its_source_or_its_limit_and_closes_the_source(limit, slots):
    sensor = scripted_sensor([[True]] * 10, **limit)
    assert sensor.run().slots == slots
    assert sensor.source.closed
    assert sensor.progress() in (None, 1)


def test_idle_pays_its_share_of_the_largest_capacity():
    bands = [Band(1e6, 100e3), Band(2e6, 200e3), Band(3e6, 200e3, snr_db=0), Band(4e6, 100e3)]
    rows = [[True, True, True, False]] * 4
    rewards = [slot.reward for slot in scripted_sensor(rows, bands)]
    assert rewards == pytest.approx([0.5, 1, 1 / math.log2(11), 0])
    assert [slot.reward for slot in scripted_sensor(rows, bands, reward="binary")] == [1, 1, 1, 0]


def test_no_reading_is_neither_idle_nor_busy():
    sensor = scripted_sensor([[None, n % 2 == 0] for n in range(200)])
    slots = list(sensor)
    summary = sensor.summary()
    assert (slots[0].idle, slots[0].reward) == (None, None)
    assert summary.best_band == 1
    assert summary.bands[0].idle_fraction is None
    assert summary.no_reading == summary.bands[0].sensed < 30
    assert summary.idle_fraction == summary.bands[1].idle_fraction


def test_no_band_is_best_when_none_was_ever_idle():
    assert scripted_sensor([[False, None]] * 20).run().best_band is None


def test_one_lucky_look_does_not_make_the_best_band():
    rows = [[True, True]] + [[None, n % 10 != 0] for n in range(1, 200)]
    summary = scripted_sensor(rows).run()
    assert summary.bands[0].mean_reward > summary.bands[1].mean_reward
    assert summary.best_band == 1


def test_a_late_rate_replaces_the_reward_of_its_own_slot():
    sensor = scripted_sensor([[True, True]] * 4, policy="round-robin")
    sensor.run()
    assert sensor.learner.report_rate(2, 0.25 * 1e5 * math.log2(11)) == pytest.approx(0.25)
    sensor.learner.report_reward(2, 0.5)
    assert [band.mean_reward for band in sensor.summary().bands] == pytest.approx([1, 0.75])
    for slot, reward in [(5, 0.5), (0, 0.5), (1, 1.5), (1, math.nan)]:
        with pytest.raises(InputError):
            sensor.learner.report_reward(slot, reward)


def test_an_excluded_band_is_left_alone_even_after_a_reset():
    sensor = scripted_sensor([[True, True]] * 40)
    sensor.learner.exclude(0)
    sensor.step()
    sensor.learner.reset()
    summary = sensor.run()
    assert [band.sensed for band in summary.bands] == [0, 39]
    assert (summary.slots, summary.best_band) == (40, 1)


def test_the_bonus_can_change_without_loss():
    sensor = scripted_sensor([[True, False]] * 4)
    sensor.step(), sensor.step()
    sensor.learner.set_bonus(8)
    assert sensor.summary().bands[0].index == pytest.approx(1 + math.sqrt(8 * math.log(3)))


def test_the_threshold_can_change_during_a_run():
    with recency.demo() as sensor:
        assert sensor.step().threshold_db < -40
        sensor.set_detection(threshold_db=-3.0)
        assert sensor.step().threshold_db == -3
        with pytest.raises(InputError, match="dwell_s"):
            sensor.set_detection(dwell_s=1)


@pytest.mark.parametrize(
    ("field", "value", "flag"),
    [
        ("pfa", 1, "--pfa"),
        ("pfa", math.nan, "--pfa"),
        ("margin_db", -1, "--margin"),
        ("threshold_db", math.inf, "--threshold"),
        ("slots", 0, "--slots"),
        ("dwell_s", 0, "--dwell"),
        ("reward", "most", "--reward"),
    ],
)
def test_a_bad_setting_is_named(field, value, flag):
    with pytest.raises(InputError, match=flag):
        Settings(**{field: value})


@pytest.mark.parametrize("dwell_s", [1e-6, 100])
def test_a_dwell_too_short_or_too_long_is_refused(dwell_s):
    with pytest.raises(InputError, match="Give a --dwell from"):
        Settings(dwell_s=dwell_s).dwell_samples(2e6)


def test_a_run_goes_on_after_a_break_and_a_dropped_sensor_is_closed():
    sensor = scripted_sensor([[True]] * 10)
    for _ in sensor:
        break
    assert not sensor.source.closed
    assert sensor.run().slots == 10
    dropped = scripted_sensor([[True]] * 10)
    source = dropped.source
    next(iter(dropped))
    del dropped
    assert source.closed


def test_a_count_of_slots_is_whole():
    assert scripted_sensor([[True]] * 400, slots=0.3 / 0.001).run().slots == 300
    with pytest.raises(InputError, match="--slots must be a whole number"):
        Settings(slots=333.3)


@pytest.mark.parametrize(("slot", "index_falls"), [(10, False), (11, True)])
def test_a_rate_from_before_a_restart_leaves_the_new_means_alone(slot, index_falls):
    sensor = scripted_sensor([[True]] * 12, restart_slots=10)
    before = sensor.run().bands[0]
    sensor.learner.report_reward(slot, 0.0)
    after = sensor.summary().bands[0]
    assert before.index - after.index == pytest.approx(0.5 * index_falls)
    assert after.mean_reward == pytest.approx(11 / 12)


@pytest.mark.parametrize(("bonus", "constant"), [(8, 8), (None, 2)])
def test_a_new_bonus_replaces_the_one_in_the_policy_s_name(bonus, constant):
    sensor = scripted_sensor([[True, False]] * 2, policy="recency:C=2")
    sensor.run()
    sensor.learner.set_bonus(5), sensor.learner.set_bonus(bonus)
    assert sensor.summary().bands[0].index == pytest.approx(1 + math.sqrt(constant * math.log(3)))


def test_a_summary_has_its_own_run_s_warnings():
    warned, other = scripted_sensor([[True]], policy="ucb1", bonus=2), scripted_sensor([[True]])
    other.listeners.append(lambda _: logging.getLogger("recency.test").warning("Overflow."))
    later, first = other.run(), warned.run()
    assert (first.engine, first.error, later.warnings) == ("direct", None, ("Overflow.",))
    assert [text.split()[0] for text in first.warnings] == ["--bonus"]


def test_a_survey_visits_each_tuning_once_a_round_as_it_foretold():
    sensor, foretold = sensing(np.zeros((600, 6)), live=True, policy="survey"), []
    sensor.source.views = 0, 0, 1, 2, 2, 2
    sensor.source.expect = foretold.append
    bands = [slot.band for slot in sensor]
    rounds = np.take(sensor.source.views, bands).reshape(-1, 3)
    assert (np.sort(rounds) == [0, 1, 2]).all()
    assert len(np.unique(rounds, axis=0)) == 6
    assert set(bands) == set(range(6))
    assert all(foretold[n] == tuple(bands[n : n + 7]) for n in range(593))
