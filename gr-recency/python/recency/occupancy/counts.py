"""Counts every reading of every band, in memory that hardly grows with the length of the run."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from recency.detection.bins import Floats, Ints, Mask
from recency.detection.reading import (
    BUSY,
    FIELDS,
    FLOOR_DB,
    PEAK_DB,
    POWER_DB,
    THRESHOLD_DB,
    UNSURE,
    Readings,
)
from recency.occupancy.history import History

LATEST = 32
"""How many of each band's readings are kept one by one, to tell a jammer from a packet."""
_BATCH_SLOTS = 256
"""Reducing a batch has a fixed cost of about 0.2 ms, which is then 1 us a slot."""
_BATCH_READINGS = 2**15
"""With many bands a batch ends sooner, so that it stays in the processor's cache."""
_ABSENCES = 4
"""Twice the longest cycle of gaps that counts as a rhythm."""


@dataclass
class Totals:
    """An array for each count, with a row for each band. Slots count from 1, and 0 is never.

    Attributes:
        looks: Slots in which the band was in view, with a verdict or without.
        changes: Verdicts that differ from the one before.
        unsure: Doubtful verdicts, the idle and the busy.
        latest: The last readings in no order, each as twice its slot, plus 1 if it was busy.
        last: The last reading, as a column of `Readings.table`.
        run_from, run_slot: The readings before the last change, and its slot.
        absences: The last gaps of more than one slot between readings, the newest first.
        rhythmic_slots: Slots missed in gaps that repeat earlier ones.
    """

    looks: Ints
    readings: Ints
    busy: Ints
    changes: Ints
    unsure: Ints
    levels: Ints
    level_sum_db: Floats
    peak_db: Floats
    latest: Ints
    last: Floats
    last_look: Ints
    last_slot: Ints
    last_dwell: Ints
    last_s: Floats
    run_from: Ints
    run_slot: Ints
    absences: Ints
    rhythmic_slots: Ints

    @classmethod
    def empty(cls, band_count: int) -> "Totals":
        """Before the first reading."""
        widths = {"unsure": [2], "latest": [LATEST], "last": [FIELDS], "absences": [_ABSENCES]}
        starts = {"level_sum_db": 0.0, "last_s": 0.0, "peak_db": np.nan, "last": np.nan}
        names = (field.name for field in fields(cls))
        return cls(*(np.full((band_count, *widths.get(n, ())), starts.get(n, 0)) for n in names))

    @property
    def floor_db(self) -> Floats:
        """At the last reading, and so are the next two."""
        return self.last[:, FLOOR_DB]

    @property
    def threshold_db(self) -> Floats:
        return self.last[:, THRESHOLD_DB]

    @property
    def is_unsure(self) -> Mask:
        return self.last[:, UNSURE] > 0


class _Groups:
    """A batch's readings, sorted by band and then by time."""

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


class Counts:
    """Takes each slot's readings, and reduces them in batches. When it does so changes no count.

    Attributes:
        slots: Those added so far.
        blanked: Those of them with no readings at all.
        dwells: How long they took, in dwells. It is more than `slots` where hops take time.
    """

    def __init__(self, band_count: int) -> None:
        self.band_count = band_count
        self.slots = self.blanked = self.dwells = 0
        self._totals = Totals.empty(band_count)
        self._pairs: Ints = np.zeros((1, band_count, 2, 2), np.int64)
        self._history = History(band_count)
        self._waiting: list[tuple[Ints, Floats, int, int, float]] = []
        self._room = _BATCH_READINGS

    def add(self, readings: Readings | None, time_s: float = 0.0, dwells: int = 1) -> None:
        """Count a slot, which comes `dwells` after the one before."""
        self.slots += 1
        self.dwells += dwells
        if readings is None:
            self.blanked += 1
            return
        self._waiting.append((readings.bands, readings.table, self.slots, self.dwells, time_s))
        self._room -= len(readings.bands)
        if self._room <= 0 or len(self._waiting) == _BATCH_SLOTS:
            self._reduce()

    @property
    def totals(self) -> Totals:
        """To look at only."""
        self._reduce()
        return self._totals

    @property
    def pairs(self) -> Ints:
        """Successive verdicts by [gap, band, first, second]. Gap n is from 2^(n/2) dwells up."""
        self._reduce()
        return self._pairs

    @property
    def history(self) -> History:
        """The totals as they stood at earlier slots."""
        self._reduce()
        return self._history

    def load(self, totals: Totals, pairs: Ints, history: History) -> None:
        """Take over the arrays of an earlier run."""
        self._totals, self._pairs, self._history = totals, pairs, history

    def _reduce(self) -> None:
        if not self._waiting:
            return
        shown, tables, slots, dwells, times_s = zip(*self._waiting, strict=True)
        self._waiting, self._room = [], _BATCH_READINGS
        band, table = np.concatenate(shown), np.concatenate(tables, axis=1)
        row = np.repeat(np.arange(len(shown)), [len(each) for each in shown])
        slot = np.array(slots)[row]
        self._totals.looks += np.bincount(band, minlength=self.band_count)
        self._totals.last_look[band] = slot
        # NumPy sorts 16-bit keys by radix, in linear time.
        order = np.argsort(band.astype(np.min_scalar_type(self.band_count)), kind="stable")
        order = order[~np.isnan(table[BUSY][order])]
        if len(order):
            band, slot, row = band[order], slot[order], row[order]
            groups = _Groups(band)
            self._add_verdicts(groups, band, table[BUSY][order] > 0, slot, np.array(dwells)[row])
            self._add_levels(groups, table, order)
            self._totals.last_s[groups.bands] = np.array(times_s)[row[groups.ends]]

    def _add_verdicts(
        self, groups: _Groups, band: Ints, busy: Mask, slot: Ints, dwell: Ints
    ) -> None:
        totals, bands = self._totals, groups.bands
        was_busy = groups.before(busy, totals.last[:, BUSY] > 0)
        was_slot = groups.before(slot, totals.last_slot)
        follows = was_slot > 0
        changed = follows & (busy != was_busy)
        self._history.add(band, slot, busy, changed)

        gap = dwell - groups.before(dwell, totals.last_dwell)
        half_octaves = np.frexp(np.square(gap, dtype=float))[1].astype(np.int64) - 1
        self._add_pairs(
            (((half_octaves * self.band_count + band) * 2 + was_busy) * 2 + busy)[follows]
        )
        absent = follows & (slot - was_slot > 1)
        if absent.any():
            self._add_absences(band[absent], (slot - was_slot)[absent])

        place = np.arange(len(band)) + np.repeat(
            totals.readings[bands] - groups.starts, groups.sizes
        )
        totals.latest[band, place % LATEST] = (
            2 * slot + busy
        )  # Of two in one place the later stays.
        totals.run_from[band[changed]] = place[changed]
        totals.run_slot[band[changed]] = slot[changed]
        totals.readings[bands] += groups.sizes
        totals.busy[bands] += groups.sums(busy)
        totals.changes[bands] += groups.sums(changed)
        totals.last_slot[bands], totals.last_dwell[bands] = slot[groups.ends], dwell[groups.ends]

    def _add_pairs(self, cells: Ints) -> None:
        found = np.bincount(cells)
        if (missing := -(-len(found) // self._pairs[0].size) - len(self._pairs)) > 0:
            self._pairs = np.pad(self._pairs, [(0, missing), (0, 0), (0, 0), (0, 0)])
        self._pairs.reshape(-1)[: len(found)] += found

    def _add_absences(self, band: Ints, gap: Ints) -> None:
        """A gap is rhythmic if it equals the second before it, and that the fourth."""
        groups, absences = _Groups(band), self._totals.absences
        lagged = [gap]
        for lag in range(_ABSENCES):
            lagged.append(groups.before(lagged[-1], absences[:, lag]))
        rhythmic = (gap == lagged[2]) & (gap == lagged[4])
        self._totals.rhythmic_slots[groups.bands] += groups.sums((gap - 1) * rhythmic)
        absences[groups.bands] = np.array(lagged[:-1])[:, groups.ends].T

    def _add_levels(self, groups: _Groups, table: Floats, order: Ints) -> None:
        totals, bands = self._totals, groups.bands
        totals.last[bands] = table[:, order[groups.ends]].T
        if (table[UNSURE] > 0).any():
            unsure, busy = table[UNSURE][order] > 0, table[BUSY][order] > 0
            totals.unsure[bands, 0] += groups.sums(unsure & ~busy)
            totals.unsure[bands, 1] += groups.sums(unsure & busy)
        level_db = table[POWER_DB][order]
        if (known := np.isfinite(level_db)).any():
            totals.levels[bands] += groups.sums(known)
            totals.level_sum_db[bands] += groups.sums(np.where(known, level_db, 0.0))
            peak_db = np.where(known, np.fmax(table[PEAK_DB][order], level_db), np.nan)
            highest_db = np.fmax.reduceat(peak_db, groups.starts)
            totals.peak_db[bands] = np.fmax(totals.peak_db[bands], highest_db)
