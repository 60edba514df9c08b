"""Running totals as they stood at earlier slots: evenly over the run, and densely of late."""

import numpy as np

from recency.detection.bins import Ints

READINGS, BUSY, CHANGES = range(3)

_STEP_SLOTS = 16
"""The finest spacing of the marks. A shorter stretch is too short to show a change."""
_MOST_BATCHES = 32
"""With 16 to 32 batches, batch means give a variance to about a third."""
_REACH = 4
"""A mark that is a multiple of 2^n is kept for 4 x 2^n slots: two marks for each octave of age."""


class History:
    """An exponential histogram. A day of 2 ms slots keeps about 70 marks.

    Attributes:
        marks: For some slots, the totals up to them by [READINGS, BUSY or CHANGES, band].
        slot: That of the latest reading.
        now: The totals up to that slot.
    """

    def __init__(self, band_count: int) -> None:
        self.marks: dict[int, Ints] = {}
        self.slot = 0
        self.now: Ints = np.zeros((3, band_count), np.int64)

    @property
    def batch_slots(self) -> int:
        """Every multiple of this has a mark."""
        return _STEP_SLOTS << (self.slot // (_STEP_SLOTS * _MOST_BATCHES)).bit_length()

    def pass_to(self, slot: int) -> list[int]:
        """Move on to a reading in this slot. Return the new marks, which lie before it."""
        first = max(1, -(-self.slot // _STEP_SLOTS)) * _STEP_SLOTS
        self.slot = slot
        return [mark for mark in range(first, slot, _STEP_SLOTS) if self._keeps(mark)]

    def add(self, new: list[int], parts: Ints) -> None:
        """Count what came up to each new mark and after the last, by [total, part, band]."""
        sums = self.now[:, None] + parts.cumsum(axis=1)
        if new:
            self.marks = {mark: each for mark, each in self.marks.items() if self._keeps(mark)}
            self.marks.update((mark, sums[:, n].copy()) for n, mark in enumerate(new))
        self.now = sums[:, -1].copy()

    def _keeps(self, mark: int) -> bool:
        return self.slot - mark <= _REACH * (mark & -mark) or mark % self.batch_slots == 0

    def stacked(self) -> tuple[Ints, Ints]:
        """The marks in order, and their totals by [READINGS, BUSY or CHANGES, mark, band]."""
        marks = [mark for mark in self.marks if self._keeps(mark)]
        totals = np.array([self.marks[mark] for mark in marks], np.int64)
        return np.array(marks, np.int64), totals.reshape(-1, *self.now.shape).swapaxes(0, 1)
