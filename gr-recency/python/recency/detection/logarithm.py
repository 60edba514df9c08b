"""Decibels in compiled loops. The C library's logarithm keeps a loop from using vectors."""

import math

import numpy as np

from recency.jit import kernel

_FRACTION_BITS = 52
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_OCTAVE_DB = 10 * math.log10(2)
_ARTANH_DB = 20 / math.log(10)


@kernel
def fast_decibels(power: float) -> float:
    """10 log10 of a positive, normal number, to within 1e-8 dB. NaN and infinity pass through.

    The power is split into octaves and a rest r from 0.71 to 1.41, whose logarithm is the series
    of 2 artanh((r - 1) / (r + 1)).
    """
    bits = np.float64(power).view(np.int64)
    octaves = (bits - _ROOT_HALF) >> _FRACTION_BITS
    rest = np.int64(bits - (octaves << _FRACTION_BITS)).view(np.float64)
    x = (rest - 1) / (rest + 1)
    x2 = x * x
    artanh = x * (1 + x2 * (1 / 3 + x2 * (1 / 5 + x2 * (1 / 7 + x2 * (1 / 9)))))
    level_db = float(_OCTAVE_DB * np.int32(octaves) + _ARTANH_DB * artanh)
    return level_db if power < np.inf else power
