"""The noise floor of each band in one view, estimated as the readings come in."""

import math

import numpy as np

from recency.sensing.bins import Floats
from recency.sensing.envelope import Envelope
from recency.sensing.quiet import QuietLevel, ratio_at

HISTORY_ROWS = 256
_SETTLED_ROWS = 8
_SETTLED_LOOKS = 400
_FOLLOW_ROWS = 16
_YOUNG_ROWS = 64
_ESTIMATE_ROWS = 128
_GAIN_CELLS = 96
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
      filled it: those rows are left out, and the floor is held.

    A row holds the level of each band, then of each of the envelope's cells.

    Attributes:
        levels: Each band's floor; NaN while there is none.
        view_level: The floor of the view as a whole, to compare with other views.
        held_rows: For how many rows on end the whole view has stood far above the floor.
    """

    def __init__(self, envelope: Envelope, center_hz: Floats, shape: Floats, slack: float) -> None:
        self._envelope = envelope
        self._center_hz = np.concatenate([center_hz, envelope.center_hz])
        self._shape = shape
        self._band_count = len(center_hz)
        self._quiet = QuietLevel(shape, slack)
        self._slack = slack
        looks_per_row = shape[self._band_count :].sum()
        self._row_chance = np.exp(2 * _SIGMAS / np.sqrt(looks_per_row))
        self.forget()

    def forget(self) -> None:
        """Start again with no history."""
        self._history = np.empty((0, len(self._shape)))
        self._pending: list[Floats] = []
        self._pending_rows = 0
        self._rows_since_estimate = 0
        self._noise_cells = np.full(len(self._shape) - self._band_count, np.nan)
        self._settled = False
        self.levels = np.full(self._band_count, np.nan)
        self.view_level = np.nan
        self.held_rows = 0

    def observe(self, rows: Floats) -> bool:
        """Take in rows of levels. Return True if the floor may have changed."""
        if not len(rows):
            return False
        self._pending.append(rows)
        self._pending_rows += len(rows)
        known = len(self._history)
        if self._pending_rows < min(known // 4, _FOLLOW_ROWS):
            return False
        fresh = np.concatenate(self._pending)
        fresh = fresh[~np.isnan(fresh).all(axis=1)]
        self._pending, self._pending_rows = [], 0
        if not len(fresh):
            return False
        gains = self._gains(fresh) / self._row_chance
        drift = self._drift(fresh[gains <= self._slack]) if self._settled else 1.0
        self.held_rows = self.held_rows + len(fresh) if drift > _JUMP else 0
        if self.held_rows:
            return True
        # A fall this sudden is the end of a signal, or a glitch. The estimate tells which.
        fell = drift < 1 / _JUMP
        if not fell and drift != 1:
            self._move(drift)
        self._history = np.concatenate([self._history, fresh[gains <= _JUMP]])[-HISTORY_ROWS:]
        self._rows_since_estimate += len(fresh)
        if fell or known < _YOUNG_ROWS or self._rows_since_estimate >= _ESTIMATE_ROWS:
            self._estimate()
        return True

    def _gains(self, rows: Floats) -> Floats:
        """Each row's level across the view, over that of the second quietest row."""
        cells = rows[:, self._band_count :]
        noise = ~np.isnan(self._noise_cells)
        ratios = cells[:, noise] / self._noise_cells[noise] if noise.any() else cells
        ratios = ratios[:, :: math.ceil(ratios.shape[1] / _GAIN_CELLS)]
        ordered, counts = np.sort(ratios, axis=1), np.count_nonzero(~np.isnan(ratios), axis=1)
        medians = ordered[np.arange(len(rows)), counts // 2]
        gains: Floats = medians / np.sort(medians)[int(len(rows) >= _SETTLED_ROWS)]
        return np.nan_to_num(gains, nan=1.0)

    def _drift(self, quiet_rows: Floats) -> float:
        """How the cells that hold only noise have moved, as a ratio: 1 if it may be chance."""
        ratios = quiet_rows[:, self._band_count :] / self._noise_cells
        counts = np.count_nonzero(~np.isnan(ratios), axis=0)
        known = counts > 0
        if not known.any():
            return 1.0
        means = np.nansum(ratios, axis=0)[known] / counts[known]
        evidence = (self._shape[self._band_count :] * counts)[known]
        # A median of noisy ratios sits a little under their mean.
        drift = float(np.median(means / ratio_at(evidence, 0.0)))
        chance = max(_LEAST_DRIFT, 1 + 2 * _SIGMAS / np.sqrt(evidence.sum()))
        return 1.0 if 1 / chance < drift < chance else drift

    def _move(self, drift: float) -> None:
        self._history *= drift
        self._noise_cells *= drift
        self.levels *= drift
        self.view_level *= drift

    def _estimate(self) -> None:
        self._rows_since_estimate = 0
        quiet, used = self._quiet(self._history)
        bands, cells = slice(self._band_count), slice(self._band_count, None)
        # Short records are noisy, so each side of the comparison gets the benefit of the doubt.
        evidence = self._shape * np.maximum(used, 1)
        highest, lowest = quiet / ratio_at(evidence, -_SIGMAS), quiet / ratio_at(evidence, _SIGMAS)
        envelope = self._envelope.under(highest[cells], self._center_hz)
        occupied = lowest > envelope * _COLOUR
        floors = np.where(occupied, envelope, np.minimum(quiet, envelope * _COLOUR))
        self.levels = floors[bands]
        self._noise_cells = np.where(self._envelope.flat & ~occupied[cells], quiet[cells], np.nan)
        looks = evidence[cells][~np.isnan(self._noise_cells)].sum()
        self._settled = len(self._history) >= _SETTLED_ROWS and looks >= _SETTLED_LOOKS
        noise = floors[cells][self._envelope.flat]
        noise = noise[~np.isnan(noise)]
        self.view_level = float(np.median(noise)) if len(noise) else np.nan
