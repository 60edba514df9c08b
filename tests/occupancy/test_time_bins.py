import numpy as np
import pytest

from recency.occupancy.time_bins import TimeBins, batch_error


@pytest.mark.parametrize("slots", [1, 512, 513, 5000])
def test_bins_stay_few_and_hold_exact_sums(slots):
    bins = TimeBins(1)
    for slot in range(slots):
        bins.next_slot()[0] += slot
    edges = bins.edges.astype(int)
    assert len(bins.sums) <= 512
    assert edges[-1] == slots
    assert list(bins.sums[:, 0]) == list(np.add.reduceat(np.arange(slots), edges[:-1]))


def test_many_rows_get_fewer_bins_and_lose_nothing():
    bins = TimeBins(1, 2)
    for _ in range(500):
        bins.next_slot()[0] += 1
    bins.widen(20_000)
    bins.next_slot()[19_999] += 1
    assert len(bins.sums) <= 64
    assert list(bins.sums.sum(axis=0)[[0, 19_999], 0]) == [500, 1]


def test_the_error_matches_the_true_spread_of_correlated_slots():
    runs = np.repeat(np.random.default_rng(0).random((200, 400)) < 0.5, 10, axis=1).astype(float)
    errors = [batch_error(run, np.ones(4000)) for run in runs]
    assert np.mean(errors) == pytest.approx(0.5 / 400**0.5, rel=0.05)


def test_a_short_run_has_no_error():
    assert batch_error(np.arange(50.0), np.ones(50)) is None
