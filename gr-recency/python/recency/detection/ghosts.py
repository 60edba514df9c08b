"""What is no signal in the band: mirror images, the distortion of clipping, and impulses."""

import numpy as np

from recency.detection.bins import BinRanges, Floats, Mask, Power
from recency.detection.cells import Cells
from recency.detection.floor import IMPULSE, Floor
from recency.detection.gamma import order_ratio

_IMAGE_SHARE = 10 ** (-25.0 / 10)
"""Zero-IF receivers reject the image by 30 to 40 dB. Fading across a signal takes the rest."""
_NOTICEABLE = 0.5
"""An image under half the noise trips no test."""
_CLIPPING_CELLS = 96
_CLIPPING_SHARE = 0.03
"""The guard band between two channels, where only the distortion shows."""
_MOST_DISTORTION = 10 ** (-5.0 / 10)
"""Even a hard limiter turns only a third of its output into distortion (Bussgang)."""
_SPLATTER = 10 ** (-30.0 / 10)
"""A pulse's edges and a short window spread this much of a frame's power over the whole tuning."""


def without_impulses(frames: Power, strips: Power) -> Power:
    """A noise blanker: take out of each frame the rise that most of its strips share."""
    if not strips.size:
        return frames
    rises = np.sort(strips / strips.mean(axis=2, keepdims=True), axis=1)
    shared = np.clip(np.nan_to_num(rises[:, (strips.shape[1] - 1) // 2]), 1, IMPULSE)
    splatter = _SPLATTER * np.nan_to_num(strips.mean(axis=1))
    rest: Power = np.maximum(frames - splatter[:, None], 0) / shared[:, None]
    return rest.astype(np.float32)


def find_images(power: Power, bands: BinRanges, noise: Floats, gain: Floats, busy: Mask) -> Mask:
    """Rows x bands: which of the busy ones may hold a noticeable image."""
    limit = _NOTICEABLE / _IMAGE_SHARE * _mirrored(np.where(noise > 0, noise, np.inf))
    # Most batches have no signal that strong, and most bins in the rest have none.
    strong = np.flatnonzero(np.fmax.reduce(power) > limit * gain.min())
    images = -strong % len(noise)
    inside = (bands.starts <= images[:, None]) & (images[:, None] < bands.stops)
    if not (busy & inside.any(axis=0)).any():
        return np.zeros(busy.shape, bool)
    over = power[:, strong] > np.outer(gain, limit[strong])
    found: Mask = busy & (over.astype(np.float32) @ inside.astype(np.float32) > 0)
    return found


def without_images(power: Power, noise: Power) -> Power:
    """The rows less the strongest image that each bin could hold, but not under the noise."""
    rest: Power = np.maximum(
        power - np.float32(_IMAGE_SHARE) * _mirrored(power), np.fmin(power, noise)
    )
    return rest.astype(np.float32)


def _mirrored(power: Power) -> Power:
    """About the middle bin, which is DC."""
    return np.roll(power[..., ::-1], 1, axis=-1)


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
