"""The noise floor of each band in one view, estimated as the readings come in."""

import numpy as np

from recency.detection.bins import Floats
from recency.detection.drift import Drift
from recency.detection.envelope import Envelope
from recency.detection.quiet import QuietLevel, ratio_at

HISTORY_ROWS = 256
_SETTLED_ROWS = 8
_SETTLED_LOOKS = 400
_FOLLOW_ROWS = 16
_YOUNG_ROWS = 64
_ESTIMATE_ROWS = 128
_COLOUR = 10 ** (3.0 / 10)
_JUMP = 10 ** (3.0 / 10)
_SIGMAS = 3.0


class NoiseFloor:
    """Keeps a floor for each band, from its own past and from the spectrum around it.

    - Over time: a band's floor is the quiet level of its own recent readings, which takes care
      of coloured noise.
    - Over frequency: a band whose quiet level stands over 3 dB above the envelope has been busy
      all along, and takes the envelope as its floor.
    - When the whole view drifts, the floors follow. When it jumps up, a signal has filled it:
      those rows are left out, and the floors are held.

    A row holds the level of each band, then of each of the envelope's cells.

    Attributes:
        held_rows: For how many rows on end the whole view has stood far above the floor.
    """

    def __init__(self, envelope: Envelope, center_hz: Floats, shape: Floats, slack: float) -> None:
        self._envelope = envelope
        self._center_hz = np.concatenate([center_hz, envelope.center_hz])
        self._shape = shape
        self._slack = slack
        self._bands, self._cells = slice(len(center_hz)), slice(len(center_hz), None)
        self._quiet = QuietLevel(shape, slack)
        self._drift = Drift(shape[self._cells], slack)
        self.forget()

    def forget(self) -> None:
        """Start again with no history."""
        self._history = np.empty((0, len(self._shape)))
        self._pending: list[Floats] = []
        self._pending_rows = 0
        self._rows_since_estimate = 0
        self._floors = np.full(len(self._shape), np.nan)
        self._view_floor = np.nan
        self._noise_cells = self._floors[self._cells].copy()
        self._settled = False
        self._gain = 1.0
        self.held_rows = 0

    @property
    def levels(self) -> Floats:
        """Each band's floor; NaN while there is none."""
        levels: Floats = self._floors[self._bands] * self._gain
        return levels

    @property
    def view_level(self) -> float:
        """The floor of the view as a whole, to compare with other views."""
        return self._view_floor * self._gain

    def observe(self, rows: Floats) -> bool:
        """Take in rows of levels. Return True if the floor may have changed."""
        if not len(rows):
            return False
        self._pending.append(rows)
        self._pending_rows += len(rows)
        if self._pending_rows < min(len(self._history) // 4, _FOLLOW_ROWS):
            return False
        fresh = np.concatenate(self._pending)
        fresh = fresh[~np.isnan(fresh).all(axis=1)]
        self._pending, self._pending_rows = [], 0
        if len(fresh):
            self._learn(fresh)
        return bool(len(fresh))

    def _learn(self, fresh: Floats) -> None:
        lifts = self._drift.lifts(fresh[:, self._cells], self._noise_cells)
        quietest = fresh[lifts <= self._slack, self._cells]
        gain = self._drift.gain(quietest, self._noise_cells) if self._settled else 1.0
        if gain > _JUMP * max(self._gain, 1.0):
            self.held_rows += len(fresh)
            return
        self.held_rows = 0
        young = len(self._history) < _YOUNG_ROWS
        self._history = np.concatenate([self._history, fresh[lifts <= _JUMP]])[-HISTORY_ROWS:]
        self._rows_since_estimate += len(fresh)
        # A sudden fall is the end of a signal, or a glitch. A new estimate tells which.
        if young or gain < 1 / _JUMP or self._rows_since_estimate >= _ESTIMATE_ROWS:
            was_settled = self._settled
            self._estimate()
            gain = self._drift.gain(quietest, self._noise_cells) if was_settled else 1.0
        self._gain = gain if gain > 1 / _JUMP else 1.0

    def _estimate(self) -> None:
        self._rows_since_estimate = 0
        quiet, used = self._quiet(self._history)
        cells, flat = self._cells, self._envelope.flat
        # Short records are noisy, so each side of the comparison gets the benefit of the doubt.
        evidence = self._shape * np.maximum(used, 1)
        highest, lowest = quiet / ratio_at(evidence, -_SIGMAS), quiet / ratio_at(evidence, _SIGMAS)
        envelope = self._envelope.under(highest[cells], self._center_hz)
        occupied = lowest > envelope * _COLOUR
        self._floors = np.where(occupied, envelope, np.minimum(quiet, envelope * _COLOUR))
        self._noise_cells = np.where(flat & ~occupied[cells], quiet[cells], np.nan)
        looks = evidence[cells][~np.isnan(self._noise_cells)].sum()
        self._settled = len(self._history) >= _SETTLED_ROWS and looks >= _SETTLED_LOOKS
        known = self._floors[cells][flat & ~np.isnan(self._floors[cells])]
        self._view_floor = float(np.median(known)) if len(known) else np.nan
