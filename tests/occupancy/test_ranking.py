"""The ranking and its confidence, as a summary shows them."""

import numpy as np
import pytest

from recency.bands.band import Band
from tests.traffic import bursty, memoryless, sensing


def traffic(slots, *shares):
    return memoryless(np.random.default_rng(0), slots, shares)


@pytest.mark.parametrize("policy", ["recency", "predictive", "round-robin", "survey"])
def test_on_a_recording_occupancy_is_the_busy_share_of_all_readings(policy):
    busy = bursty(np.random.default_rng(0), 1000, [0.1, 0.5, 0.7], 5)
    busy[::7, 1] = np.nan
    summary = sensing(busy, policy=policy).run()
    assert [band.occupancy for band in summary.bands] == np.nanmean(busy, axis=0).tolist()
    assert [band.readings for band in summary.bands] == [1000, 857, 1000]
    assert (summary.ranking, summary.tied, summary.confidence) == ((0, 1, 2), (), "sure")


def test_one_sweep_is_ranked_but_not_sure():
    summary = sensing([[1, 0, 1, 0, np.nan]], level_db=[-40, -80, -50, -83, np.nan]).run()
    assert (summary.ranking, summary.tied, summary.held_band) == ((3, 1, 2, 0), (1,), 3)
    assert (summary.confidence, summary.listen_slots) == ("undecided", 199)
    assert summary.bands[4].occupancy is summary.bands[4].recent_occupancy is None


def test_near_ties_go_to_the_level_then_the_peak_then_the_neighbours():
    quiet = traffic(1500, 0.005, 0.0, 0.005, 0.0, 1.0)
    level_db = np.tile([-80.0, -75, -80, -80, -40], (1500, 1))
    summary = sensing(quiet, level_db=level_db).run()
    assert (summary.ranking[2:], summary.confidence) == ((3, 1, 4), "tied")
    assert set(summary.tied) == {0, 1, 2, 3} - {summary.best_band}
    level_db[5, [0, 2]] = -60, -70
    assert sensing(quiet, level_db=level_db).run().ranking == (3, 2, 0, 1, 4)


def test_the_ranking_goes_by_reward_with_widths_and_reported_rates():
    sensor = sensing(traffic(1000, 0.0, 0.3), bands=[Band(1e6, 1e5), Band(2e6, 2e5)])
    assert sensor.run().ranking == (1, 0)
    for slot in range(900, 1000):
        sensor.learner.report_reward(slot, 0.2, band=1)
    summary = sensor.summary()
    assert summary.ranking == (0, 1)
    assert [band.expected_reward for band in summary.bands] == pytest.approx([0.5, 0.2], abs=0.04)


@pytest.mark.parametrize("jammed_slots", [50, 200, 3000])
def test_a_band_that_is_jammed_now_is_not_the_best(jammed_slots):
    busy = traffic(6000, 0.01, 0.1, 0.2)
    busy[-jammed_slots:, 0] = 1
    summary = sensing(busy).run()
    assert summary.ranking == (1, 2, 0)
    assert summary.bands[0].recent_occupancy > 0.95
    assert summary.confidence == ("sure" if jammed_slots == 3000 else "undecided")


@pytest.mark.parametrize(("clear_slots", "best"), [(100, 1), (3000, 0)])
def test_a_band_that_has_cleared_must_stay_so_for_a_while(clear_slots, best):
    busy = traffic(6000, 1.0, 0.2)
    busy[-clear_slots:, 0] = 0
    summary = sensing(busy).run()
    assert (summary.best_band, summary.bands[0].recent_occupancy) == (best, 0)


def test_a_last_packet_does_not_unseat_a_clear_band():
    busy = traffic(3000, 0.0, 0.2)
    busy[-10:, 0] = 1
    assert sensing(busy).run().best_band == 0


def test_an_unsure_band_is_never_sure_and_never_ahead_of_a_clear_one():
    bands = [Band(1e6, 1e6), Band(3e6, 1e5), Band(4e6, 1e5)]
    beside_clear = sensing(traffic(2000, 0, 0.05, 1), unsure=[1, 0, 0], bands=bands).run()
    assert (beside_clear.ranking, beside_clear.confidence) == ((1, 0, 2), "undecided")
    alone = sensing(traffic(9000, 0, 1), unsure=[1, 0], until_sure=True).run()
    assert (alone.best_band, alone.confidence, alone.listen_slots) == (0, "undecided", None)
    assert "unsure" in alone.reason
    assert alone.slots < 1000


def test_a_detector_that_was_unsure_only_at_first_is_forgiven():
    summary = sensing(traffic(500, 0, 0.5), unsure=(np.arange(500) < 64)[:, None]).run()
    assert (summary.confidence, summary.bands[0].unsure) == ("sure", False)


def test_a_doubtfully_busy_band_leaves_only_a_clear_one_sure():
    assert sensing(traffic(2000, 1, 0.3), unsure=[1, 0]).run().confidence == "undecided"
    assert sensing(traffic(2000, 1, 0.0), unsure=[1, 0]).run().confidence == "sure"


def test_a_wide_band_that_is_hardly_ever_idle_is_no_rival():
    summary = sensing(traffic(1000, 0.95, 0), bands=[Band(1e8, 2e7), Band(2e8, 1e5)]).run()
    assert (summary.ranking, summary.confidence) == ((1, 0), "sure")


def test_a_policy_that_stays_on_the_only_clear_band_becomes_sure():
    words = [sensing(traffic(n, 1, 0, 1), live=True).run().confidence for n in (500, 1500)]
    assert words == ["undecided", "sure"]


def test_no_band_is_best_when_all_are_nearly_always_busy():
    summary = sensing(traffic(5000, 1.0, 0.97), until_sure=True).run()
    assert (summary.best_band, summary.ranking, summary.confidence) == (None, (), "none")
    assert (summary.held_band, summary.slots) == (None, 512)


@pytest.mark.parametrize(("shares", "word"), [((0.5, 0.1, 0.3), "sure"), ((0, 0, 0.5), "tied")])
@pytest.mark.parametrize("live", [False, True])
def test_until_sure_stops_when_the_answer_is_known(shares, word, live):
    summary = sensing(traffic(20_000, *shares), live, policy="survey", until_sure=True).run()
    assert (summary.confidence, shares[summary.best_band]) == (word, min(shares))
    assert summary.slots < 1500


def test_the_time_to_listen_is_about_what_it_takes():
    busy = traffic(6000, 0.3, 0.3, 0.9)
    busy[:, 1] = np.roll(busy[:, 0], 100)  # Over the first 1,000 slots, much the same share.
    early = sensing(busy, slots=1000).run()
    assert (early.confidence, early.listen_s) == ("undecided", early.listen_slots)
    assert 500 < early.listen_slots < 4000
    assert sensing(busy).run().confidence == "tied"


def test_skipped_and_excluded_bands_are_not_ranked():
    sensor = sensing(traffic(300, 0, 0, 0.5, 0.8), skip="1M/100k")
    sensor.learner.exclude(0, False)
    sensor.learner.exclude(1)
    summary = sensor.run()
    assert (summary.ranking, summary.held_band, summary.confidence) == ((2, 3), 2, "sure")
    assert sensor.learner.state().excluded == [1]
