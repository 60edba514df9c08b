"""A frequency axis that leaves out the wide gaps between bands."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from recency.bands.band import Band
from recency.detection.bins import Floats

# A gap is left out if it is this many bands wide and would take this share of the picture.
_GAP_BANDS, _GAP_SHARE = 4, 0.1
# What stands for it, as a share of the rest.
_BREAK_SHARE = 0.015


class FrequencyAxis:
    """Maps hertz onto 0 to 1, piece by piece. Every band must have a centre.

    Attributes:
        pieces_hz: The low and high edge of each piece.
        widths_hz: How wide to draw each band, so that none hides its neighbour.
    """

    def __init__(self, bands: Sequence[Band]) -> None:
        centers_hz = np.unique([band.center_hz or 0.0 for band in bands])
        steps_hz = np.diff(centers_hz)
        step_hz = float(np.median(steps_hz)) if len(steps_hz) else 1e3
        own_hz = np.array([band.width_hz or step_hz for band in bands])
        self.widths_hz: Floats = np.minimum(own_hz, step_hz) if len(steps_hz) else own_hz
        places_hz = np.array([band.center_hz or 0.0 for band in bands])
        order = np.argsort(places_hz - own_hz / 2)
        lows_hz = (places_hz - own_hz / 2)[order]
        highs_hz = np.maximum.accumulate((places_hz + own_hz / 2)[order])
        margin_hz = float(np.median(own_hz)) / 2
        least_hz = max(2 * _GAP_BANDS * margin_hz, _GAP_SHARE * (highs_hz[-1] - lows_hz[0]))
        cuts = [0, *(np.flatnonzero(lows_hz[1:] - highs_hz[:-1] > least_hz) + 1), len(bands)]
        self.pieces_hz = [
            (float(lows_hz[first]) - margin_hz, float(highs_hz[stop - 1]) + margin_hz)
            for first, stop in pairwise(cuts)
        ]
        self._knots_hz = np.ravel(self.pieces_hz)
        lengths = np.diff(self._knots_hz)
        lengths[1::2] = _BREAK_SHARE * lengths[::2].sum()
        self._knots = np.append(0, np.cumsum(lengths)) / lengths.sum()

    def place(self, frequency_hz: ArrayLike) -> Floats:
        """Where on the axis a frequency lies."""
        return np.asarray(np.interp(np.asarray(frequency_hz, float), self._knots_hz, self._knots))

    def column_edges_hz(self, columns: int) -> Floats:
        """The low edges and the high edges of equal columns; NaN for those in a break."""
        edges = np.linspace(0, 1, columns + 1)
        edges_hz = np.interp(edges, self._knots, self._knots_hz)
        piece = np.searchsorted(self._knots[1:-1], edges)
        whole = (piece[:-1] == piece[1:]) & (piece[1:] % 2 == 0)
        return np.where(whole, [edges_hz[:-1], edges_hz[1:]], np.nan)
