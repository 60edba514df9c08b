"""What the loop needs of a radio, a recording or a network of sensors."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Ints
from recency.detection.dwell import Dwell
from recency.detection.reading import Reading, Readings, Spectrum
from recency.errors import InputError
from recency.sensing.settings import Settings


class Source(ABC):
    """Where readings come from, one slot at a time. Time moves on for all bands, sensed or not.

    Attributes:
        bands: The K bands.
        views: For each band, a number that it shares with the bands that are seen along with it.
        time_s: When the present slot began, since the start.
        started: The clock time at which `time_s` was 0, where the input states it.
        slot_s: How long a slot lasts, where that is known.
        retunes: The changes of view so far.
        overflows: How often the radio has lost samples.
        hop_s: The mean time that a retune has cost, where it is measured.
        complete: `reading` answers for every band in every slot, as a full recording can.
        prompt: Set it to have each live slot as soon as its samples come, whatever CPU that takes.
    """

    complete = prompt = False

    def __init__(self, bands: Sequence[Band], views: Sequence[int]) -> None:
        self.bands = tuple(bands)
        self.views = tuple(views)
        self.time_s = 0.0
        self.started: datetime | None = None
        self.slot_s: float | None = None
        self.retunes = 0
        self.overflows = 0
        self.hop_s: float | None = None
        self._view: int | None = None
        self._shown: Ints = np.empty(0, np.int64)
        self._members: dict[int, list[int]] = {}
        for band, view in enumerate(self.views):
            self._members.setdefault(view, []).append(band)

    @abstractmethod
    def advance(self, band: int) -> bool:
        """Take the next slot, looking at `band`. Return False when there are no more."""

    @abstractmethod
    def reading(self, band: int) -> Reading:
        """The present slot's verdict on a band in view."""

    def readings(self) -> Readings:
        """The verdicts on all that the present slot shows: every band, if it is `complete`."""
        bands = list(range(len(self.bands)) if self.complete else self.in_view())
        if bands != self._shown.tolist():
            self._shown = np.array(bands, np.int64)
        return Readings.of(self._shown, [self.reading(band) for band in bands])

    def spectrum(self) -> Spectrum | None:
        """The present slot's spectrum, where its bins have frequencies."""
        return None

    def expect(self, bands: Sequence[int]) -> None:  # noqa: B027
        """Learn which bands come next, when no verdict can change that."""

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
    if width < 1:
        raise InputError(f"--view-width must be 1 or more, not {width}.")
    return tuple(band // width for band in range(band_count))
