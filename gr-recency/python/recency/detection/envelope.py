"""The noise floor across frequency: what the quiet parts of a spectrum say about the rest."""

import math

import numpy as np

from recency.detection.bins import Bins, Floats, Stretches

_CELLS = 96
_FEWEST_CELLS = 8
_WIDEST_CELL_HZ = 2e6
_LEAST_LOOKS = 10
_TILT_DB = 8.0
_TILT_SPAN_HZ = 80e6
_SHELF_RIPPLE_DB = 1.5
_SHELF_ALLOWANCE_DB = 6.0
_SHELF_SHARE = 0.075


class Envelope:
    """Cuts a spectrum into cells, and finds the highest gentle curve that lies under them all.

    Noise is coloured, but gently: it tilts by up to 8 dB across a view, or across 80 MHz of a wide
    sweep. Whatever stands well above that curve is a signal, however long it has been there.
    """

    def __init__(self, bins: Bins) -> None:
        count = len(bins.center_hz)
        fine = min(count // _CELLS, int(_WIDEST_CELL_HZ / bins.width_hz))
        steady = min(math.ceil(_LEAST_LOOKS / bins.looks), count // _FEWEST_CELLS)
        size = max(1, fine, steady)
        starts = np.arange(0, count, size)
        stops = np.minimum(starts + size, count)
        self.cells = Stretches(starts, stops, np.ones(count, bool) if bins.from_iq else bins.flat)
        self.center_hz = (bins.center_hz[starts] + bins.center_hz[stops - 1]) / 2
        flat_counts = Stretches(starts, stops, bins.flat).counts
        self.flat = (flat_counts == self.cells.counts) & (flat_counts > 0)
        span_hz = bins.center_hz[-1] - bins.center_hz[0] + bins.width_hz
        self._rise_db = (self.center_hz - self.center_hz[0]) * (
            _TILT_DB / min(span_hz, _TILT_SPAN_HZ)
        )
        self._shelf_cells = int(_SHELF_SHARE * len(starts)) if bins.from_iq else 0

    def under(self, cell_levels: Floats, at_hz: Floats) -> Floats:
        """The curve at each frequency in `at_hz`: infinite if no cell has a reading."""
        levels_db = 10 * np.log10(cell_levels)
        lows_db = np.where(self.flat & ~np.isnan(levels_db), levels_db, np.inf)
        if self._shelf_cells >= 3:
            self._admit_shelves(levels_db, lows_db)
        if np.isinf(lows_db).all():
            return np.full(len(at_hz), np.inf)
        rise = self._rise_db
        from_left = np.minimum.accumulate(lows_db - rise) + rise
        from_right = np.minimum.accumulate((lows_db + rise)[::-1])[::-1] - rise
        curve: Floats = 10 ** (
            np.interp(at_hz, self.center_hz, np.minimum(from_left, from_right)) / 10
        )
        return curve

    def _admit_shelves(self, levels_db: Floats, lows_db: Floats) -> None:
        """Let an edge of the view count if it is level.

        A filter's skirt keeps falling. A level shelf is noise beside a signal that fills the rest.
        """
        for shelf in (slice(self._shelf_cells), slice(-self._shelf_cells, None)):
            if np.ptp(levels_db[shelf]) < _SHELF_RIPPLE_DB:
                lows_db[shelf] = levels_db[shelf] + _SHELF_ALLOWANCE_DB
