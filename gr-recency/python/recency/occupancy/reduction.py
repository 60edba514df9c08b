"""Adds a batch of slots to the totals, with array operations."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from recency.detection.bins import Floats, Ints, Mask
from recency.detection.reading import BUSY, PEAK_DB, POWER_DB, UNSURE
from recency.occupancy.history import History
from recency.occupancy.totals import ABSENCES, LATEST, Totals


class Batch(NamedTuple):
    """For each slot: the two arrays of its `Readings`, and its time by three clocks."""

    shown: Sequence[Ints]
    tables: Sequence[Floats]
    slots: Sequence[int]
    dwells: Sequence[int]
    times_s: Sequence[float]


class _Groups:
    """Readings that are sorted by band and then by time."""

    def __init__(self, band: Ints) -> None:
        self.starts = np.flatnonzero(np.concatenate([[True], band[1:] != band[:-1]]))
        self.ends = np.append(self.starts[1:], len(band)) - 1
        self.bands = band[self.starts]
        self.sizes = self.ends + 1 - self.starts

    def sums(self, values: Any) -> Any:
        """For each band."""
        return np.add.reduceat(values, self.starts, dtype=np.result_type(values, np.int64))

    def before(self, values: Any, earlier: Any) -> Any:
        """Each value's predecessor in its band. `earlier` has those from before the batch."""
        shifted = np.empty_like(values)
        shifted[1:] = values[:-1]
        shifted[self.starts] = earlier[self.bands]
        return shifted


def add_any(batch: Batch, totals: Totals, history: History) -> Ints:
    """Count whatever the slots show. Return what to add to `Counts.pairs`, flattened."""
    band_count = len(totals.looks)
    band, table = np.concatenate(batch.shown), np.concatenate(batch.tables, axis=1)
    row = np.repeat(np.arange(len(batch.shown)), [len(each) for each in batch.shown])
    totals.looks += np.bincount(band, minlength=band_count)
    totals.last_look[band] = np.array(batch.slots)[row]
    # NumPy sorts 16-bit keys by radix, in linear time.
    order = np.argsort(band.astype(np.min_scalar_type(band_count)), kind="stable")
    order = order[~np.isnan(table[BUSY][order])]
    if not len(order):
        return np.zeros(0, np.int64)
    band, row, table = band[order], row[order], table[:, order]
    slot, dwell = np.array(batch.slots)[row], np.array(batch.dwells)[row]
    groups, busy, unsure = _Groups(band), table[BUSY] > 0, table[UNSURE] > 0
    bands, ends = groups.bands, groups.ends

    was_busy = groups.before(busy, totals.last[:, BUSY] > 0)
    was_slot = groups.before(slot, totals.last_slot)
    follows = was_slot > 0
    changed = follows & (busy != was_busy)
    gap = dwell - groups.before(dwell, totals.last_dwell)
    half_octaves = np.frexp(np.square(gap, dtype=float))[1].astype(np.int64) - 1
    pairs = 4 * (half_octaves * band_count + band) + 2 * was_busy + busy
    if (absent := follows & (slot - was_slot > 1)).any():
        _add_absences(totals, band[absent], (slot - was_slot)[absent])

    marks = history.pass_to(int(slot.max()))
    cells, size = np.searchsorted(marks, slot) * band_count + band, (len(marks) + 1) * band_count
    parts = [np.bincount(each, minlength=size) for each in (cells, cells[busy], cells[changed])]
    history.add(marks, np.reshape(parts, (3, -1, band_count)))

    place = np.arange(len(band)) + np.repeat(totals.readings[bands] - groups.starts, groups.sizes)
    # Of two readings for one place, the later stays.
    totals.latest[band, place % LATEST] = 4 * slot + 2 * unsure + busy
    totals.run_from[band[changed]], totals.run_slot[band[changed]] = place[changed], slot[changed]
    totals.readings[:], totals.busy[:], totals.changes[:] = history.now
    totals.unsure[bands] += groups.sums(np.column_stack([unsure & ~busy, unsure & busy]))
    totals.last[bands], totals.last_s[bands] = table[:, ends].T, np.array(batch.times_s)[row[ends]]
    totals.last_slot[bands], totals.last_dwell[bands] = slot[ends], dwell[ends]

    (known, level_db), peak_db = _levels(table[POWER_DB]), np.fmax(table[PEAK_DB], table[POWER_DB])
    totals.levels[bands] += groups.sums(known)
    totals.level_sum_db[bands] += groups.sums(level_db)
    totals.peak_db[bands] = np.fmax(totals.peak_db[bands], np.fmax.reduceat(peak_db, groups.starts))
    return np.bincount(pairs[follows])


def _add_absences(totals: Totals, band: Ints, gap: Ints) -> None:
    """A gap is rhythmic if it equals the second before it, and that the fourth."""
    groups, lagged = _Groups(band), [gap]
    for lag in range(ABSENCES):
        lagged.append(groups.before(lagged[-1], totals.absences[:, lag]))
    rhythmic = (gap == lagged[2]) & (gap == lagged[4])
    totals.rhythmic_slots[groups.bands] += groups.sums((gap - 1) * rhythmic)
    totals.absences[groups.bands] = np.array(lagged[:-1])[:, groups.ends].T


def _levels(power_db: Floats) -> tuple[Mask, Floats]:
    """Where there is a level; and the level, or else 0."""
    known = np.isfinite(power_db)
    return known, power_db if known.all() else np.where(known, power_db, 0.0)


def add_unbroken(batch: Batch, totals: Totals, history: History) -> Ints | None:
    """The same, three times as fast, for a recording: the same bands are read in every dwell.

    Return None, with nothing counted, for any other batch.
    """
    shown, slots, count = batch.shown[0], np.array(batch.slots), len(batch.slots)
    if batch.dwells[-1] - batch.dwells[0] >= count or any(b is not shown for b in batch.shown):
        return None
    verdicts = _field(batch, BUSY, np.float32)
    unread = np.isnan(verdicts)
    read = ~unread[0]
    bands = shown[read]
    goes_on = (totals.last_dwell[bands] == batch.dwells[0] - 1) & (totals.readings[bands] > 0)
    if not (len(bands) and goes_on.all() and (unread == unread[0]).all()):
        return None
    columns = slice(None) if read.all() else read
    busy, unsure = verdicts[:, columns] > 0, _field(batch, UNSURE, np.float32)[:, columns] > 0
    was_busy = np.vstack([totals.last[bands, BUSY] > 0, busy[:-1]])
    changed = busy != was_busy

    marks = history.pass_to(batch.slots[-1])
    edges = [0, *np.searchsorted(slots, marks, "right"), count]
    parts = np.zeros((3, len(marks) + 1, len(totals.looks)), np.int64)
    for part, (a, b) in enumerate(itertools.pairwise(edges)):
        parts[0, part, bands] = b - a
        parts[1:, part, bands] = _sums(busy[a:b]), _sums(changed[a:b])
    history.add(marks, parts)
    _, ends_busy, changes = parts.sum(axis=1)[:, bands]
    stays_busy = _sums(busy & was_busy)
    turns_busy = ends_busy - stays_busy
    pairs = np.zeros((len(totals.looks), 4), np.int64)
    pairs[bands] = np.column_stack(
        [count - changes - stays_busy, turns_busy, changes - turns_busy, stays_busy]
    )

    before, rows = totals.readings[bands], np.arange(count)[-LATEST:]
    codes = 4 * slots[rows, None] + 2 * unsure[rows] + busy[rows]
    totals.latest[bands, (before + rows[:, None]) % LATEST] = codes
    turned = changes > 0
    row = count - 1 - changed[::-1, turned].argmax(axis=0)
    totals.run_from[bands[turned]], totals.run_slot[bands[turned]] = (
        before[turned] + row,
        slots[row],
    )
    totals.readings[:], totals.busy[:], totals.changes[:] = history.now
    totals.unsure[bands] += np.column_stack([_sums(unsure & ~busy), _sums(unsure & busy)])
    totals.looks[shown] += count
    totals.last_look[shown] = totals.last_slot[bands] = batch.slots[-1]
    totals.last[bands] = batch.tables[-1][:, columns].T
    totals.last_dwell[bands], totals.last_s[bands] = batch.dwells[-1], batch.times_s[-1]

    power_db = _field(batch, POWER_DB, np.float64)[:, columns]
    known, level_db = _levels(power_db)
    totals.levels[bands] += _sums(known)
    totals.level_sum_db[bands] += level_db.sum(axis=0)
    for levels_db in power_db, _field(batch, PEAK_DB, np.float64)[:, columns]:
        totals.peak_db[bands] = np.fmax(totals.peak_db[bands], np.fmax.reduce(levels_db))
    return pairs.ravel()


def _field(batch: Batch, field: int, kind: type) -> NDArray[Any]:
    """One row of every table, as slots x bands."""
    return np.array([table[field] for table in batch.tables], kind)


def _sums(mask: Mask) -> Ints:
    """Down each column. A batch is short, and narrow integers add faster."""
    sums: Ints = mask.sum(axis=0, dtype=np.int16)
    return sums
