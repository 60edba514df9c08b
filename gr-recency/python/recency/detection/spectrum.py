"""From dwells of IQ to power spectra."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from recency.detection.bins import Bins
from recency.detection.dwell import Samples, Tuning

_SEGMENT = 2000
_BINS_PER_BAND = 128
_TAPER_BINS = 40
_LEAST_TAPER = 0.1
_FLAT_SHARE = 0.75
_DC_SHARE = 0.0005
_DC_LEAK_BINS = 48


class Periodogram:
    """Averages the FFTs of a dwell's segments into power per hertz, full scale being 1.

    The window is Tukey's, and tapers only as much as the narrowest band needs to be shielded from
    its neighbours. With wide bands nearly every sample then counts in full, as a short pulse needs.
    """

    def __init__(self, view: Tuning, count: int, narrowest_hz: float) -> None:
        wanted = max(_SEGMENT, _BINS_PER_BAND * view.rate_hz / narrowest_hz)
        self._segments = _segment_count(count, wanted)
        self._length = count // self._segments
        self._size = _fft_size(self._length)
        bins_per_band = narrowest_hz * self._length / view.rate_hz
        window = _tukey(self._length, min(1.0, max(_LEAST_TAPER, _TAPER_BINS / bins_per_band)))
        # Turning every second sample over puts DC in the middle bin, with no shift afterwards.
        weights = window * (-1) ** np.arange(self._length)
        weights /= math.sqrt(view.rate_hz * self._segments * np.sum(window**2))
        # Each weight twice, for I and Q: real products are much faster than complex ones.
        self._weights = np.repeat(weights, 2).astype(np.float32)
        self._dc = dc = self._size // 2
        self._near_dc = slice(max(0, dc - _DC_LEAK_BINS), dc + _DC_LEAK_BINS + 1)
        leak = fft.fft(weights, self._size)
        self._dc_leak = (leak[self._near_dc] / leak[dc]).astype(np.complex64)

        bin_hz = view.rate_hz / self._size
        offset_hz = (np.arange(self._size) - self._size // 2) * bin_hz
        off_dc = np.abs(offset_hz) > max(1.5 * bin_hz, view.dc_hz, _DC_SHARE * view.rate_hz)
        usable = off_dc & (np.abs(offset_hz) <= view.usable_hz / 2)
        correlation = np.abs(fft.fft(window**2, self._size)[1 : min(64, self._size // 2)])
        self.bins = Bins(
            center_hz=view.center_hz + offset_hz,
            width_hz=bin_hz,
            looks=self._segments,
            usable=usable,
            flat=usable & (np.abs(offset_hz) <= _FLAT_SHARE * view.rate_hz / 2),
            overlap=tuple((correlation / np.sum(window**2)) ** 2),
            from_iq=True,
        )

    def __call__(self, dwells: Samples, overwrite: bool = False) -> NDArray[np.float32]:
        """One spectrum, lowest frequency first, for each row of samples, which it may overwrite."""
        used = dwells[:, : self._segments * self._length]
        segments = used.view(np.float32).reshape(len(dwells), self._segments, -1)
        windowed = np.multiply(segments, self._weights, out=segments if overwrite else None)
        spectra = fft.fft(windowed.view(np.complex64), self._size, overwrite_x=True)
        # The window spreads a DC spike over many bins, in a known shape that can be taken out.
        spectra[..., self._near_dc] -= spectra[..., self._dc, None] * self._dc_leak
        parts = spectra.view(np.float32)
        squares = np.einsum("dsb,dsb->db", parts, parts)
        power: NDArray[np.float32] = squares[:, ::2] + squares[:, 1::2]
        return power


def _fft_size(length: int) -> int:
    """The least even size, with only small factors, that holds `length` samples."""
    return 2 * int(fft.next_fast_len((length + 1) // 2, real=True))


def _segment_count(count: int, least_length: float) -> int:
    """Into how many segments to cut a dwell, so that the FFT needs the least padding."""
    most = max(1, int(count / least_length))

    def padding(segments: int) -> float:
        return _fft_size(count // segments) / (count // segments)

    return min(range(most, most // 2, -1), key=padding)


def _tukey(length: int, taper: float) -> NDArray[np.float64]:
    """scipy.signal has this window, but takes longer to import than a short replay takes to run."""
    place = (np.arange(length) + 0.5) / length
    ramp = np.minimum(2 * np.minimum(place, 1 - place) / taper, 1.0)
    window: NDArray[np.float64] = np.sin(ramp * math.pi / 2) ** 2
    return window
