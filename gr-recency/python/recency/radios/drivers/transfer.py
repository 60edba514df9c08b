"""The samples of one read, and what is known of when they were taken."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recency.detection.dwell import Samples


@dataclass(frozen=True, slots=True)
class Transfer:
    """The samples of one read. Times are those of `time.monotonic`.

    Attributes:
        parts: A row of I and Q for each sample, valid until the next read.
        earliest_s: The first sample was not taken before this, however late it was delivered.
        latest_s: Nor was it taken after this. The others keep to both, at the sample rate.
        due_s: About when the last sample reached the computer.
        follows: No samples are known to be missing since the transfer before.
        inverted: The spectrum is mirrored.
    """

    parts: NDArray[Any]
    earliest_s: float
    latest_s: float
    due_s: float
    follows: bool
    inverted: bool

    def copy_to(self, samples: Samples, start: int) -> None:
        """Fill `samples` from sample number `start` on, scaled so that the converter clips at 1."""
        scale = np.float32(1 / 128 if self.parts.dtype == np.int8 else 1)
        parts = self.parts[start : start + len(samples)].ravel()
        np.multiply(parts, scale, out=samples.view(np.float32))
        if self.inverted:
            np.conjugate(samples, out=samples)
