"""What the detector takes from a radio: dwells of IQ, and the tunings that they come from."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

USABLE_SHARE = 0.9
"""The share of a recording's rate that is taken to lie inside its anti-alias filter."""


@dataclass(frozen=True)
class Tuning:
    """One tuning, and the bands that can be judged from it.

    Attributes:
        usable_hz: The width, about the centre, that the filter leaves fit for measuring.
        bands: Their numbers. A band may be in several tunings. A view with none only lends its
            noise floor to the others, as a check on a signal that fills them.
        dc_hz: Bins this near the centre are left out, and always at least three.
        spare: It shows its bands from the other side of DC, to check a busy verdict for ghosts.
    """

    center_hz: float
    rate_hz: float
    usable_hz: float
    bands: tuple[int, ...]
    dc_hz: float = 0.0
    spare: bool = False


@dataclass(frozen=True, slots=True)
class Dwell:
    """Fresh samples from one tuning, scaled so that the converter clips at 1.

    Attributes:
        samples: Empty when none could be had, which gives a slot with no reading.
        view: The number of the tuning that they came from.
        center_hz: The frequency at the middle of their spectrum.
        time_s: When the first was taken, since the start.
        hop_s: The time lost to the retune before them, or None if there was none.
    """

    samples: Samples
    view: int
    center_hz: float
    rate_hz: float
    time_s: float
    hop_s: float | None = None


class RawDwells(NamedTuple):
    """Dwells as they are stored: a row each, of I and Q in turn, worth (part - zero) * scale."""

    parts: NDArray[Any]
    scale: float = 1.0
    zero: float = 0.0

    @classmethod
    def of(cls, samples: Samples) -> "RawDwells":
        """One dwell of complex samples."""
        return cls(np.ascontiguousarray(samples, np.complex64).view(np.float32)[None])

    def samples(self, row: int) -> Samples:
        """One dwell as complex samples, in an array of its own."""
        parts = self.parts[row].astype(np.float32)
        if self.zero:
            parts -= np.float32(self.zero)
        if self.scale != 1:
            parts *= np.float32(self.scale)
        samples: Samples = parts.view(np.complex64)
        return samples
