"""What the loop needs of a continuous IQ recording."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recency.detection.dwell import Samples

RawSamples = tuple[NDArray[Any], float, float]
"""(parts, scale, zero): I and Q in turn, perhaps read-only, each worth (part - zero) * scale."""


class SampleStream(ABC):
    """Consecutive samples at one tuning.

    Attributes:
        name: What to call it in messages.
        center_hz: None if nothing states it. Bands are then offsets from the centre.
        sample_count: None for a pipe.
    """

    def __init__(
        self, name: str, rate_hz: float, center_hz: float | None, sample_count: int | None
    ) -> None:
        self.name = name
        self.rate_hz = rate_hz
        self.center_hz = center_hz
        self.sample_count = sample_count

    @abstractmethod
    def read(self, start: int, count: int) -> Samples:
        """Return `count` samples from number `start`, fewer only at the end, full scale being 1.

        The array is the caller's to overwrite.

        With a `sample_count`, it may be called from several threads and in any order. A pipe is
        read in order, by one thread, and a lone one may give fewer whole dwells if it has no more
        ready.
        """

    def read_raw(self, start: int, count: int) -> RawSamples:
        """As `read`, but as they are stored where that spares a pass over the samples."""
        return self.read(start, count).view(np.float32), 1.0, 0.0

    def time_s(self, sample: int) -> float:
        """When a sample was taken, since the first."""
        return sample / self.rate_hz

    def close(self) -> None:  # noqa: B027
        """Release the file. It may be called twice."""
