"""Seeded trials of the intervals and of `sure`. benchmarks/confidence.py has longer ones."""

import numpy as np
import pytest

from benchmarks.confidence import MODES, TRAFFIC, trial
from recency.detection.reading import FIELDS, Readings
from recency.occupancy.counts import Counts
from recency.occupancy.estimate import estimate
from tests.traffic import bursty, periodic, sensing


def rates(traffic, mode, runs):
    """How often it is sure, how often wrong, and how often an interval covers."""
    return np.mean([trial(seed, *TRAFFIC[traffic], MODES[mode]) for seed in range(runs)], axis=0)[
        :3
    ]


def test_plain_cases_are_sure():
    sure, wrong, _ = rates("bernoulli-5", "file", 10)
    assert (sure, wrong) == (1, 0)


@pytest.mark.parametrize("traffic", TRAFFIC)
def test_the_intervals_cover(traffic):
    make, shares, slots = TRAFFIC[traffic]
    rng, covered = np.random.default_rng(0), []
    for _ in range(24):
        counts, bands = Counts(len(shares)), np.arange(len(shares))
        for table in np.repeat(make(rng, slots, shares)[:, None], FIELDS, axis=1):
            counts.add(Readings(bands, table))
        found = estimate(counts)
        covered.append((found.low <= shares) & (found.high >= shares))
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize(
    ("traffic", "mode"),
    [
        ("runs-of-200", "file-until-sure"),
        ("runs-of-200-quiet", "live-predictive"),
        ("period-10", "live-recency"),
        ("period-5", "live-until-sure"),
    ],
)
def test_a_run_is_not_sure_and_wrong(traffic, mode):
    _, wrong, covered = rates(traffic, mode, 6)
    assert wrong == 0
    assert covered >= 0.9


def test_riding_the_idle_runs_does_not_flatter_a_band():
    busy = bursty(np.random.default_rng(0), 12_000, [0.4] * 3, 20)
    for band in sensing(busy, live=True, policy="predictive").run().bands:
        assert 1 - band.idle_fraction < 0.2
        assert band.occupancy == pytest.approx(0.4, abs=0.08)


@pytest.mark.parametrize("seed", range(4))
def test_a_rhythm_can_hide_periodic_traffic_from_a_policy_but_not_from_a_survey(seed):
    busy = periodic(np.random.default_rng(seed), 2000, [0.4, 0.4, 0.4, 0.4, 0.2], 5)
    in_step = sensing(busy, live=True, policy="round-robin").run()
    assert {band.idle_fraction for band in in_step.bands} <= {0, 1}
    assert in_step.confidence in ("undecided", "none")
    for band, truth in zip(in_step.bands, busy.mean(axis=0), strict=True):
        assert band.occupancy_low <= truth <= band.occupancy_high
    survey = sensing(busy, live=True, policy="survey").run()
    assert (survey.best_band, survey.confidence) == (4, "sure")
