import pickle
from unittest.mock import Mock

import numpy as np
import pytest

from recency.detection.reading import BUSY, FIELDS, PEAK_DB, POWER_DB, UNSURE, Readings
from recency.occupancy import reduction
from recency.occupancy.counts import Counts

BANDS = 5


def random_slots(count):
    """Some bands in view in each slot, and some of those without a verdict."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        bands = rng.permutation(BANDS)[: rng.integers(4)]
        table = rng.integers(-90, -20, (FIELDS, len(bands))).astype(float)
        table[BUSY] = rng.choice([0, 0, 1, np.nan], len(bands))
        yield Readings(bands, table)


def counted(slots, asked_every):
    counts = Counts(BANDS)
    for slot, readings in enumerate(slots):
        counts.add(readings, slot)
        if slot % asked_every == 0:
            assert counts.totals.readings.max() <= slot + 1
    return counts


def test_the_counts_are_those_of_the_readings_one_by_one():
    slots = list(random_slots(1500))
    counts = counted(slots, 1000)
    marks, at_marks = counts.history.stacked()
    for band in range(BANDS):
        looks = [
            (n, *r.table[:, r.bands == band].ravel())
            for n, r in enumerate(slots, 1)
            if band in r.bands
        ]
        slot, *table = np.array([look for look in looks if not np.isnan(look[1 + BUSY])]).T
        busy, totals = table[BUSY], counts.totals
        assert (totals.looks[band], totals.readings[band]) == (len(looks), len(busy))
        assert totals.changes[band] == np.abs(np.diff(busy)).sum()
        assert totals.level_sum_db[band] == table[POWER_DB].sum()
        assert totals.peak_db[band] == max(table[PEAK_DB].max(), table[POWER_DB].max())
        assert sorted(totals.latest[band]) == (4 * slot + busy)[-32:].tolist()
        assert at_marks[1, :, band].tolist() == [busy[slot <= mark].sum() for mark in marks]
        turned_busy = np.diff(busy) == 1
        assert counts.pairs[0, band, 0, 1] == (turned_busy & (np.diff(slot) == 1)).sum()
        assert counts.pairs[4, band, 0, 1] == (turned_busy & np.isin(np.diff(slot), [4, 5])).sum()


@pytest.mark.parametrize("asked_every", [1, 37])
def test_when_the_counts_are_asked_for_changes_none_of_them(asked_every):
    seldom, often = (counted(random_slots(700), every) for every in (1000, asked_every))
    np.testing.assert_equal(vars(often.totals), vars(seldom.totals))
    np.testing.assert_equal(often.history.stacked(), seldom.history.stacked())
    np.testing.assert_equal(often.pairs, seldom.pairs)


@pytest.mark.parametrize("asked_every", [7, 100])
def test_a_recording_s_fast_path_counts_the_same(asked_every, monkeypatch):
    rng, bands = np.random.default_rng(0), np.array([3, 0, 1, 4])
    tables = rng.integers(-90, -20, (700, FIELDS, 4)).astype(float)
    tables[:, [BUSY, UNSURE]] = rng.random((700, 2, 4)) < [0.5, 0.02, 0, 0]
    tables[:, :, 3] = tables[300, BUSY, 0] = tables[::5, POWER_DB, 1] = np.nan
    slots = [None if n == 400 else Readings(bands, table) for n, table in enumerate(tables)]
    slow = counted([r and Readings(bands.copy(), r.table) for r in slots], 1000)
    taken = Mock(wraps=reduction.add_any)
    monkeypatch.setattr("recency.occupancy.counts.add_any", taken)
    fast = counted(slots, asked_every)
    np.testing.assert_equal(vars(fast.totals), vars(slow.totals))
    np.testing.assert_equal(fast.history.stacked(), slow.history.stacked())
    np.testing.assert_equal(fast.pairs, slow.pairs)
    assert taken.call_count <= 5


def test_a_day_of_slots_takes_little_more_room_than_a_minute():
    readings, counts, sizes = (
        Readings(np.arange(BANDS), np.zeros((FIELDS, BANDS))),
        Counts(BANDS),
        [],
    )
    for end in (30_000, 43_200_000):
        while counts.slots < end:
            counts.add(readings)
            counts.slots += end // 3000  # The slots between show nothing, which saves time.
        assert counts.totals.readings.min() > 1000
        sizes.append(len(pickle.dumps(counts)))
    assert sizes[1] < 2 * sizes[0] < 50_000
