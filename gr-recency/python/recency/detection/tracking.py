"""The floor through time: which rows it is learnt from, when it is learnt again, and its gain."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recency.detection.bins import BinRanges, Bins, Floats, Mask
from recency.detection.cells import Cells, History
from recency.detection.floor import Floor, estimate_floor
from recency.detection.gain import FALL_ROWS, FALLEN, RISEN, Drift
from recency.detection.pulses import Strips

OPENING_ROWS = 64
"""Rows that are learnt as they come, and seen at once in a file. After them the floor is settled,
and no longer depends on how the rows were delivered."""


class Span(NamedTuple):
    """Consecutive rows that share a floor, which is None until a row has been fit to learn from.

    Attributes:
        held: For each row, whether an even rise has lasted HELD_ROWS by then.
    """

    rows: slice
    floor: Floor | None
    gain: Floats
    held: Mask
    opening: bool = False


class FloorTracker:
    """Follows the cells of one tuning, log or table.

    Args:
        interval_rows: The most rows between estimates. The gain follows every row.

    Attributes:
        rows: How many have passed since the opening began.
    """

    def __init__(
        self, bins: Bins, bands: BinRanges, strips: Strips | None, slack: float, interval_rows: int
    ) -> None:
        self._plan = bins, bands, strips
        self._slack = slack
        self._history = History(len(bins.center_hz))
        self.interval_rows = interval_rows
        self._unclipped = False
        self.drift = Drift()
        self.restart()

    def restart(self, kept_rows: int = 0) -> None:
        """Open again, and forget all but the latest rows."""
        self.floor: Floor | None = None
        self._history.keep(kept_rows)
        self.rows = kept_rows
        self._due = 0
        self.drift = Drift(self.drift.level)
        self._lowest: Floats | None = None

    @property
    def settled(self) -> bool:
        """Whether the opening is over."""
        return self.rows >= OPENING_ROWS

    def follow(self, cells: Cells, ahead: Cells | None = None) -> Iterator[Span]:
        """Learn from some rows, and say what to judge them by.

        Args:
            ahead: Later rows of a file, in case a signal fills the view throughout the opening.
        """
        start = 0
        while start < len(cells.power):
            rest = cells.part(slice(start, None))
            span = self._track(rest) if self.settled else self._open(rest, ahead)
            yield span._replace(rows=slice(start, start + len(span.gain)))
            start += len(span.gain)

    def _open(self, cells: Cells, ahead: Cells | None) -> Span:
        if not self._unclipped and (cells.sound & ~cells.clipped).any():
            self.restart()
            self._unclipped = True
        fit = self._fit(cells)
        count = int(np.searchsorted(np.cumsum(fit), OPENING_ROWS - self.rows)) + 1
        cells, fit = cells.part(slice(count)), fit[:count]
        gain = np.full(len(fit), self.drift.level)
        self._history.add(cells, fit, gain)
        self.rows += int(fit.sum())
        if self.rows > 0 and self.rows >= self._due:
            self._estimate()
            self._due = 2 * self.rows if self.settled else min(2 * self.rows, OPENING_ROWS)
            if self.settled and ahead:
                self._look_ahead(ahead)
        if not self.floor:
            return Span(slice(0), None, gain, np.zeros(len(fit), bool), opening=True)
        gains, drift = self.floor.meter.follow(cells.power, fit, self.drift, stop=False)
        self.drift = self.drift._replace(risen_rows=drift.risen_rows)
        return Span(slice(0), self.floor, gains.gain, gains.held, opening=True)

    def _look_ahead(self, ahead: Cells) -> None:
        assert self.floor
        fit = self._fit(ahead)
        gains, _ = self.floor.meter.follow(ahead.power, fit, self.drift, stop=False)
        fallen = fit & (gains.state == FALLEN)
        if fallen.sum() >= FALL_ROWS:
            self._history.keep(0)
            self._history.add(ahead, fallen, gains.gain)
            self._estimate()

    def _track(self, cells: Cells) -> Span:
        floor = self.floor
        assert floor
        count = self._due - self.rows
        if not self._unclipped and (clean := cells.sound & ~cells.clipped).any():
            if clean[0]:
                self.restart()
                return self._open(cells, None)
            count = min(count, int(np.argmax(clean)))
        cells = cells.part(slice(count))
        fit = self._fit(cells)
        gains, self.drift = floor.meter.follow(cells.power, fit, self.drift, stop=True)
        count = len(gains.gain)
        self._history.add(cells, fit[:count] & (gains.state != RISEN), gains.gain)
        self.rows += count
        if self.drift.fallen_rows >= FALL_ROWS:
            self.restart(FALL_ROWS)
        elif self.rows >= self._due:
            self._estimate()
            self._due = self.rows + min(self.rows, max(self.interval_rows, self._history.rest_rows))
        return Span(slice(0), floor, gains.gain, gains.held)

    def _fit(self, cells: Cells) -> Mask:
        """Clipping squeezes the noise down, so such rows count only for want of others."""
        return cells.sound & ~cells.clipped if self._unclipped else cells.sound

    def _estimate(self) -> None:
        with np.errstate(all="ignore"):  # A bin with no reading has no floor.
            floor = estimate_floor(*self._plan, self._history.record(), self._slack, self._lowest)
        self.floor = floor
        if self.settled:
            # A spur may drift into the next bin.
            widened = sliding_window_view(np.pad(floor.quiet, 1, "edge"), 3).max(axis=1)
            self._lowest = widened if self._lowest is None else np.fmin(self._lowest, widened)
