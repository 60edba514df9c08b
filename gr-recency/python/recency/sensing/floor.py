"""The noise floor of each band in one view, estimated as the readings come in."""

import numpy as np

from recency.sensing.bins import Floats
from recency.sensing.envelope import Envelope
from recency.sensing.quiet import QuietLevel, ratio_at

_HISTORY_ROWS = 256
_FOLLOW_ROWS = 16
_ESTIMATE_ROWS = 64
_COLOUR = 10 ** (3.0 / 10)
_JUMP = 10 ** (3.0 / 10)
_LEAST_DRIFT = 10 ** (0.1 / 10)
_SIGMAS = 3.0


class NoiseFloor:
    """Keeps a floor for each band, from its own past and from the spectrum around it.

    - Over time: a band's floor is the quiet level of its own recent readings, which takes care
      of coloured noise.
    - Over frequency: a band whose quiet level stands over 3 dB above the envelope has been busy
      all along, and takes the envelope as its floor.
    - When the whole view drifts, the history drifts with it. When it jumps up, a signal has
      filled it, and the floor is held.

    A row holds the level of each band, then of each of the envelope's cells.

    Attributes:
        levels: Each band's floor; NaN while there is none.
        view_level: The floor of the view as a whole, to compare with other views.
        held: The latest rows stood far above the floor right across the view.
    """

    def __init__(self, envelope: Envelope, center_hz: Floats, shape: Floats, slack: float) -> None:
        self._envelope = envelope
        self._center_hz = center_hz
        self._shape = shape
        self._band_count = len(center_hz)
        self._flat = self._band_count + np.flatnonzero(envelope.flat)
        self._quiet = QuietLevel(shape, slack)
        self._quiet_flat = QuietLevel(shape[self._flat], slack)
        self._history = np.empty((0, len(shape)))
        self._pending: list[Floats] = []
        self._pending_rows = 0
        self._rows_since_estimate = 0
        self._cells = np.full(len(self._flat), np.nan)
        self.levels = np.full(self._band_count, np.nan)
        self.view_level = np.nan
        self.held = False

    def observe(self, rows: Floats) -> bool:
        """Take in rows of levels. Return True if the floor may have changed."""
        rows = rows[~np.isnan(rows).all(axis=1)]
        self._pending.append(rows)
        self._pending_rows += len(rows)
        known = len(self._history)
        if not self._pending_rows or self._pending_rows < min(known // 4, _FOLLOW_ROWS):
            if not self._pending_rows:
                self._pending.clear()
            return False
        fresh = np.concatenate(self._pending)
        self._pending, self._pending_rows = [], 0
        if known >= _FOLLOW_ROWS // 2 and not self._follow(fresh):
            return True
        self._history = np.concatenate([self._history, fresh])[-_HISTORY_ROWS:]
        self._rows_since_estimate += len(fresh)
        if known < _ESTIMATE_ROWS or self._rows_since_estimate >= _ESTIMATE_ROWS:
            self._estimate()
        return True

    def _follow(self, fresh: Floats) -> bool:
        """Move with the view's drift. Return False if the fresh rows are signal, not noise."""
        recent, used = self._quiet_flat(fresh[:, self._flat])
        ratios = recent / self._cells
        known = ~np.isnan(ratios)
        if not known.any():
            return True
        # A median of noisy ratios sits a little under their mean.
        shape = self._shape[self._flat][known] * used[known]
        drift = float(np.median(ratios[known] / ratio_at(shape, 0.0)))
        self.held = drift > _JUMP
        chance = max(_LEAST_DRIFT, 1 + 2 * _SIGMAS / np.sqrt(shape.sum()))
        # One low row alone may be a glitch, and the floor would be held down after it.
        trusted = len(fresh) > 1 or drift > 1 / _JUMP
        if trusted and not self.held and not 1 / chance < drift < chance:
            self._history *= drift
            self._cells *= drift
            self.levels = self.levels * drift
            self.view_level *= drift
        return not self.held

    def _estimate(self) -> None:
        self._rows_since_estimate = 0
        quiet, used = self._quiet(self._history)
        bands, cells = slice(self._band_count), slice(self._band_count, None)
        # Short records are noisy, so each side of the comparison gets the benefit of the doubt.
        evidence = self._shape * np.maximum(used, 1)
        highest = quiet[cells] / ratio_at(evidence[cells], -_SIGMAS)
        lowest = quiet[bands] / ratio_at(evidence[bands], _SIGMAS)
        envelope = self._envelope.under(highest, self._center_hz)
        self.levels = np.where(lowest > envelope * _COLOUR, envelope, quiet[bands])
        self._cells = quiet[self._flat]
        known = self._cells[~np.isnan(self._cells)]
        self.view_level = float(np.quantile(known, 0.25)) if len(known) else np.nan
