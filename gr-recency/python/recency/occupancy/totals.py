"""What is kept of each band's readings. State files hold these fields."""

from dataclasses import dataclass, fields

import numpy as np

from recency.detection.bins import Floats, Ints
from recency.detection.reading import FIELDS, FLOOR_DB, THRESHOLD_DB

LATEST = 32
"""How many of each band's readings are kept one by one, to tell a jammer from a packet."""
ABSENCES = 4
"""Twice the longest cycle of gaps that counts as a rhythm."""


@dataclass
class Totals:
    """An array for each count, with a row for each band. Slots count from 1, and 0 is never.

    Attributes:
        looks: Slots in which the band was in view, with a verdict or without.
        changes: Verdicts that differ from the one before.
        unsure: Doubtful verdicts, the idle and the busy.
        latest: The last readings in no order, each as 4 x slot + 2 x unsure + busy.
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
        widths = {"unsure": [2], "latest": [LATEST], "last": [FIELDS], "absences": [ABSENCES]}
        starts = {"level_sum_db": 0.0, "last_s": 0.0, "peak_db": np.nan, "last": np.nan}
        names = (field.name for field in fields(cls))
        return cls(*(np.full((band_count, *widths.get(n, ())), starts.get(n, 0)) for n in names))

    @property
    def floor_db(self) -> Floats:
        """At the last reading, and so is the next."""
        return self.last[:, FLOOR_DB]

    @property
    def threshold_db(self) -> Floats:
        return self.last[:, THRESHOLD_DB]

    def newest_first(self, bands: int | slice = slice(None)) -> tuple[Ints, Ints, Ints]:
        """The slot of each of the latest readings, and whether it was unsure and whether busy."""
        latest = -np.sort(-self.latest[bands], axis=-1)
        return latest >> 2, latest >> 1 & 1, latest & 1
