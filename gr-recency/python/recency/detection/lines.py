"""Steady single lines, which may be the receiver's own spurs."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from recency.detection.bins import Bins, Floats, Mask
from recency.detection.dwell import Samples
from recency.detection.stft import tukey

_LINE_BINS = 2.6
"""A carrier's power over that of its highest bin is at most 2.5, midway between two bins."""
_LOBE_SHARE = 1 / 8
_LOBE_BINS = 3
"""At most three of a carrier's bins come within 9 dB of the highest, whatever the window."""
_DC_SHARE = 0.015
"""A zero-IF receiver's flicker noise reaches this share of the rate from DC."""
_LEAST_ZOOM = 4
"""An FFT of the whole dwell tells more only if it is this many times as fine."""
_MOST_ZOOM = 32
"""Any finer, and a spur's own phase noise would look like modulation."""
_PURE_SHARE = 0.5
"""A carrier has at least this share of its power in three of those finer bins."""
_NOISE_BINS = 8192
"""Their median gives the noise to 0.1 dB."""


def find_lines(bins: Bins, excess: Floats, steady: Mask, dwells: Sequence[Samples]) -> Mask:
    """Which `steady` bins belong to a carrier with no modulation, or to the hump at DC.

    Args:
        excess: The quiet level over the baseline, in linear power.
        dwells: Some samples, in which a narrow modulated signal is told from a carrier.
    """
    lines = np.zeros(len(steady), bool)
    excess = np.where(excess > 0, excess, 0.0)
    # The bin on each side belongs to the line too.
    widened = np.convolve(steady, np.ones(3))[1:-1] > 0
    for start, stop in np.flatnonzero(np.diff(widened, prepend=False, append=False)).reshape(-1, 2):
        run = excess[start:stop]
        lines[start:stop] = run.sum() <= _LINE_BINS * bins.padding * run.max() and np.count_nonzero(
            run > _LOBE_SHARE * run.max()
        ) <= math.ceil(_LOBE_BINS * bins.padding - 0.1)
    if dwells and bins.looks >= _LEAST_ZOOM and lines.any():
        _drop_modulated(lines, dwells[-1])
    if bins.from_iq:
        lines |= _dc_hump(bins, widened)
    return lines


def _drop_modulated(lines: Mask, samples: Samples) -> None:
    samples = samples[: _MOST_ZOOM * len(lines)]
    count = len(samples)
    fine = np.abs(np.fft.fftshift(np.fft.fft(samples * _hann(count)))) ** 2
    noise = np.median(fine[:: 1 + count // _NOISE_BINS]) / math.log(2)
    for start, stop in np.flatnonzero(np.diff(lines, prepend=False, append=False)).reshape(-1, 2):
        run = fine[start * count // len(lines) : stop * count // len(lines)] - noise
        lines[start:stop] = np.convolve(run, np.ones(3)).max() >= _PURE_SHARE * run.sum()


@lru_cache(maxsize=4)
def _hann(length: int) -> Floats:
    return tukey(length, 1.0)


def _dc_hump(bins: Bins, steady: Mask) -> Mask:
    """The steady bins that adjoin DC, on each side where they end near it."""
    middle, reach = len(steady) // 2, int(_DC_SHARE * len(steady))
    raised = steady | ~bins.usable
    hump = np.zeros(len(steady), bool)
    for side in slice(middle, middle + reach + 1), slice(middle, middle - reach - 1, -1):
        hump[side][: np.argmin(raised[side])] = True
    return hump
