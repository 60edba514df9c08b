"""What is no signal in the band: mirror images, the distortion of clipping, and impulses."""

import numpy as np

from recency.detection.bins import Floats, Power
from recency.detection.cells import Cells
from recency.detection.floor import Floor
from recency.detection.gain import insert_sorted
from recency.detection.gamma import order_ratio
from recency.jit import kernel

_IMAGE_SHARE = 10 ** (-25.0 / 10)
"""Zero-IF receivers reject the image by 30 to 40 dB. Fading across a signal takes the rest."""
_NOTICEABLE = 0.5
"""An image under half the noise trips no test."""
_CLIPPING_CELLS = 96
_CLIPPING_SHARE = 0.03
"""The guard band between two channels, where only the distortion shows."""
_MOST_DISTORTION = 10 ** (-5.0 / 10)
"""Even a hard limiter turns only a third of its output into distortion (Bussgang)."""


@kernel
def may_hold_image(power: Power, weights: Power, start: int, stop: int, gain: float) -> bool:
    """Whether the mirror image about the middle bin, which is DC, could show in these bins.

    Args:
        weights: One over the noise in each bin, at a gain of 1.
    """
    start, count = max(start, 1), 0
    mirror, own = power[len(power) + 1 - stop :], weights[start:stop]
    for i in range(len(own)):
        count += mirror[len(own) - 1 - i] * own[i] > np.float32(gain * _NOTICEABLE / _IMAGE_SHARE)
    return count > 0


@kernel
def remove_images(power: Power, rest: Power) -> None:
    """Take out the strongest image that each bin could hold. It may leave less than nothing."""
    count = len(power)
    for i in range(count):
        # The neighbours too, since a driver may shift the spectrum by part of a bin.
        low, mirror, high = (count - i - 1) % count, (count - i) % count, (count - i + 1) % count
        rest[i] = power[i] - _IMAGE_SHARE * max(power[low], power[mirror], power[high])


@kernel
def remove_impulses(frames: Power, strips: Power, most: float, rest: Power, work: Power) -> None:
    """A noise blanker: take out of each of a band's frames the rise that most strips share."""
    count, means, rises = len(strips), work[0], work[1]
    for strip in range(count):
        means[strip] = 0
        for i in range(len(frames)):
            means[strip] += strips[strip, i] / len(frames)
    for i in range(len(frames)):
        for strip in range(count):
            insert_sorted(rises, strip, strips[strip, i] / means[strip])
        shared = rises[(count - 1) // 2] if count else 1.0
        # A dwell with dead frames has no strips, and so NaN here.
        rest[i] = frames[i] / min(shared, most) if 1 < shared < np.inf else frames[i]


def clipping_lift(cells: Cells, floor: Floor, gain: Floats) -> Floats:
    """How far each row's distortion raises its floor: to its quietest part, if it clips."""
    lift = np.ones(len(gain))
    places = np.flatnonzero(floor.bins.flat & (floor.reference > 0))
    if len(places):
        ratios = cells.power[cells.clipped][:, places] / floor.reference[places]
        size = max(1, len(places) // _CLIPPING_CELLS)
        levels = ratios[:, : len(places) // size * size].reshape(len(ratios), -1, size).mean(axis=2)
        rank = int(_CLIPPING_SHARE * levels.shape[1])
        shape = float(floor.bins.shape(np.array([size]))[0])
        chance = order_ratio(shape, rank, levels.shape[1], np.array(0.5))
        quietest = np.partition(levels, rank)[:, rank] / chance
        distortion = np.minimum(quietest, _MOST_DISTORTION * levels.mean(axis=1))
        lift[cells.clipped] = np.fmax(distortion / gain[cells.clipped], 1.0)
    return lift
