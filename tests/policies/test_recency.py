import math

import numpy as np
import pytest

from recency.errors import InputError
from tests.policies.driving import bernoulli, columns, counts, make, means, play

BOTH = ["recency", "recency-markov"]


def visits(choices, band):
    return [n for n, k in enumerate(choices, 1) if k == band]


def fig_1(history, g):
    """The paper's listing, word for word."""
    seen, tau, choices = [[] for _ in history[0]], {}, []
    for n, rewards in enumerate(history, 1):
        k = n - 1
        if n > len(seen):
            k = int(np.argmax([np.mean(x) + g(n / tau[j]) for j, x in enumerate(seen)]))
        seen[k].append(rewards[k])
        tau[k] = n
        choices.append(k)
    return choices


def test_a_sequence_worked_out_from_equation_2():
    # Band 1 is sensed once sqrt(2 ln(n / tau)) > 1 + sqrt(2 ln(n / (n - 1))). With tau = 2 that is
    # 1.583 > 1.555 at n = 7, but 1.482 < 1.604 at n = 6. With tau = 7: 1.359 > 1.348 at n = 17.6.
    assert visits(play(make("recency", 2, bonus=2), [[1, 0]] * 20), 1) == [2, 7, 18]


def test_the_indices_are_those_of_equation_2():
    policy = make("recency", 2, bonus=2)
    assert policy.indices() == [None, None]
    play(policy, [[0.5, 0.25]] * 2)
    expected = [0.5 + math.sqrt(2 * math.log(3 / 1)), 0.25 + math.sqrt(2 * math.log(3 / 2))]
    assert policy.indices() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "options", "g"),
    [
        ("recency", {}, lambda x: math.sqrt(math.log(x) / 2)),
        ("recency", {"two_valued": False}, lambda x: math.sqrt(2 * math.log(x))),
        ("recency", {"bonus": 0.1}, lambda x: math.sqrt(0.1 * math.log(x))),
        ("recency:C=3", {"bonus": 0.1}, lambda x: math.sqrt(3 * math.log(x))),
        ("recency", {"bonus": math.log}, math.log),
    ],
)
def test_the_policy_is_the_listing_of_fig_1(name, options, g):
    history = (np.random.default_rng(1).random((400, 4)) * [0.4, 1, 0.7, 0.9]).tolist()
    assert play(make(name, 4, **options), history) == fig_1(history, g)


def test_visits_to_a_worse_band_spread_by_the_factor_of_equation_5():
    slots = visits(play(make("recency", 2, bonus=1), [[0.9, 0.25]] * 30_000), 1)
    assert slots[-1] / slots[-2] == pytest.approx(math.exp(0.65**2), rel=0.02)


def test_a_bonus_function_that_gives_nan_is_named():
    with pytest.raises(InputError, match="bonus function gave NaN"):
        play(make("recency", 2, bonus=lambda x: math.nan), [[1, 0]] * 3)


def test_fig_5():
    # Band 0 has the cycle 1-2. Band 1 has 3-4, 4-5 and 5-8, as its index is ahead at slots 5 and 6
    # (1.67 to 1.35, 1.60 to 1.48) and behind at 9 (1.29 to 1.73). Band 0 then has 9-12.
    history = columns("00......1001".replace(".", "1"), "..111001....".replace(".", "0"))
    policy, choices, decisions = make("recency-markov", 2), [], []
    for n, rewards in enumerate(history, 1):
        choices += play(policy, [rewards])
        if policy.memory()[0].closed:
            decisions.append(n)
    assert choices == [0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0]
    assert decisions == [2, 4, 5, 8, 12]
    # Slots 2, 8 and 12 closed a cycle without opening another, so they are in no mean.
    assert counts(policy) == [4, 5]
    assert means(policy) == pytest.approx([1 / 4, 3 / 5])


def test_the_markov_policy_defaults_to_the_bonus_of_equation_10():
    history = bernoulli([0.3, 0.6, 0.5], 500)
    default = play(make("recency-markov", 3), history)
    assert default == play(make("recency-markov", 3, bonus=2), history)
    assert default != play(make("recency-markov", 3, bonus=0.5), history)
    eq_10 = make("recency-markov", 3, bonus=lambda x: math.sqrt(2 * math.log(x)))
    assert default == play(eq_10, history)


@pytest.mark.parametrize("name", ["recency-markov", "rca"])
def test_a_cycle_that_never_closes_ends_at_its_cap(name):
    history = [[1, 1]] + [[0, 1]] * 999
    assert set(play(make(name, 2), history)) == {0}
    capped = play(make(name, 2, max_cycle=5), history)
    assert capped[:6] == [0, 0, 0, 0, 0, 1]
    assert capped.count(0) < 200


@pytest.mark.parametrize("name", BOTH)
def test_a_restart_is_a_fresh_policy(name):
    policy = make(name, 3, restart_slots=100)
    play(policy, bernoulli([0.9, 0.2, 0.5], 100))
    assert counts(policy) == [0, 0, 0]
    later = bernoulli([0.1, 0.8, 0.5], 100, seed=1)
    assert play(policy, later) == play(make(name, 3), later)


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("restart", [None, 137])
@pytest.mark.parametrize("gap", [4, 5, 50])
def test_no_band_waits_longer_than_the_longest_gap(name, restart, gap):
    policy = make(name, 4, max_gap_slots=gap, restart_slots=restart)
    choices = play(policy, bernoulli([0.05, 0.95, 0.1, 0.0], 3000))
    assert max(np.diff([*visits(choices, band), 3001]).max() for band in range(4)) == gap


def test_a_wide_gap_changes_nothing():
    history = bernoulli([0.2, 0.7], 500)
    assert play(make("recency", 2, max_gap_slots=501), history) == play(make("recency", 2), history)


def test_revising_a_reward_is_as_if_it_had_been_learnt():
    revised, direct = make("recency", 2), make("recency", 2)
    play(revised, [[1, 1]] * 2)
    revised.revise(0, 1, 0.25)
    play(direct, [[0.25, 1]] * 2)
    assert revised.indices() == direct.indices()


@pytest.mark.parametrize("name", ["recency-markov", "rca"])
def test_revisions_are_not_overcounted_where_samples_are_left_out(name):
    policy = make(name, 2)
    for _ in range(2000):
        band = policy.choose()
        policy.learn(band, 1.0, True)
        policy.revise(band, 1.0, [0.6, 0.5][band])
    assert means(policy) == pytest.approx([0.6, 0.5], abs=0.03)
