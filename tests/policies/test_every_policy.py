"""What the sensing loop relies on, whichever policy it is given."""

import json
import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recency.errors import InputError
from recency.policies import policy_names
from tests.policies.driving import bernoulli, make, play

every_policy = pytest.mark.parametrize("name", policy_names())
learners = pytest.mark.parametrize(
    "name", sorted(set(policy_names()) - {"round-robin", "random", "win-stay-lose-shift"})
)
HISTORY = bernoulli([0.2, 0.9, 0.5], 600)


def through_json(state):
    return json.loads(json.dumps(state, allow_nan=False))


@learners
def test_it_finds_the_best_band(name):
    assert play(make(name, 3), bernoulli([0.2, 0.9, 0.3], 5000))[-2000:].count(1) > 1700


@every_policy
@pytest.mark.parametrize("band_count", [1, 1000])
def test_it_takes_one_band_or_a_thousand(name, band_count):
    choices = play(make(name, band_count), bernoulli([0.5] * band_count, 30))
    assert set(choices) <= set(range(band_count))


@every_policy
def test_asking_again_and_looking_at_indices_change_nothing(name):
    policy, choices = make(name, 3), []
    for rewards in HISTORY:
        policy.choose()
        assert all(index is None or math.isfinite(index) for index in policy.indices())
        choices += play(policy, [rewards])
    assert choices == play(make(name, 3), HISTORY)


@learners
def test_a_band_without_readings_does_not_trap_it(name):
    choices = play(make(name, 3, max_cycle=32), [[None, *row[1:]] for row in HISTORY * 5])
    assert 3 <= choices.count(0) < 60


@learners
def test_nor_does_the_best_band_when_it_falls_silent(name):
    policy = make(name, 3, max_cycle=32)
    play(policy, HISTORY)
    assert play(policy, [[row[0], None, row[2]] for row in HISTORY]).count(1) < 30
    assert play(policy, HISTORY * 3)[-600:].count(1) > 400


@pytest.mark.parametrize("name", ["recency", "kl-ucb"])
def test_it_is_back_on_the_best_band_soon_after_an_outage_of_all(name):
    policy = make(name, 3)
    play(policy, HISTORY)
    assert set(play(policy, [[None] * 3] * 500)) == {0, 1, 2}
    assert play(policy, HISTORY[:20]).count(1) >= 15


@every_policy
def test_an_excluded_band_is_not_chosen_until_it_is_allowed(name):
    policy = make(name, 3, max_gap_slots=10)
    play(policy, HISTORY[:100])
    band = policy.choose()
    policy.exclude(band)
    policy.exclude(1)
    assert not {band, 1} & set(play(policy, HISTORY))
    policy.exclude(1, False)
    assert 1 in play(policy, HISTORY * 4)


def test_the_last_band_cannot_be_excluded():
    policy = make("recency", 2)
    policy.exclude(0)
    with pytest.raises(InputError, match="only one left"):
        policy.exclude(1)
    assert policy.choose() == 1


def test_a_reset_forgets_all_but_exclusions():
    used, fresh = make("recency", 3), make("recency", 3)
    play(used, HISTORY)
    for policy in (used, fresh):
        policy.exclude(0)
    used.reset()
    assert play(used, HISTORY) == play(fresh, HISTORY)


@pytest.mark.parametrize(
    "call",
    [("learn", 3, 1, True), ("learn", 0, math.nan, True), ("skip", -1), ("revise", 0, 1, 1.5)],
)
def test_an_impossible_band_or_reward_is_refused(call):
    with pytest.raises(InputError):
        getattr(make("recency", 3), call[0])(*call[1:])


STEPS = st.lists(
    st.tuples(
        st.sampled_from(["learn", "learn", "skip", "overrule", "revise", "exclude", "allow"]),
        st.integers(0, 2),
        st.sampled_from([0.0, 0.3, 1.0]),
    ),
    max_size=60,
)


def take(policy, step, band, reward):
    chosen = policy.choose()
    if step in ("learn", "overrule"):
        policy.learn(chosen if step == "learn" else band, reward, reward > 0)
    elif step == "skip":
        policy.skip(chosen)
    elif step == "revise":
        policy.revise(band, 1 - reward, reward)
    else:
        policy.exclude(band % 2, step == "exclude")
    return chosen


@every_policy
@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(before=STEPS, after=STEPS)
def test_it_resumes_exactly_from_any_point(name, before, after):
    options = {"max_cycle": 4, "restart_slots": 20, "max_gap_slots": 7}
    first, second = make(name, 3, **options), make(name, 3, seed=9, **options)
    for step in before:
        take(first, *step)
    second.restore(through_json(first.state()))
    assert [take(first, *step) for step in after] == [take(second, *step) for step in after]
    assert first.state() == second.state()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda s: s.update(version=2), "Upgrade"),
        (lambda s: s.update(policy="ucb1"), "of policy 'ucb1'"),
        (lambda s: s["bands"].pop(), "on 2 bands"),
        (lambda s: s.pop("gate"), "gate"),
        (lambda s: s["bands"][0].pop("mean"), "mean is missing"),
        (lambda s: s["bands"][0].update(mean="high"), "mean"),
        (lambda s: s["bands"][0].update(total=math.nan), "damaged"),
        (lambda s: s["bands"][0].update(last=10**6), "no run can reach"),
        (lambda s: s["bands"][0].update(count=10**30), "too large"),
        (lambda s: s["state"].update(previous=3), "no run can reach"),
        (lambda s: s.update(choice=7), "no run can reach"),
        (lambda s: s["gate"].update(excluded=[0, 1, 2]), "impossible"),
        (lambda s: s.update(rng="{}"), "random generator"),
    ],
)
def test_a_damaged_state_is_refused_and_changes_nothing(damage, message):
    saved, policy = make("recency", 3), make("recency", 3, seed=5)
    play(saved, HISTORY)
    state, before = through_json(saved.state()), policy.state()
    damage(state)
    with pytest.raises(InputError, match=message):
        policy.restore(state)
    assert policy.state() == before


def test_a_restored_policy_keeps_its_own_options():
    policy = make("recency", 2, max_gap_slots=2)
    policy.restore(make("recency", 2).state())
    assert play(policy, [[1, 0]] * 20) == [0, 1] * 10


def test_the_default_policy_runs_without_importing_numba():
    code = (
        "import sys; from tests.policies.driving import make, play;"
        "play(make('recency', 2), [[1, 0]] * 9); sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
