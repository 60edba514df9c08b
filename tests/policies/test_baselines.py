import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import rel_entr

from recency.policies import State, kl_ucb
from tests.policies.driving import bernoulli, columns, counts, make, means, play


def kl_index(mean, count, n):
    def excess(q):
        return count * (rel_entr(mean, q) + rel_entr(1 - mean, 1 - q)) - math.log(n)

    top = 1 - 1e-15
    return 1.0 if mean > top or excess(top) < 0 else brentq(excess, mean, top, xtol=1e-13)


def ucb_index(mean, count, n):
    return mean + math.sqrt(2 * math.log(n) / count)


@pytest.mark.parametrize("mean", [0, 1e-9, 0.01, 0.3, 0.5, 0.8, 0.999, 1 - 1e-12, 1])
@pytest.mark.parametrize(("count", "n"), [(1, 2), (1, 10**9), (7, 100), (10**9, 10**9 + 1)])
def test_the_kl_index_solves_its_equation(mean, count, n):
    band = kl_ucb.KLBand(count=count, mean=mean, entropy=kl_ucb.entropy(mean))
    found = kl_ucb.index(State(n, math.log(n)), band)
    assert found == pytest.approx(kl_index(mean, count, n), abs=1e-7)


@pytest.mark.parametrize(("name", "index"), [("kl-ucb", kl_index), ("ucb1", ucb_index)])
@pytest.mark.parametrize("scale", [1, 0.7])
def test_confidence_policies_take_the_highest_index(name, index, scale):
    history = np.array(bernoulli([0.5, 0.0, 0.95, 0.8, 0.9], 300)) * scale
    choices = play(make(name, 5), history)
    assert choices[:5] == [0, 1, 2, 3, 4]
    for t in range(5, len(history)):
        seen = [history[:t, k][np.array(choices[:t]) == k] for k in range(5)]
        indices = [index(x.mean(), len(x), t + 1) for x in seen]
        assert indices[choices[t]] == pytest.approx(max(indices), abs=1e-7)


def test_thompson_picks_a_band_as_often_as_it_is_likely_to_be_best():
    # A Beta(2, 1) draw beats a Beta(1, 2) draw with probability 5/6.
    picks = []
    for seed in range(1500):
        policy = make("thompson", 2, seed)
        policy.learn(0, 1, True)
        policy.learn(1, 0, False)
        picks.append(policy.choose())
    assert picks.count(0) / len(picks) == pytest.approx(5 / 6, abs=0.03)


def stays(choices):
    return [(band, len(list(group))) for band, group in itertools.groupby(choices)]


def test_dsee_follows_its_epochs():
    # With D = 1: 1 < ln 3, so explore; 5 > ln n until n = 149, so exploit for 2 + 8 + 32 + 128.
    choices = play(make("dsee:D=1", 2), [[0, 1]] * 300)
    assert stays(choices)[:6] == [(0, 1), (1, 1), (0, 4), (1, 4 + 170), (0, 16), (1, 104)]


def test_dsee_with_a_growing_constant_explores_again_soon_after_slot_10000():
    # 85 slots a band stop sufficing near n = 10,090, in an epoch that ends at 5 * 85 + 10,922.
    choices = play(make("dsee", 5), [[0, 0, 0, 0, 1]] * 12_000)
    assert set(choices[425:11_347]) == {4}
    assert stays(choices[11_347:])[:2] == [(0, 256), (1, 256)]


def test_rca_counts_only_the_middle_of_each_block():
    # Band 0's anchor is idle: its first block is slots 1-3. Band 1's is busy: slots 4-5. Indices
    # are then 0.5 + sqrt(ln 3 / 2) = 1.24 and sqrt(ln 3) = 1.05, so band 0 waits through slots 6-7,
    # counts 8-10 and closes at 11. Then 0.4 + sqrt(ln 6 / 5) = 1.00 is below sqrt(ln 6) = 1.34.
    policy = make("rca:L=1", 2)
    choices = play(policy, columns("10111001001", "11100111111"))
    assert choices == [0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0]
    assert (counts(policy), means(policy)) == ([5, 1], [0.4, 0])
    assert policy.indices() == pytest.approx([0.4 + (math.log(6) / 5) ** 0.5, math.log(6) ** 0.5])
    assert policy.choose() == 1


def test_rca_without_a_constant_uses_ln_n():
    policy = make("rca", 2)
    play(policy, columns("10111", "11100"))
    assert policy.indices()[1] == pytest.approx(math.sqrt(math.log(6) * math.log(3)))


def test_rca_can_take_each_reward_as_a_state():
    history = [[reward, 1] for reward in (0.2, 0.5, 0.7, 0.2, 0.2)]
    assert play(make("rca", 2, reward_states=True), history) == [0, 0, 0, 0, 1]
    assert play(make("rca", 2), history)[:3] == [0, 0, 1]


def test_round_robin_takes_every_band_in_turn_even_without_readings():
    assert play(make("round-robin", 3), [[0, None, 1]] * 30) == [0, 1, 2] * 10


def test_random_is_even_and_follows_its_seed():
    history = [[0, 1, 0, 0]] * 4000
    choices = play(make("random", 4), history)
    assert np.bincount(choices) == pytest.approx([1000] * 4, abs=100)
    assert choices == play(make("random", 4), history) != play(make("random", 4, 1), history)


def test_win_stay_lose_shift_stays_on_an_idle_band_and_else_takes_the_next():
    history = columns("110000011", "001110000", "000001000")
    assert play(make("win-stay-lose-shift", 3), history) == [0, 0, 0, 1, 1, 1, 2, 0, 0]


def test_win_stay_lose_shift_leaves_a_band_that_gives_no_reading_or_is_excluded():
    policy = make("win-stay-lose-shift", 3)
    assert play(policy, [[1, 1, 1], [None, 1, 1], [1, 1, 1]]) == [0, 0, 1]
    policy.exclude(1)
    assert policy.choose() == 2
