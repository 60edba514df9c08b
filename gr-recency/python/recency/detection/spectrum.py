"""From dwells of IQ to cells of time and frequency."""

import math

import numpy as np

from recency.detection.bins import BinRanges, Bins, Floats, Ints
from recency.detection.cells import SAMPLE_DWELLS, Cells
from recency.detection.cfar import Frames
from recency.detection.dwell import RawDwells, Tuning
from recency.detection.faults import find_faults
from recency.detection.pulses import STRIP_LOOKS, Strips
from recency.detection.stft import Stft

_FRAME = 1024
"""At 20 MS/s a frame fits in the gaps between LTE's symbols, and its FFT in the fastest cache."""
_BINS_PER_BAND = 64
_TAPER_BINS = 40
_LEAST_TAPER = 0.1
"""A taper of 40 / bins keeps a signal's leakage to the nearest twentieth of the next band."""
_PULSE_SHARE = 1 / 40
_PULSE_S = 50e-6
"""A frame for the tests in time is this short, so that a pulse of 100 us fills one."""
_LEAST_FRAMES = 8
_SHORTEST_FRAME = 32
"""A dwell too short for this many of the shortest frames is not tested in time."""
_LEAST_FRAME_BINS = 2
_FLAT_SHARE = 0.75
"""Within this share of the rate, no common radio's filter droops by more than 1 dB."""
_DC_SHARE = 0.0005
_DC_BINS = 1.5
_STRIPS = 8
_LEAST_SKIRT_BINS = 16
_STRIP_GUARD_BINS = 4
"""Between DC and a strip, so that a wandering DC offset cannot hide the gaps in a signal."""
_SAMPLE_LENGTH = 2**17
"""Of a dwell that is kept as samples: 6 ms at 20 MS/s."""
MOST_DEAD_SHARE = 0.1
"""With more of a dwell dead, a burst may have been lost with it."""


class Spectrogram:
    """Cuts the dwells of one tuning into frames, and measures them.

    The window is Tukey's, and tapers only as much as the narrowest band needs to be shielded from
    its neighbours. Where the bands need long frames, a second pass with short ones finds pulses.

    Attributes:
        frames, strips: What the detector must know of `Cells.frames` and `Cells.strips`.
    """

    def __init__(self, tuning: Tuning, count: int, edges_hz: Floats) -> None:
        self._tuning = tuning
        rate_hz = tuning.rate_hz
        narrowest_hz = np.diff(edges_hz).min(initial=rate_hz)
        size = _power_of_two(min(count, max(_FRAME, _BINS_PER_BAND * rate_hz / narrowest_hz)))
        number = math.ceil(count / size)
        length = count // number
        taper = min(1.0, max(_LEAST_TAPER, _TAPER_BINS * rate_hz / (narrowest_hz * length)))
        self._fine = self._short = Stft(rate_hz, size, length, length, number, taper)
        self.bins = self._bins(self._fine, number, size / length)
        pulse = min(_FRAME, _power_of_two(max(_PULSE_SHARE * count, _PULSE_S * rate_hz)))
        # A Hann window is half as long in effect as it is in samples.
        short = min(_FRAME, 2 * pulse, _power_of_two(count // _LEAST_FRAMES + 1) // 2)
        if pulse < size and short >= _SHORTEST_FRAME:
            # Hann windows that overlap by half leave no sample out, and are nearly independent.
            number, taper, length = (count - short) // (short // 2) + 1, 1.0, short
            self._short = Stft(
                rate_hz, short, short, (count - short) // (number - 1), number, taper
            )
        self._plan_frames(edges_hz, self._bins(self._short, 1, 1.0), math.ceil(2 / taper))

    def _bins(self, stft: Stft, looks: int, padding: float) -> Bins:
        tuning, distance_hz = self._tuning, np.abs(stft.offset_hz)
        bin_hz = tuning.rate_hz / len(distance_hz)
        dc_hz = max(_DC_BINS * bin_hz, tuning.dc_hz, _DC_SHARE * tuning.rate_hz)
        usable = (distance_hz > dc_hz) & (distance_hz <= tuning.usable_hz / 2)
        flat = usable & (distance_hz <= _FLAT_SHARE * tuning.rate_hz / 2)
        center_hz = tuning.center_hz + stft.offset_hz
        return Bins(
            center_hz, bin_hz, looks, usable, flat, tuple(stft.overlap), True, None, padding
        )

    def _plan_frames(self, edges_hz: Floats, bins: Bins, guard: int) -> None:
        """Choose the bins that stand for each band in a frame, and those of the strips."""
        inner = np.flatnonzero(bins.usable)
        starts, stops = np.searchsorted(bins.center_hz, edges_hz.T)
        starts = np.clip(starts + guard, inner.min(initial=len(bins.usable)), None)
        stops = np.clip(stops - guard, None, inner.max(initial=0) + 1)
        wide = stops - starts >= _LEAST_FRAME_BINS
        bands = np.where(wide, [starts, stops], [[0], [1]]).T
        self.frames = Frames(self._short.number, np.where(wide, bins.shape(stops - starts), 0.0))
        strips = _strips(bins)
        self._band_bins, self._strip_bins = bands.copy(), strips
        fine = strips * (len(self.bins.usable) // len(bins.usable))
        ranges = BinRanges(fine[:, 0], fine[:, 1], self.bins.usable)
        self.strips = Strips(ranges, bins.shape(strips[:, 1] - strips[:, 0]))

    def __call__(self, dwells: RawDwells) -> Cells:
        """Measure dwells. Several threads may call it."""
        power, frames, strips = self._short(dwells, self._band_bins, self._strip_bins)
        if self._short is not self._fine:
            power = self._fine(dwells, self._band_bins[:0], self._strip_bins[:0])[0]
        dead, clipped = find_faults(dwells)
        if dead.any():
            power /= np.where(dead < 1, 1 - dead, np.nan)[:, None]
            strips[dead > 0] = np.nan  # Dead frames are no gaps in a signal.
        sound = (dead <= MOST_DEAD_SHARE) & (power[:, 0] < np.inf)
        step = -(-len(power) // SAMPLE_DWELLS)
        sample = dwells._replace(parts=dwells.parts[::step, : 2 * _SAMPLE_LENGTH].copy())
        return Cells(power, frames, strips, sound, clipped, sample)


def _strips(bins: Bins) -> Ints:
    """Equal ranges that cover the flat bins on each side of DC, and one for each skirt."""
    middle = len(bins.flat) // 2
    above = np.flatnonzero(bins.flat[middle + _STRIP_GUARD_BINS :]) + middle + _STRIP_GUARD_BINS
    if not len(above):
        return np.empty((0, 2), np.int64)
    count = int(np.clip(bins.shape(np.array([len(above)]))[0] // STRIP_LOOKS, 1, _STRIPS // 2))
    edges = np.linspace(above[0], above[-1] + 1, count + 1).astype(np.int64)
    end = np.flatnonzero(bins.usable)[-1] + 1
    if end - edges[-1] >= _LEAST_SKIRT_BINS:
        edges = np.append(edges, end)
    upper = np.column_stack([edges[:-1], edges[1:]])
    return np.vstack([(2 * middle + 1 - upper)[::-1, ::-1], upper])


def _power_of_two(least: float) -> int:
    return 1 << math.ceil(math.log2(least))
