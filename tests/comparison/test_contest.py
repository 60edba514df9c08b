"""Several policies on one recording."""

import math

import numpy as np
import pytest

from recency.bands.band import Band
from recency.comparison.contest import Contest, entries
from recency.errors import InputError
from recency.policies import policy_names
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.scripted import Scripted


def compare(rows, names, bands=None, **settings):
    contest = Contest("rows", Scripted(rows, bands), entries(names, Settings(**settings)))
    contest.run()
    return contest.result()


def test_each_policy_gets_what_it_would_alone():
    rng = np.random.default_rng(0)
    verdicts = np.where(rng.random((700, 4)) < 0.05, None, rng.random((700, 4)) < [0.2, 0.8] * 2)
    rows, bands = verdicts.tolist(), [Band(1e6 * k, 1e5 * k) for k in range(1, 5)]
    results = compare(rows, policy_names(), bands, seed=3).results
    assert len(results) == len(policy_names())
    for result in results:
        alone = Sensor(Scripted(rows, bands), Settings(policy=result.policy, seed=3)).run()
        assert result.mean_reward == pytest.approx(alone.mean_reward)
        assert result.idle_fraction == pytest.approx(alone.idle_fraction)
        assert (result.hops, result.no_reading) == (alone.retunes, alone.no_reading)


def test_the_measures_of_a_case_worked_by_hand():
    rows = [[True, False], [True, False], [False, False], [True, True]]
    summary = compare(rows, ["round-robin"]).summary()
    assert (summary["best_fixed_band"], summary["best_fixed_reward"]) == (0, 0.75)
    assert summary["any_idle_fraction"] == 0.75
    (result,) = summary["results"]
    assert (result["mean_reward"], result["weak_regret"]) == (0.5, 1.0)
    assert result["suboptimal_per_log"] == 2 / math.log(4)
    assert result["mean_reward_se"] is result["weak_regret_se"] is None


def test_a_skipped_band_is_no_yardstick_and_no_answer():
    rows = [[True, n % 2 == 0, False] for n in range(400)]
    bands = [Band(1e6 * k, 1e5) for k in range(1, 4)]
    summary = compare(rows, ["recency"], bands, skip=(bands[0],)).summary()
    assert (summary["best_fixed_band"], summary["best_fixed_reward"]) == (1, 0.5)
    assert summary["foresight_reward"] == summary["any_idle_fraction"] == 0.5
    assert summary["results"][0]["best_band"] == 1


def test_no_policy_sees_a_slot_before_choosing_for_it():
    """One band in two is idle, at random, so only a glimpse could beat one half."""
    rows = [[coin, not coin] for coin in (np.random.default_rng(0).random(2000) < 0.5).tolist()]
    source = Scripted(rows)
    source.views = (0, 0)
    contest = Contest("coins", source, entries(["predictive", "recency"], Settings()))
    contest.run()
    assert contest.result().foresight.mean_reward == 1
    assert all(result.mean_reward < 0.54 for result in contest.result().results)


@pytest.mark.parametrize(("cost", "reward"), [(3, 1 / 4), (0.5, 2 / 3)])
def test_the_recording_moves_on_during_a_hop(cost, reward):
    (result,) = compare([[True, True]] * 1200, ["round-robin"], hop_cost_slots=cost).results
    assert result.mean_reward == pytest.approx(reward, abs=0.002)
    assert result.lost_slots == result.weak_regret == pytest.approx(1200 * (1 - reward), abs=2)


def test_the_ranking_puts_the_highest_earner_first():
    results = compare([[False, True, False]] * 300, ["random", "recency", "random"]).results
    assert [result.policy for result in results] == ["recency", "random"]


@pytest.mark.parametrize("limit", [{"slots": 10}, {"duration_s": 10}])
def test_it_stops_where_the_settings_say(limit):
    assert compare([[True]] * 50, ["recency"], **limit).slots == 10


def test_an_option_is_not_called_unused_while_one_policy_takes_it(caplog):
    compare([[True, False]] * 5, ["recency", "kl-ucb"], bonus=1.0)
    assert not caplog.records


def test_a_recording_of_chosen_dwells_is_refused():
    source = Scripted([[True]])
    source.complete = False
    with pytest.raises(InputError, match="only the dwells"):
        Contest("dwells", source, entries(["recency"], Settings()))
