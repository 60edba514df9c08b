import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from recency.errors import InputError
from recency.policies import Policy, PolicyOptions, Rule, make_policy, policy_names
from recency.policies.recency_markov import RecencyMarkov
from recency.sensing.source import neighbour_views
from recency.simulation import history
from recency.simulation.batch import Moments
from recency.simulation.catalogue import SCENARIOS
from recency.simulation.channels import Bernoulli
from recency.simulation.player import REWARD, SUBOPTIMAL, Player
from recency.simulation.scenario import Scenario
from recency.simulation.study import simulate
from tests.policies.driving import bernoulli, make, play

STEADY = Scenario((Bernoulli(1), Bernoulli(1), Bernoulli(0), Bernoulli(0)))
SLOW = SCENARIOS["slow-markov-10"].bands


def rng(seed):
    return np.random.default_rng(seed)


@pytest.mark.parametrize("name", policy_names())
def test_the_compiled_loop_makes_the_choices_of_the_live_policy(name):
    options = PolicyOptions(restart_slots=700, max_gap_slots=90, max_cycle=20)
    (stretch,) = history.stretches(Scenario(SLOW), 1500, 1, rng(1))
    live = make_policy(name, len(SLOW), options, rng(2))
    choices = play(live, stretch.taught[:, 0].T.tolist())
    player = Player(make_policy(name, len(SLOW), options, rng(2)), 1, np.arange(1, 1501), rng(2))
    player.play(stretch)
    assert np.array_equal(
        player.curves[0, REWARD], stretch.earned[choices, 0, range(1500)].cumsum()
    )
    assert np.array_equal(player.curves[0, SUBOPTIMAL], (stretch.gaps[choices] > 0).cumsum())


class CompiledLive(RecencyMarkov):
    compile_live = True


def test_a_rule_compiled_for_live_use_behaves_and_saves_as_it_does_in_python():
    plain, fast = make("recency-markov", 3), make(f"{__name__}:CompiledLive", 3)
    slots = [
        [None if t % 50 < 5 else x for x in row] for t, row in enumerate(bernoulli([0.5] * 3, 300))
    ]
    for policy in (plain, fast):
        policy.exclude(0)
        policy.set_hop_cost(2)
    assert play(fast, slots) == play(plain, slots)
    fast.restore(fast.state())
    assert fast.memory() == plain.memory()


def test_suboptimal_sensings_grow_as_the_logarithm_with_the_slope_of_equation_5():
    study = simulate("uniform-2", runs=64)
    result = study["recency"]
    assert result.limit_per_log == 8
    assert 7.3 < result.slope.final < 8
    counts = np.interp([2**11, 2**13, 2**15], study.marks, result.suboptimal.mean)
    assert counts[2] - counts[1] == pytest.approx(counts[1] - counts[0], rel=0.1)
    assert result.weak_regret.final == pytest.approx(0.5 * counts[2])


@pytest.mark.parametrize(
    ("scenario", "policy", "per_log", "reward"),
    [
        ("bernoulli-5", "recency:C=2", 96.0, 0.7951),
        ("bernoulli-5", "recency-markov", 238, 0.7877),
        ("slow-markov-10", "kl-ucb", 1728, 0.9422),
        ("fast-markov-5", "recency-markov", 2344, 0.5065),
    ],
)
def test_values_agree_with_a_separate_implementation(scenario, policy, per_log, reward):
    result = simulate(scenario, [policy], runs=64)[policy]
    for curve, expected in (result.suboptimal_per_log, per_log), (result.mean_reward, reward):
        assert curve.final == pytest.approx(expected, abs=4 * curve.final_error)


class Pickling(ThreadPoolExecutor):
    """Sends work and results through pickle, as a cluster does."""

    def submit(self, function, *args):
        work = pickle.dumps((function, args))

        def run():
            function, args = pickle.loads(work)
            return pickle.loads(pickle.dumps(function(*args)))

        return super().submit(run)


def test_a_seed_gives_the_same_numbers_wherever_they_are_computed():
    def run(**settings):
        steps = []
        size = {"runs": 600, "slots": 300, "on_progress": steps.append}
        summary = simulate("swap-5", ["thompson", "recency"], **size, **settings).summary()
        assert sum(steps) == 600 * 300
        return summary["results"]

    with Pickling(2) as pool:
        assert run(workers=1) == run(workers=3) == run(executor=pool) != run(seed=1)


def test_policies_meet_the_same_histories_and_do_not_disturb_each_other():
    size = {"runs": 10, "slots": 500}
    study = simulate("fast-markov-5", ["random", "recency", "thompson", "recency:C=0.5"], **size)
    alone = simulate("fast-markov-5", ["thompson"], **size)
    for one, other in (
        (study["recency"], study["recency:C=0.5"]),
        (study["thompson"], alone.results[0]),
    ):
        assert np.array_equal(one.mean_reward.mean, other.mean_reward.mean)


def test_standard_errors_are_those_of_all_the_runs_together():
    values = rng(0).normal(5, 2, (30, 4))
    parts = [Moments(len(x), x.mean(0), x.var(0) * len(x)) for x in np.split(values, [1, 11])]
    total = parts[0] + parts[1] + parts[2]
    assert total.mean == pytest.approx(values.mean(0))
    assert total.standard_error() == pytest.approx(values.std(0, ddof=1) / math.sqrt(30))
    coin = simulate(Scenario((Bernoulli(0.5),)), runs=1000, slots=100)["recency"].mean_reward
    assert coin.final_error == pytest.approx(0.5 / math.sqrt(1000 * 100), rel=0.1)


def test_memory_does_not_grow_with_runs_times_slots():
    def peak(runs, slots):
        tracemalloc.start()
        simulate("bernoulli-5", ["round-robin"], runs=runs, slots=slots, workers=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    simulate("bernoulli-5", ["round-robin"], runs=1, slots=2)
    assert peak(4, 2**21) < 1.5 * peak(1, 2**18)


@pytest.mark.parametrize(
    ("cost", "width", "sensed", "hops"),
    [(0, 1, 1200, 1199), (2, 1, 400, 400), (0.5, 1, 800, 800), (2, 2, 600, 300), (9, 4, 1200, 0)],
)
def test_a_hop_between_views_costs_its_slots(cost, width, sensed, hops, monkeypatch):
    monkeypatch.setattr(history, "_CELLS", 1)
    options = PolicyOptions(hop_cost_slots=cost, views=neighbour_views(4, width))
    (result,) = simulate(STEADY, ["round-robin"], runs=2, slots=1200, options=options).results
    assert result.hops.final == hops
    assert result.mean_reward.final * 1200 == pytest.approx(sensed / 2, abs=1)
    assert result.weak_regret.final == pytest.approx(1200 * (1 - result.mean_reward.final))


def test_a_collision_is_a_missed_detection_on_the_band_in_use():
    def collisions(bands, policy, **errors):
        study = simulate(Scenario(bands, **errors), [policy], runs=50, slots=2000)
        return study[policy].collisions.final

    half = Bernoulli(1), Bernoulli(0.5, busy_reward=1)
    assert collisions(half, "round-robin", missed_detection=0.2) == pytest.approx(100, abs=5)
    assert collisions(half, "round-robin", false_alarm=0.2) == 0
    assert collisions(half, "win-stay-lose-shift", missed_detection=0.2) == 0
    assert collisions((Bernoulli(0),), "recency", missed_detection=1, false_alarm=1) == 2000


class Listener(Policy):
    """Stays on band 3, in plain Python, and notes what else it hears."""

    heard = []  # noqa: RUF012
    rule = Rule(
        lambda *_: 3, overhear=lambda state, _, *seen: Listener.heard.append((state.slot, *seen))
    )


@pytest.mark.parametrize(("width", "bands"), [(1, []), (2, [2]), (3, []), (4, [0, 1, 2])])
def test_a_policy_overhears_the_other_bands_in_view_and_no_more(width, bands):
    Listener.heard.clear()
    options = PolicyOptions(views=neighbour_views(4, width))
    simulate(STEADY, [f"{__name__}:Listener"], runs=1, slots=2, options=options)
    assert Listener.heard == [(n, k, float(k < 2), k < 2) for n in (1, 2) for k in bands]


def test_a_bonus_function_in_plain_python_gives_what_its_constant_gives():
    def regret(bonus):
        options = PolicyOptions(bonus=bonus)
        return (
            simulate("uniform-2", runs=3, slots=800, options=options).results[0].weak_regret.final
        )

    assert regret(lambda x: math.sqrt(0.3 * math.log(x))) == regret(0.3) != regret(None)


@pytest.mark.parametrize(
    ("scenario", "remedy"),
    [
        ("swap-5", {"restart_slots": 2048}),
        ("rise-5", {"restart_slots": 2048}),
        ("clear-2", {"max_gap_slots": 100}),
    ],
)
def test_the_remedies_help_when_the_best_band_changes(scenario, remedy):
    plain, helped = (
        simulate(scenario, runs=32, options=options)["recency"].mean_reward.final
        for options in (PolicyOptions(), PolicyOptions(**remedy))
    )
    assert helped > plain + 0.01


@pytest.mark.parametrize("size", [{"runs": 0}, {"slots": 1}, {"seed": -1}, {"slots": 2**60}])
def test_an_impossible_size_is_refused(size):
    with pytest.raises(InputError, match=f"--{next(iter(size))} must be"):
        simulate("bernoulli-5", **size)
