"""The report's intervals and its recommendation."""

import numpy as np
import pytest

from recency.reports.log.confidence import interval, recommend
from recency.reports.log.digest import LogDigest
from tests.reports.logs import in_turn, opening, slot_line, write_log


@pytest.fixture
def weigh(tmp_path):
    return lambda lines: recommend(LogDigest(write_log(tmp_path / "run.jsonl", lines)))


def test_intervals_cover_the_true_share_of_bands_with_long_memory(weigh):
    flips = np.random.default_rng(0).random((60, 1000)) < 0.02
    idle = (np.cumsum(flips, axis=1) + np.arange(60)[:, None]) % 2 == 0
    lines = [
        slot_line(n + 1, n // 1000, verdict) for n, verdict in enumerate(idle.ravel().tolist())
    ]
    estimates = weigh(lines).estimates.values()
    assert np.mean([each.low < 0.5 < each.high for each in estimates]) >= 0.95
    assert np.median([each.worth for each in estimates]) == pytest.approx(1000 * 0.02 / 0.98, 0.2)
    ignoring_memory = [interval(each.idle_fraction, 1000) for each in estimates]
    assert np.mean([low < 0.5 < high for low, high in ignoring_memory]) < 0.6


def test_intervals_hold_for_one_who_stops_when_they_look_worst():
    ones = np.cumsum(np.random.default_rng(0).random((400, 500)) < 0.3, axis=1)
    looks = np.arange(1, 501)
    worst = np.argmax(np.abs(ones - 0.3 * looks) / np.sqrt(looks + 10), axis=1)
    found = [interval(run[at] / (at + 1), at + 1) for run, at in zip(ones, worst, strict=True)]
    assert np.mean([low < 0.3 < high for low, high in found]) >= 0.95


def test_a_clear_winner_has_no_rivals(weigh):
    found = weigh(in_turn(np.random.default_rng(0).random((1500, 3)) < [0.3, 0.9, 0.5]))
    assert (found.band, found.rivals, found.lately) == (1, (), None)
    assert found.chance > 0.99
    assert found.estimates[1].worth > 350


def test_equal_bands_are_a_toss_up(weigh):
    found = weigh(in_turn([[True, True]] * 400))
    assert found.rivals == (1,)
    assert found.chance == pytest.approx(0.5, abs=0.05)


def test_a_late_change_is_pointed_out(weigh):
    found = weigh(in_turn([[True, False]] * 700 + [[False, True]] * 300))
    assert (found.band, found.lately) == (0, 1)


def test_an_excluded_band_is_not_recommended(weigh):
    closing = {"summary": {"bands": [{"excluded": True}, {"excluded": False}]}}
    assert weigh([opening("a", "b"), *in_turn([[True, True]] * 41), closing]).band == 1
