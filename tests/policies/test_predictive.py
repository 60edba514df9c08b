"""The predictive policy: what it believes, what it earns, and how it is kept."""

import json
from pathlib import Path

import numpy as np
import pytest

from recency.errors import InputError
from recency.policies import PolicyOptions, make_policy
from recency.policies.predictive.belief import Belief, SharedBelief, forecast, observe
from recency.policies.predictive.periodic import is_periodic
from recency.policies.predictive.policy import Predictive
from recency.simulation.channels import Bernoulli, GilbertElliott, Periodic, Uniform
from recency.simulation.scenario import Change, Scenario
from recency.simulation.study import simulate

RELEASED = Path(__file__).parents[1] / "released"
FIVE = [0.1, 0.7, 0.5, 0.6, 0.8]


def predictive(band_count, **options):
    return make_policy("predictive", band_count, PolicyOptions(**options), np.random.default_rng(0))


def rows_of(shares, slots, seed=0):
    return np.random.default_rng(seed).random((slots, len(shares))) < shares


def chain(slots, p10, p01, seed=0):
    idle, draws = [True], np.random.default_rng(seed).random(slots - 1)
    for draw in draws:
        idle.append(bool(draw >= p01 if idle[-1] else draw < p10))
    return idle


def play(policy, rows):
    """Rows of rewards, idle where above 0. Returns the path."""
    path, views = [], policy.options.views
    for row in np.asarray(rows, float).tolist():
        path.append(band := policy.choose())
        for other in range(len(row)) if views else ():
            if other != band and views[other] == views[band]:
                policy.overhear(other, row[other], row[other] > 0)
        policy.learn(band, row[band], row[band] > 0)
    return np.array(path)


def rewards(scenario, names, runs, slots=2**15, **options):
    study = simulate(
        scenario, names, runs=runs, slots=slots, seed=1, options=PolicyOptions(**options)
    )
    return {result.policy: result.mean_reward.final for result in study.results}


@pytest.mark.parametrize(("p10", "p01"), [(0.7, 0.3), (0.08, 0.1), (0.95, 0.95)])
def test_the_forecast_approaches_that_of_the_true_chain(p10, p01):
    state, band, idle = SharedBelief(), Belief(), chain(1500, p10, p01)
    for verdict in idle:
        observe(state, band, 1, verdict)
    share, memory = p10 / (p10 + p01), 1 - p10 - p01
    for gap in (1, 2, 5, 10**6):
        true = share + (idle[-1] - share) * memory**gap
        assert forecast(state, band, gap)[0] == pytest.approx(true, abs=0.06)


@pytest.mark.parametrize(
    ("scenario", "runs", "least"),
    [("bernoulli-5", 64, 0.7965), ("slow-markov-10", 16, 0.975), ("fast-markov-5", 16, 0.835)],
)
def test_it_earns_nearly_what_knowing_the_bands_would(scenario, runs, least):
    assert rewards(scenario, ["predictive"], runs)["predictive"] > least


ALTERNATING = Scenario((GilbertElliott(0.95, 0.95),) * 32)
CROWDED = Scenario(tuple(Bernoulli(p) for p in np.linspace(0.02, 0.3, 32).tolist()))
POOR = (Uniform(0.29, 0.31), *[Uniform(0.1, 0.12)] * 4)
BETTER_RATE = Scenario(POOR, (Change((*POOR[:4], Uniform(0.5, 0.52)), after_share=0.5),))


@pytest.mark.parametrize(
    ("scenario", "runs", "slots", "without", "reached"),
    [
        pytest.param(ALTERNATING, 64, 300, 0.691, 0.757, id="shared prior over the models"),
        pytest.param(CROWDED, 256, 2000, 0.2356, 0.2397, id="shared prior of the idle share"),
        pytest.param("rise-5", 16, 2**15, 0.828, 0.862, id="doubt of the chance of idle"),
        pytest.param(BETTER_RATE, 32, 16_000, 0.3964, 0.3999, id="doubt of the reward"),
    ],
)
def test_each_part_earns_its_place(scenario, runs, slots, without, reached):
    """`without` is the mean reward with that part taken out of the code."""
    assert rewards(scenario, ["predictive"], runs, slots)["predictive"] > (without + reached) / 2


def bursts(slots, period, busy, phase=0.0):
    return (np.arange(slots) + phase) % period >= busy


def periods(policy):
    return [band.timing[2] if is_periodic(band) else None for band in policy.memory()[1]]


def test_on_periodic_bands_it_nears_the_chance_that_any_is_idle():
    bands = Periodic(5, 3), Periodic(13.7, 6), Periodic(41.3, 30)
    any_idle = 1 - np.prod([1 - band.idle_share for band in bands])
    assert rewards(Scenario(bands), ["predictive"], 8, 8000)["predictive"] > any_idle - 0.03


def test_where_hops_cost_time_it_hops_for_a_whole_idle_run():
    scenario = Scenario((Periodic(40, 20), Periodic(57.3, 30), Periodic(91, 45)))
    assert rewards(scenario, ["predictive"], 8, 8000, hop_cost_slots=5)["predictive"] > 0.7


@pytest.mark.parametrize(("period", "busy"), [(3, 1), (4.615, 2.3), (10.24, 1), (250, 100)])
def test_it_finds_a_period_through_false_alarms(period, busy):
    policy, slots = predictive(1), int(60 * period) + 600
    play(policy, bursts(slots, period, busy)[:, None] & rows_of([0.995], slots))
    assert periods(policy) == [pytest.approx(period, rel=1e-3)]


def test_it_drops_a_period_that_ends_and_learns_the_next():
    policy = predictive(1)
    play(policy, bursts(2000, 7, 3)[:, None])
    play(policy, rows_of([0.5], 30))
    assert periods(policy) == [None]
    play(policy, bursts(500, 11, 3)[:, None])
    assert periods(policy) == [pytest.approx(11, rel=1e-3)]


def test_it_sees_no_period_in_random_traffic():
    rows = np.column_stack(
        [rows_of([0.3, 0.9], 5000), chain(5000, 0.1, 0.1), chain(5000, 0.02, 0.05)]
    )
    policy = predictive(4, views=(0,) * 4)
    for part in np.split(rows, 250):
        play(policy, part)
        assert periods(policy) == [None] * 4


def test_a_period_is_saved():
    rows = np.column_stack([bursts(1500, 6, 3), bursts(1500, 9.5, 4)])
    first, second = predictive(2), predictive(2)
    play(first, rows[:1000])
    state = json.loads(json.dumps(first.state(), allow_nan=False))
    second.restore(state)
    assert periods(second) == pytest.approx([6, 9.5], rel=1e-2)
    assert list(play(second, rows[1000:])) == list(play(first, rows[1000:]))


def test_a_released_state_opens_whole():
    old = json.loads((RELEASED / "state-1-predictive.json").read_text())["learnt"]["policy"]
    policy = predictive(2, views=(0, 0))
    policy.restore(old)
    new = policy.state()
    assert new["state"] == old["state"]
    assert [{key: band[key] for key in old["bands"][0]} for band in new["bands"]] == old["bands"]


def test_it_beats_its_closest_rival_when_hops_are_dear():
    earned = rewards("slow-markov-10", ["predictive", "kl-ucb"], 48, hop_cost_slots=5)
    assert max(earned, key=earned.get) == "predictive"


def test_it_stays_put_when_a_hop_costs_more_than_it_brings():
    assert rewards("fast-markov-5", ["predictive"], 8, hop_cost_slots=5)["predictive"] > 0.495


def test_hops_within_a_view_are_free():
    options = {"hop_cost_slots": 5, "views": (0,) * 5}
    assert rewards("fast-markov-5", ["predictive"], 4, 4096, **options)["predictive"] > 0.9


def test_a_measured_hop_cost_makes_it_hop_less():
    rows, hops = rows_of([0.5] * 4, 3000), []
    for cost in (0, 20):
        policy = predictive(4)
        policy.set_hop_cost(cost)
        hops.append(np.count_nonzero(np.diff(play(policy, rows))))
    assert hops[1] < hops[0] / 4


def test_it_learns_from_bands_that_it_only_overhears():
    policy = predictive(5, views=(0,) * 5)
    assert np.mean(play(policy, rows_of([0.1, 0.1, 0.1, 0.1, 0.9], 100))[5:] == 4) > 0.97


@pytest.mark.parametrize("age", [2000, 30_000])
def test_a_band_that_becomes_the_best_is_found_at_any_age(age):
    policy = predictive(5)
    play(policy, rows_of(FIVE, age))
    path = play(policy, rows_of([1.0, *FIVE[1:]], 6000, seed=1))
    assert np.mean(path[-500:] == 0) > 0.95


def test_it_leaves_a_band_that_goes_bad_within_tens_of_slots():
    policy = predictive(3)
    play(policy, rows_of([0.95, 0.6, 0.1], 20_000))
    assert np.count_nonzero(play(policy, rows_of([0.0, 0.6, 0.1], 300, seed=1)) == 0) < 40


def test_it_weighs_the_chance_of_idle_by_the_reward():
    path = play(predictive(2), rows_of([1.0, 0.6], 2000) * [0.3, 1.0])
    assert np.mean(path == 1) > 0.95


def test_it_follows_a_change_of_reward():
    policy, noise = predictive(2), np.random.default_rng(0).uniform(-0.1, 0.1, (5000, 2))
    play(policy, noise + np.array([0.8, 0.5]))
    assert np.mean(play(policy, noise[:400] + np.array([0.2, 0.5])) == 1) > 0.85


@pytest.mark.parametrize("views", [None, (0, 0, 0)])
def test_it_learns_from_reported_rates(views):
    policy, rates, path = predictive(3, views=views), [0.3, 0.7, 0.5], []
    for _ in range(1500):
        path += list(play(policy, [[1, 1, 1]]))
        policy.revise(path[-1], 1.0, rates[path[-1]])
    assert np.mean(np.array(path) == 1) > 0.9


def test_a_band_without_readings_or_excluded_does_not_hold_it():
    policy, path = predictive(3), []
    policy.exclude(2)
    for _ in range(500):
        path.append(band := policy.choose())
        policy.skip(0) if band == 0 else policy.learn(band, 0.5, True)
    assert 2 not in path
    assert path.count(0) < 25


@pytest.mark.parametrize("shares", [[1.0], [0.0, 0.0], [1.0, 0.0]])
def test_bands_that_never_change_leave_a_sound_state(shares):
    policy = predictive(len(shares))
    path = play(policy, rows_of(shares, 20_000))
    assert np.mean(np.array(shares)[path] == max(shares)) > 0.995
    predictive(len(shares)).restore(json.loads(json.dumps(policy.state(), allow_nan=False)))
    assert all(0 <= index <= 1 for index in policy.indices())


def test_plain_python_takes_the_same_path_as_machine_code(monkeypatch):
    rows, options = rows_of(FIVE, 300), {"hop_cost_slots": 1.5, "views": (0, 0, 1, 2, 2)}
    rows[:, 0] = bursts(300, 5.5, 1)
    compiled = play(predictive(5, **options), rows)
    monkeypatch.setattr(Predictive, "compile_live", False)
    assert list(play(predictive(5, **options), rows)) == list(compiled)


@pytest.mark.parametrize("number", [np.uint8, np.int32, np.int64])
def test_machine_code_takes_numpy_numbers_as_it_takes_pythons(number):
    def taught(number, flag):
        policy = predictive(5, views=(0,) * 5)
        for slot, row in enumerate(rows_of(FIVE, 50)):
            band, other = slot % 5, (slot + 2) % 5
            policy.overhear(number(other), number(row[other]), flag(row[other]))
            policy.learn(number(band), number(row[band]), flag(row[band]))
        policy.revise(number(band), number(row[band]), 0.5)
        policy.skip(number(3))
        return policy.state()

    assert taught(number, np.bool_) == taught(int, bool)


@pytest.mark.parametrize(
    "call",
    [("learn", 1.5, 1, True), ("overhear", 1.5, 1, True), ("skip", 1.5), ("revise", 1.5, 0, 1)],
)
def test_a_band_with_a_fraction_is_refused_and_changes_nothing(call):
    policy = predictive(5)
    before = policy.state()
    with pytest.raises(TypeError, match="integer"):
        getattr(policy, call[0])(*call[1:])
    assert policy.state() == before


def test_it_resumes_exactly():
    rows, first, second = rows_of(FIVE, 1000), predictive(5), predictive(5)
    play(first, rows[:400])
    first.set_hop_cost(0.7)
    second.restore(json.loads(json.dumps(first.state())))
    assert list(play(second, rows[400:])) == list(play(first, rows[400:]))
    assert second.state() == first.state()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("weight", [1.0]),
        ("mu", [7.0] * 16),
        ("doubt", -1.0),
        ("idle_pay", 2.0),
        ("read_at", 999),
        ("timing", [0.0]),
        ("timing", [0.0, 0.0, 1e-9]),
        ("evidence", "high"),
    ],
)
def test_a_state_that_no_run_can_reach_is_refused(name, value):
    policy = predictive(2)
    play(policy, rows_of([0.5, 0.5], 50))
    state = policy.state()
    state["bands"][0][name] = value
    with pytest.raises(InputError, match="damaged"):
        policy.restore(state)


def test_a_band_whose_reward_rises_is_found():
    policy = predictive(2)
    play(policy, [[0.6, 0.3]] * 5000)
    assert np.mean(play(policy, [[0.6, 0.9]] * 3000)[-1000:] == 1) > 0.95
