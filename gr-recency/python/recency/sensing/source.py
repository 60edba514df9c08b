"""What the loop needs of a radio, a recording or a network of sensors."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recency.sensing.bands import Band
from recency.sensing.settings import Settings

Samples = NDArray[np.complex64]


@dataclass(frozen=True, slots=True)
class Reading:
    """The detector's word on one band in one slot.

    Attributes:
        idle: None when there was no reading, which is never the same as idle.
        unsure: The floor behind the verdict may be a signal, or the reverse.
    """

    idle: bool | None
    power_db: float | None = None
    floor_db: float | None = None
    threshold_db: float | None = None
    unsure: bool = False


NO_READING = Reading(None)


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


class Source(ABC):
    """Where readings come from, one slot at a time. Time moves on for all bands, sensed or not.

    Attributes:
        bands: The K bands.
        views: For each band, a number that it shares with the bands that are seen along with it.
        time_s: When the present slot began, since the start.
        slot_s: How long a slot lasts, where that is known.
        retunes: The changes of view so far.
        overflows: How often the radio has lost samples.
        hop_s: The mean time that a retune has cost, where it is measured.
        complete: `reading` answers for every band in every slot, as a full recording can.
    """

    complete = False

    def __init__(self, bands: Sequence[Band], views: Sequence[int]) -> None:
        self.bands = tuple(bands)
        self.views = tuple(views)
        self.time_s = 0.0
        self.slot_s: float | None = None
        self.retunes = 0
        self.overflows = 0
        self.hop_s: float | None = None
        self._view: int | None = None
        self._members: dict[int, list[int]] = {}
        for band, view in enumerate(self.views):
            self._members.setdefault(view, []).append(band)

    @abstractmethod
    def advance(self, band: int) -> bool:
        """Take the next slot, looking at `band`. Return False when there are no more."""

    @abstractmethod
    def reading(self, band: int) -> Reading:
        """The present slot's verdict on a band in view."""

    def in_view(self) -> Sequence[int]:
        """The bands that the present slot shows, the chosen one among them."""
        return () if self._view is None else self._members.get(self._view, ())

    def dwell(self) -> Dwell | None:
        """The present slot's samples, where there is IQ."""
        return None

    def progress(self) -> float | None:
        """The share of the source that is behind us, where its length is known."""
        return None

    def details(self) -> dict[str, Any]:
        """What this kind of source adds to a JSON summary. Any thread may call it."""
        return {}

    def configure(self, settings: Settings) -> None:  # noqa: B027
        """Take up new detector settings, where there is a detector."""

    def interrupt(self) -> None:  # noqa: B027
        """Make an `advance` that waits in another thread return False soon."""

    def close(self) -> None:  # noqa: B027
        """Release files and radios. It may be called twice."""

    def _look_at(self, view: int) -> None:
        """Note the present slot's view, and count a retune if it is a new one."""
        self.retunes += self._view not in (None, view)
        self._view = view


def neighbour_views(band_count: int, width: int) -> tuple[int, ...]:
    """Group bands `width` at a time, for sources that have no tuning of their own.

    >>> neighbour_views(5, 2)
    (0, 0, 1, 1, 2)
    """
    return tuple(band // width for band in range(band_count))
