"""The threshold tests, at a constant false-alarm rate (CFAR).

A band is tested whole, in windows of 1, 4, 16... bins, and in windows of 1, 4, 16... frames. Each
window overlaps the next by half. The whole band gets half of the false-alarm probability, and the
other scales share the rest equally (Bonferroni).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recency.detection.bins import BinRanges, Bins, Floats, Ints, Mask, Power
from recency.detection.gamma import ratio_at, threshold_ratio
from recency.jit import kernel
from recency.native import native

_MEAN_SHARE = 0.5
_SCALES_SHARE = 0.6
"""Together they pass 1, because about one false alarm in ten trips two tests at once."""
_FLOOR_ROWS = 128
"""The floor of one bin is about as good as the mean of this many rows: it scatters too."""
_SCALE_STEP = 4
"""A signal between two scales loses about 1 dB. Finer steps would be tests of the same samples."""
_VALLEY = 10 ** (-6.0 / 10)
"""Two peaks are two signals if the spectrum between them falls this far."""
_SKIRT_WINDOWS = 8
"""How far beyond a band's edge to look for the signal that a skirt belongs to."""
_STEADY_SIGMAS = 3.0


class Tests(NamedTuple):
    """Each test's threshold, as a multiple of the floor. Infinity leaves a test out.

    Attributes:
        mean: For each band.
        narrow, short: Bands x scales, in frequency and in time.
        windows: Bands x scales x (first, stop): which windows of bins lie inside the band.
        steady: How far chance lifts the mean of a band's frames.
    """

    mean: Floats
    narrow: Floats
    short: Floats
    windows: Ints
    steady: Floats


class Frames(NamedTuple):
    """The frames of a dwell, and the gamma shape of one in each band: 0 where it is too narrow."""

    number: int
    shape: Floats


def plan_tests(
    bins: Bins, bands: BinRanges, frames: Frames, pfa: float, margin: float, multiscale: bool
) -> Tests:
    """Share the false-alarm probability among the tests that fit in each band."""
    widths = _scales(int(bands.counts.max(initial=0)) if multiscale else 0)
    steps = np.maximum(widths // 2, 1)
    first = -(-bands.starts[:, None] // steps)
    stop = np.maximum((bands.stops[:, None] - widths) // steps + 1, first)
    narrow_counts = np.where(_SCALE_STEP * widths <= bands.counts[:, None], stop - first, 0)
    lengths = _scales(frames.number if multiscale else 0)
    per_dwell = (frames.number - lengths) // np.maximum(lengths // 2, 1) + 1
    short_counts = np.outer(frames.shape > 0, per_dwell)
    scales = np.count_nonzero(np.hstack([narrow_counts, short_counts]), axis=1)
    each_pfa = _SCALES_SHARE * pfa / np.maximum(scales, 1)[:, None]

    def thresholds(shape: Floats, counts: Ints, rows: int | None = None) -> Floats:
        ratios = threshold_ratio(np.maximum(shape, 0.1), each_pfa / np.maximum(counts, 1), rows)
        return np.where(counts > 0, margin * ratios, np.inf)

    return Tests(
        margin
        * threshold_ratio(bins.shape(bands.counts), np.where(scales, _MEAN_SHARE * pfa, pfa)),
        # A few bins wander more than a whole band does, however well they are averaged.
        np.maximum(thresholds(bins.shape(widths), narrow_counts, _FLOOR_ROWS), margin**2),
        thresholds(np.outer(frames.shape, lengths), short_counts),
        np.stack([first, stop], axis=2),
        ratio_at(np.maximum(frames.shape * frames.number, 1), _STEADY_SIGMAS),
    )


def _scales(count: int) -> Ints:
    """The window lengths up to a quarter of the whole, which is the next scale."""
    powers = _SCALE_STEP ** np.arange(int(math.log(max(count, 1), _SCALE_STEP)) + 1)
    fitting: Ints = powers[_SCALE_STEP * powers <= count]
    return fitting


class Scan(NamedTuple):
    """Rows x bands: the mean and the highest bin, NaN for no reading; and the narrow tests."""

    level: Power
    peak: Power
    narrow: Mask


def scan_bins(
    power: Power, usable: Mask, bands: BinRanges, reference: Floats, gain: Floats, tests: Tests
) -> Scan:
    """Measure each band in each row, and test it against `gain` times `reference` in its bins."""
    level, peak = np.empty((2, len(power), len(bands.starts)), np.float32)
    found = Scan(level, peak, np.zeros(level.shape, bool))
    weights = np.where(reference > 0, 1 / reference, 0).astype(np.float32)
    ranges = np.column_stack([bands.starts, bands.stops, bands.counts])
    work = np.empty((2 + tests.narrow.shape[1], power.shape[1]), np.float32)
    bits = work[-1].view(np.int32)
    _scan_bins(np.ascontiguousarray(power), usable, weights, gain, ranges, tests, work, bits, found)
    return found


def scan_frames(frames: Power, floor: Floats, tests: Tests) -> Mask:
    """Rows x bands: whether some frames stand over both the floor and the rest of their dwell."""
    found = np.zeros(floor.shape, bool)
    if not tests.short.size:
        return found
    work = np.empty((tests.short.shape[1], frames.shape[2]), np.float32)
    _scan_frames(frames, floor, tests, work, found)
    return found


@native
def _scan_bins(
    power: Power,
    usable: Mask,
    weights: Power,
    gain: Floats,
    ranges: Ints,
    tests: Tests,
    work: Power,
    bits: NDArray[np.int32],
    found: Scan,
) -> None:
    scales, present = tests.narrow.shape[1], work[-1]
    for row in range(len(power)):
        _whiten(power[row], usable, weights, np.float32(1 / gain[row]), present, work[0])
        _sum_windows(work, scales)
        for band in range(len(ranges)):
            start, stop, expected = ranges[band, 0], ranges[band, 1], ranges[band, 2]
            total, count, top = _measure(present[start:stop], bits[start:stop])
            if count == 0 or 2 * count < expected:
                found.level[row, band] = found.peak[row, band] = np.nan
                continue
            found.level[row, band] = total / count
            found.peak[row, band] = np.int32(top).view(np.float32)
            for scale in range(scales):
                first, end = tests.windows[band, scale, 0], tests.windows[band, scale, 1]
                width = _SCALE_STEP**scale
                windows = work[scale][: (len(present) - width) // max(width // 2, 1) + 1]
                limit = tests.narrow[band, scale]
                if _count_over(windows[first:end], limit) and _has_own_peak(
                    windows, first, end, limit
                ):
                    found.narrow[row, band] = True
                    break


@kernel
def _whiten(
    power: Power, usable: Mask, weights: Power, scale: np.float32, present: Power, ratios: Power
) -> None:
    """A bin with no reading adds nothing to its band, and counts as noise in a window."""
    for i in range(len(power)):
        known = (power[i] > 0) & (power[i] < np.inf) & usable[i]
        ratio = power[i] * weights[i] * scale
        present[i] = power[i] if known else np.float32(0)
        ratios[i] = ratio if known else np.float32(1)


@kernel
def _sum_windows(work: Power, scales: int) -> None:
    """From the values in row 0, put the means of the windows of each scale in the later rows."""
    count = work.shape[1]
    for scale in range(1, scales):
        finer, windows = work[scale - 1], work[scale]
        width = _SCALE_STEP**scale
        for i in range((count - width) // (width // 2) + 1):
            # The finer windows overlap by half too, except for those of one value.
            if scale == 1:
                total = finer[2 * i] + finer[2 * i + 1] + finer[2 * i + 2] + finer[2 * i + 3]
            else:
                total = finer[4 * i] + finer[4 * i + 2] + finer[4 * i + 4] + finer[4 * i + 6]
            windows[i] = total * np.float32(1 / _SCALE_STEP)


@kernel
def _measure(present: Power, bits: NDArray[np.int32]) -> tuple[np.float32, int, int]:
    """Positive floats are ordered as their bits are, and a maximum of integers vectorises."""
    total, count, top = np.float32(0), 0, 0
    for i in range(len(present)):
        total += present[i]
        count += bits[i] > 0
        top = max(top, bits[i])
    return total, count, top


@kernel
def _count_over(values: Power, limit: float) -> int:
    count = 0
    for i in range(len(values)):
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


@native
def _scan_frames(frames: Power, floor: Floats, tests: Tests, work: Power, found: Mask) -> None:
    scales, count = tests.short.shape[1], frames.shape[2]
    for row in range(len(frames)):
        for band in range(frames.shape[1]):
            levels, total = frames[row, band], np.float32(0)
            for i in range(count):
                total += levels[i]
            background = np.float32(max(floor[row, band], total / count / tests.steady[band]))
            for i in range(count):
                work[0, i] = levels[i] / background
            _sum_windows(work, scales)
            for scale in range(scales):
                length = _SCALE_STEP**scale
                windows = work[scale][: (count - length) // max(length // 2, 1) + 1]
                if _count_over(windows, tests.short[band, scale]):
                    found[row, band] = True
