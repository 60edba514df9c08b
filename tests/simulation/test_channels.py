import numpy as np
import pytest
from scipy.stats import kstest

from recency.simulation import history
from recency.simulation.channels import Bernoulli, Discrete, GilbertElliott, Periodic, Uniform
from recency.simulation.scenario import Change, Scenario


def draw(scenario, slots=2000, runs=50):
    """The verdicts, the rewards taught and the rewards earned, by band, run and slot."""
    stretches = history.stretches(scenario, slots, runs, np.random.default_rng(0))
    parts = [(s.idle.copy(), s.taught.copy(), s.earned.copy()) for s in stretches]
    return [np.concatenate(arrays, axis=2) for arrays in zip(*parts, strict=True)]


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def test_bernoulli_slots_bands_and_runs_are_independent():
    idle, _, rewards = draw(Scenario((Bernoulli(0.3, idle_reward=0.5), Bernoulli(0.3))))
    assert idle.mean() == pytest.approx(0.3, abs=0.004)
    assert np.array_equal(rewards[0], idle[0] * 0.5)
    for pair in (idle[..., 1:], idle[..., :-1]), (idle[0], idle[1]), (idle[:, 1:], idle[:, :-1]):
        assert abs(correlation(*pair)) < 0.012


def test_a_chain_keeps_its_transition_probabilities_across_stretches(monkeypatch):
    monkeypatch.setattr(history, "_CELLS", 1)
    band = GilbertElliott(p10=0.05, p01=0.01, idle_reward=0.9, busy_reward=0.2)
    (idle,), _, (rewards,) = draw(Scenario((band,)), runs=200)
    before, after = idle[:, :-1], idle[:, 1:]
    assert after[~before].mean() == pytest.approx(0.05, rel=0.06)
    assert (~after[before]).mean() == pytest.approx(0.01, rel=0.06)
    assert np.array_equal(rewards, np.where(idle, 0.9, 0.2))
    assert band.mean == pytest.approx(0.2 + 0.7 * 5 / 6)


def test_a_chain_starts_from_its_stationary_law():
    idle, _, _ = draw(Scenario((GilbertElliott(0.001, 0.003),)), slots=2, runs=20_000)
    assert idle[0, :, 0].mean() == pytest.approx(0.25, abs=0.01)


def test_a_periodic_band_keeps_its_phase_across_stretches_and_changes(monkeypatch):
    monkeypatch.setattr(history, "_CELLS", 1)
    band = Periodic(7, 3, idle_reward=0.9, busy_reward=0.2)
    scenario = Scenario((band, band), (Change((band, Bernoulli(1)), after_slots=40),))
    idle, _, rewards = draw(scenario, slots=100, runs=200)
    assert np.array_equal(idle[0, :, 7:], idle[0, :, :-7])
    frames = {"".join(map(str, row[:7].astype(int))) for row in idle[0]}
    assert frames == {("0001111" * 2)[k : k + 7] for k in range(7)}
    assert abs(correlation(idle[0, :, :7], idle[1, :, :7])) < 0.15
    assert np.array_equal(rewards[0], np.where(idle[0], 0.9, 0.2))
    assert band.mean == pytest.approx(0.2 + 0.7 * 4 / 7)


def test_a_period_need_not_be_a_whole_number_of_slots():
    ((idle,),), _, _ = draw(Scenario((Periodic(10.24, 2.56),)), slots=2560, runs=1)
    assert (np.count_nonzero(idle > np.roll(idle, 1)), idle.mean()) == (250, 0.75)


def test_uniform_rewards():
    _, _, rewards = draw(Scenario((Uniform(0.2, 0.7),)), slots=200)
    assert kstest(rewards.ravel(), "uniform", (0.2, 0.5)).pvalue > 0.01


def test_discrete_rewards():
    idle, _, rewards = draw(Scenario((Discrete([0, 0.4, 1, 0.4], [0.1, 0.3, 0.4, 0.2]),)))
    shares = [(rewards == value).mean() for value in (0, 0.4, 1)]
    assert shares == pytest.approx([0.1, 0.5, 0.4], abs=0.005)
    assert np.array_equal(idle, rewards > 0)


def test_a_false_alarm_wastes_the_slot_and_a_missed_detection_earns_nothing():
    scenario = Scenario((Bernoulli(1), Bernoulli(0)), false_alarm=0.1, missed_detection=0.3)
    idle, taught, earned = draw(scenario)
    assert idle.mean(axis=(1, 2)) == pytest.approx([0.9, 0.3], abs=0.005)
    assert np.array_equal(taught, idle)
    assert np.array_equal(earned[0], idle[0])
    assert not earned[1].any()
    assert scenario.means(scenario.phases(10)[0]) == pytest.approx([0.9, 0])


def test_changes_come_at_their_slots():
    idle_band, busy_band = (Bernoulli(1),), (Bernoulli(0),)
    changes = Change(idle_band, after_share=0.8), Change(busy_band, after_slots=3)
    scenario = Scenario(idle_band, (*changes, Change(busy_band, after_slots=99)))
    assert draw(scenario, 10, 1)[0].ravel().tolist() == [1, 1, 1, 0, 0, 0, 0, 0, 1, 1]
    assert scenario.best_fixed_reward(10) == 0.5
