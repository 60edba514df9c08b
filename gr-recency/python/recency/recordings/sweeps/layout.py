"""One ascending frequency axis, made from the hops of a sweep."""

import logging
from collections.abc import Sequence

import numpy as np

from recency.detection.bins import Bins, Floats, Ints, Mask
from recency.recordings.spectra import Axis, as_power
from recency.recordings.sweeps.hops import Hop, spans_hz
from recency.recordings.sweeps.rows import FFTW, HACKRF_SWEEP, KEENERD, RTL_POWER, SOAPY_POWER

log = logging.getLogger(__name__)

_HANN_OVERLAP = (4 / 9, 1 / 36)
_MANY_BINS = 16
_EDGE_SHARE = 0.1
_SPIKE_DB = 3.0
_SPIKE_REACH = 3


class SweepLayout:
    """Where each level goes, for hops that have one step.

    Args:
        linear: The levels are power, not dB.
        swapped: Each hop is mirrored about its centre, as when I and Q are swapped.

    Attributes:
        rows, columns: For each bin of `axis`, the hop and the level in it that it is read from.
    """

    def __init__(self, hops: Sequence[Hop], linear: bool, swapped: bool) -> None:
        self.hops = tuple(hops)
        self.tool = hops[0].tool
        self.width = max(hop.bins for hop in hops)
        step_hz = hops[0].step_hz
        counts = np.array([[hop.bins] for hop in hops])
        columns = np.arange(self.width)
        center_hz = np.array([hop.first_hz + columns * hop.step_hz for hop in hops])
        kept = (columns < counts) & self._own_share(center_hz)
        places = np.tile(columns, (len(hops), 1))
        first_db = self._first_sweep_db(linear)
        if self._has_dc_spike(first_db):
            log.info("Each hop has a DC spike. The bins beside it stand in for its three.")
            middle = self.width // 2
            places[:, middle - 1 : middle + 2] += [-2, 2, 2]
        order = np.argsort(center_hz[kept], kind="stable")
        if swapped:  # The lowest bin has no twin, and keeps its place.
            places = np.take_along_axis(places, -columns % counts, axis=1)
        self.rows: Ints = np.nonzero(kept)[0][order]
        self.columns: Ints = places[kept][order]
        bins = Bins(
            center_hz[kept][order],
            step_hz,
            float(np.median([hop.looks for hop in hops])),
            usable=np.ones(len(order), bool),
            flat=self._flat(columns, counts)[kept][order],
            overlap=() if self.tool in (RTL_POWER, KEENERD, FFTW) else _HANN_OVERLAP,
            hop=self.rows,
        )
        self.axis = Axis(bins, spans_hz(hops))

    def _own_share(self, center_hz: Floats) -> Mask:
        """Where hops overlap, each keeps the half that is nearer to its own middle."""
        firsts_hz = center_hz[:, 0]
        lasts_hz = np.array(
            [row[hop.bins - 1] for row, hop in zip(center_hz, self.hops, strict=True)]
        )
        borders_hz = (lasts_hz[:-1] + firsts_hz[1:]) / 2 + self.hops[0].step_hz / 4
        from_hz, to_hz = np.append(-np.inf, borders_hz), np.append(borders_hz, np.inf)
        share: Mask = (center_hz >= from_hz[:, None]) & (center_hz < to_hz[:, None])
        return share

    def _flat(self, columns: Ints, counts: Ints) -> Mask:
        """The floor dips at a hop's edges, except with hackrf_sweep, which logs none of them."""
        dips = (counts >= _MANY_BINS) & (self.tool != HACKRF_SWEEP)
        edge = np.where(dips, np.round(_EDGE_SHARE * counts), 0)
        flat: Mask = (columns >= edge) & (columns < counts - edge)
        return flat

    def _first_sweep_db(self, linear: bool) -> Floats:
        grid = np.full((len(self.hops), self.width), np.nan)
        for row, hop in zip(grid, self.hops, strict=True):
            levels = hop.levels[: hop.bins]
            row[: len(levels)] = levels
        levels_db: Floats = 10 * np.log10(as_power(grid, linear))
        return levels_db

    def _has_dc_spike(self, first_db: Floats) -> bool:
        """soapy_power leaves the spike in, unless it is told otherwise."""
        equal = all(hop.bins == self.width for hop in self.hops)
        if self.tool != SOAPY_POWER or self.width < 2 * _MANY_BINS or not equal:
            return False
        middle = self.width // 2
        beside_db = np.maximum(
            first_db[:, middle - _SPIKE_REACH], first_db[:, middle + _SPIKE_REACH]
        )
        return bool(np.mean(first_db[:, middle] > beside_db + _SPIKE_DB) > 0.75)
