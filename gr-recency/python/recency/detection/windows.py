"""The narrow and short tests: windows of 1, 4, 16... values, each overlapping the next by half.

`work` holds one row's values over their floor in row 0, and a scale's windows in each later one.
"""

import math

import numpy as np

from recency.detection.bins import Floats, Ints, Power
from recency.jit import kernel

SCALE_STEP = 4
"""A signal between two scales loses about 1 dB. Finer steps would be tests of the same samples."""
_VALLEY = 10 ** (-6.0 / 10)
"""Two peaks are two signals if the spectrum between them falls this far."""
_SKIRT_WINDOWS = 8
"""How far beyond a band's edge to look for the signal that a skirt belongs to."""


@kernel
def sum_windows(work: Power, scales: int) -> None:
    """Fill in the mean of every window of every scale."""
    for scale in range(1, scales):
        finer, windows = work[scale - 1], work[scale]
        for i in range(_window_count(work, scale)):
            # The finer windows overlap by half too, except for those of one value.
            if scale == 1:
                total = finer[2 * i] + finer[2 * i + 1] + finer[2 * i + 2] + finer[2 * i + 3]
            else:
                total = finer[4 * i] + finer[4 * i + 2] + finer[4 * i + 4] + finer[4 * i + 6]
            windows[i] = total * np.float32(1 / SCALE_STEP)


@kernel
def has_narrow_signal(work: Power, places: Ints, limits: Floats, factor: float) -> bool:
    """Whether a window of a band tops its limit. `places` has each scale's (first, stop)."""
    for scale in range(len(limits)):
        first, stop, limit = places[scale, 0], places[scale, 1], factor * limits[scale]
        if _count_over(work[scale], first, stop, limit) and _has_own_peak(
            work[scale][: _window_count(work, scale)], first, stop, limit
        ):
            return True
    return False


@kernel
def has_pulse(frames: Power, floor: float, steady: float, limits: Floats, work: Power) -> bool:
    """Whether some frames top both the floor and the rest of their dwell (cell-averaging CFAR).

    Args:
        steady: How far chance lifts the mean of the frames.
    """
    total = np.float32(0)
    for i in range(len(frames)):
        total += frames[i]
    weight, ratios = np.float32(1 / max(floor, float(total) / len(frames) / steady)), work[0]
    for i in range(len(frames)):
        ratios[i] = frames[i] * weight
    sum_windows(work, len(limits))
    found = 0
    for scale in range(len(limits)):
        found += _count_over(work[scale], 0, _window_count(work, scale), limits[scale])
    return found > 0


@kernel
def _window_count(work: Power, scale: int) -> int:
    width = 1 << 2 * scale
    return int(work.shape[1] - width) // max(width // 2, 1) + 1


@kernel
def _count_over(values: Power, first: int, stop: int, limit: float) -> int:
    count = 0
    for i in range(np.uint64(first), np.uint64(stop)):
        count += values[i] > np.float32(limit)
    return count


@kernel
def _has_own_peak(windows: Power, first: int, stop: int, limit: float) -> bool:
    """Whether a window over the limit is the top of a signal, and not a neighbour's skirt."""
    for i in range(first, stop):
        if windows[i] > limit:
            valley = max(math.sqrt(limit), _VALLEY * windows[i])
            low, high = max(first - _SKIRT_WINDOWS, 0), min(stop + _SKIRT_WINDOWS, len(windows))
            if not (
                _climbs(windows, i, low - 1, -1, valley) or _climbs(windows, i, high, 1, valley)
            ):
                return True
    return False


@kernel
def _climbs(windows: Power, start: int, end: int, step: int, valley: float) -> bool:
    """Whether a higher window comes before two on end that lie in the valley."""
    low = 0
    for i in range(start + step, end, step):
        if windows[i] > windows[start]:
            return True
        low = low + 1 if windows[i] < valley else 0
        if low == 2:
            break
    return False
