"""The short-time Fourier transform as one fused loop: convert, window, FFT, square and add.

Each frame stays in the processor's cache from its raw samples to its sums.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from recency.detection import fftw
from recency.detection.bins import Floats, Ints, Power
from recency.detection.dwell import RawDwells
from recency.jit import kernel
from recency.native import call_c, fixed, native

_DC_LEAK_BINS = 48
"""Beyond this, even the shortest taper leaves under a millionth of a DC spike."""
_MOST_LAGS = 64
"""Bins further apart are as good as independent."""


class _Framing(NamedTuple):
    """How a dwell is cut up.

    Attributes:
        stride: The samples from the start of one frame to that of the next.
        size: Of the FFT. A frame has `len(weights) // 2` samples, and is padded to it.
        weights: The window, with each weight twice, for I and Q.
        dc_leak: How the window spreads DC over the middle bins, as real and imaginary parts.
    """

    number: int
    stride: int
    size: int
    weights: Power
    dc_leak: Power
    transform: fftw.Transform


class _Found(NamedTuple):
    spectra: Power
    bands: Power
    strips: Power


class Stft:
    """Power per hertz, lowest frequency first, with full scale at 1.

    Args:
        taper: The share of the Tukey window that is tapered. 1 is Hann's window.

    Attributes:
        offset_hz: Each bin's distance from the centre.
        overlap: As in `Bins`.
    """

    def __init__(
        self, rate_hz: float, size: int, length: int, stride: int, number: int, taper: float
    ) -> None:
        window = tukey(length, taper)
        energy = np.sum(window**2)
        # Turning every second sample over puts DC in the middle bin, with no shift afterwards.
        weights = window * (-1) ** np.arange(length) / math.sqrt(rate_hz * energy)
        reach = min(_DC_LEAK_BINS, size // 2 - 1)
        leak = np.fft.fft(weights, size)[size // 2 - reach : size // 2 + reach + 1]
        self.size, self.number = size, number
        self._least_samples = (number - 1) * stride + length
        framing = _Framing(
            number,
            stride,
            size,
            np.repeat(weights, 2).astype(np.float32),
            (leak / leak[reach]).astype(np.complex64).view(np.float32),
            fftw.transform(size),
        )
        self._frames = fixed(framing)
        self.offset_hz: Floats = (np.arange(size) - size // 2) * rate_hz / size
        correlation = np.abs(np.fft.fft(window**2, size)[1 : min(_MOST_LAGS, size // 2)]) / energy
        self.overlap: Sequence[float] = tuple(correlation**2)

    def __call__(self, dwells: RawDwells, bands: Ints, strips: Ints) -> tuple[Power, Power, Power]:
        """Each dwell's mean spectrum, and each frame's mean over each (start, stop) of bins.

        They are dwells x bins, dwells x bands x frames and dwells x strips x frames.
        """
        rows, samples = len(dwells.parts), dwells.parts.shape[1] // 2
        if samples < self._least_samples:  # The kernel would read past their end.
            raise ValueError(f"A dwell has {samples} samples, and needs {self._least_samples}.")
        found = _Found(
            np.zeros((rows, self.size), np.float32),
            np.empty((rows, len(bands), self.number), np.float32),
            np.empty((rows, len(strips), self.number), np.float32),
        )
        scale, zero = float(dwells.scale), float(dwells.zero)
        work = np.empty(6 * self.size + fftw.ALIGNMENT_BYTES, np.float32)
        _transform(dwells.parts, scale, zero, self._frames, bands, strips, work, found)
        return found


def tukey(length: int, taper: float) -> Floats:
    """scipy.signal has this window, but takes longer to import than a short replay takes to run."""
    place = (np.arange(length) + 0.5) / length
    ramp = np.minimum(2 * np.minimum(place, 1 - place) / taper, 1.0)
    window: Floats = np.sin(ramp * math.pi / 2) ** 2
    return window


@native
def _transform(
    parts: NDArray[Any],
    scale: float,
    zero: float,
    frames: _Framing,
    bands: Ints,
    strips: Ints,
    work: Power,
    found: _Found,
) -> None:
    work, size = work[fftw.first_aligned(work) :], frames.size
    windowed, bins, power = work[: 2 * size], work[2 * size : 4 * size], work[4 * size : 5 * size]
    for i in range(len(windowed)):
        windowed[i] = 0
    execute, plan = frames.transform
    for row in range(len(parts)):
        for frame in range(frames.number):
            _window(parts[row][2 * frame * frames.stride :], zero, frames.weights, windowed)
            call_c(execute, plan, windowed.ctypes.data, bins.ctypes.data)
            _remove_dc(bins, frames.dc_leak)
            _square(
                bins, np.float32(scale**2), np.float32(1 / frames.number), power, found.spectra[row]
            )
            for n in range(len(bands)):
                found.bands[row, n, frame] = _mean(power[bands[n, 0] : bands[n, 1]])
            for n in range(len(strips)):
                found.strips[row, n, frame] = _mean(power[strips[n, 0] : strips[n, 1]])


@kernel
def _window(parts: NDArray[Any], zero: float, weights: Power, windowed: Power) -> None:
    for i in range(len(weights)):
        windowed[i] = (np.float32(parts[i]) - np.float32(zero)) * weights[i]


@kernel
def _remove_dc(bins: Power, leak: Power) -> None:
    """The window spreads a DC spike over many bins, in a known shape that can be taken out."""
    middle = len(bins) // 2
    real, imaginary = bins[middle], bins[middle + 1]
    near = bins[middle + 1 - len(leak) // 2 :]
    for i in range(len(leak) // 2):
        near[2 * i] -= real * leak[2 * i] - imaginary * leak[2 * i + 1]
        near[2 * i + 1] -= real * leak[2 * i + 1] + imaginary * leak[2 * i]


@kernel
def _square(
    bins: Power, scale: np.float32, weight: np.float32, power: Power, spectrum: Power
) -> None:
    for i in range(len(power)):
        power[i] = scale * (bins[2 * i] * bins[2 * i] + bins[2 * i + 1] * bins[2 * i + 1])
        spectrum[i] += weight * power[i]


@kernel
def _mean(values: Power) -> np.float32:
    total = np.float32(0)
    for i in range(len(values)):
        total += values[i]
    return total / np.float32(len(values))
