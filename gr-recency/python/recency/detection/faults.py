"""Samples that are not what they seem: dead stretches and clipping."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from recency.detection.bins import Floats, Mask
from recency.detection.dwell import RawDwells
from recency.jit import kernel
from recency.native import native

_RUN = 32
"""Noise of even half a bit does not repeat one sample this often."""
_PROBES = 48
"""Runs enough to know a dwell's dead share to 2 %, so a long dwell need not be searched whole."""
_RAIL = (0.98, 1.02)
"""Full scale, whether a driver divides by 127, 127.5 or 128."""
_CLIPPED_SHARE = 0.002
"""From here on a Gaussian signal's distortion comes within 36 dB of the signal."""


def find_faults(dwells: RawDwells) -> tuple[Floats, Mask]:
    """The share of each dwell that repeats one value, and whether it piles up at full scale.

    Floats that go beyond full scale have no such limit, and are not clipped.
    """
    dead, at_rail = np.empty((2, len(dwells.parts)))
    low, high = (rail / dwells.scale for rail in _RAIL)
    _probe(dwells.parts, float(dwells.zero), low, high, dead, at_rail)
    return dead, at_rail > _CLIPPED_SHARE


@native
def _probe(
    parts: NDArray[Any], zero: float, low: float, high: float, dead: Floats, at_rail: Floats
) -> None:
    runs = parts.shape[1] // (2 * _RUN)
    for row in range(len(parts)):
        probes = repeating = over_low = over_high = 0
        for number in range(0, runs, max(1, runs // _PROBES)):
            run = parts[row][2 * _RUN * number : 2 * _RUN * (number + 1)]
            probes += 1
            repeating += _repeats(run)
            for i in range(len(run)):
                size = abs(np.float32(run[i]) - np.float32(zero))
                over_low += int(size >= np.float32(low))
                over_high += int(size > np.float32(high))
        dead[row] = repeating / probes
        at_rail[row] = 0.0 if over_high else over_low / (2 * _RUN * probes)


@kernel
def _repeats(run: NDArray[Any]) -> bool:
    i = 2
    while i < len(run) and run[i] == run[i - 2]:
        i += 1
    return i == len(run)
