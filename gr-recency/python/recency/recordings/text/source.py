"""Sources whose slots are the rows of a text recording."""

import math
from abc import abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Bins, Ints, Power
from recency.detection.detector import Verdicts
from recency.detection.log_detector import LogDetector, SlotRows
from recency.detection.reading import Reading, Readings, Spectrum
from recency.recordings.text.cells import MAX_LEVEL_DB
from recency.recordings.text.stream import Feed
from recency.sensing.settings import Settings
from recency.sensing.source import Source, neighbour_views

_BATCHES_AHEAD = 4
"""An estimate of the floor takes as long as three batches, and should not leave the loop idle."""


def linear_power(levels_db: Power) -> Power:
    """Undo decibels, in place. A level that no receiver could give is a missing reading."""
    if not -MAX_LEVEL_DB <= levels_db.min(initial=0) <= levels_db.max(initial=0) <= MAX_LEVEL_DB:
        levels_db[np.abs(levels_db) > MAX_LEVEL_DB] = np.nan
    levels_db *= math.log(10) / 10
    return np.exp(levels_db, out=levels_db)


class _Timed(Protocol):
    @property
    def times_s(self) -> Sequence[float]: ...


_Batch = TypeVar("_Batch", bound=_Timed)


class TextSource(Source, Generic[_Batch]):
    """Steps through batches of rows. A file is read some batches ahead, on another thread."""

    complete = True

    def __init__(
        self,
        text: Feed,
        batches: Iterator[_Batch],
        bands: Sequence[Band],
        settings: Settings,
    ) -> None:
        super().__init__(bands, neighbour_views(len(bands), settings.view_width))
        self._text = text
        self._pool = ThreadPoolExecutor(1, "recency-text")
        self._batches = batches if text.size is None else self._read_ahead(batches)
        self._times_s: Sequence[float] = ()
        self._row = -1
        self._slots = 0
        self._shares: tuple[float, float] = (0.0, 0.0)

    def _read_ahead(self, batches: Iterator[_Batch]) -> Iterator[_Batch]:
        def read() -> tuple[_Batch | None, float]:
            return next(batches, None), self._text.progress() or 0.0

        batch, share = read()
        coming: deque[Future[tuple[_Batch | None, float]]] = deque()
        while batch:
            coming.extend(self._pool.submit(read) for _ in range(_BATCHES_AHEAD - len(coming)))
            self._shares = (self._shares[1], share)
            yield batch
            batch, share = coming.popleft().result()

    def advance(self, band: int) -> bool:
        if self._row + 1 >= len(self._times_s):
            batch = next(self._batches, None)
            self._times_s, self._row = batch.times_s if batch else (), -1
            if batch is None:
                return False
            self._take(batch)
            self.started = self._text.started
        self._row += 1
        self.time_s = self._times_s[self._row]
        self.slot_s = self.time_s / self._slots if self.time_s else None
        self._slots += 1
        self._look_at(self.views[band])
        return True

    @abstractmethod
    def _take(self, batch: _Batch) -> None:
        """Make a batch the one that `reading` works from."""

    def progress(self) -> float | None:
        if self._text.size is None:
            return None
        before, after = self._shares
        return before + (after - before) * (self._row + 1) / max(1, len(self._times_s))

    def interrupt(self) -> None:
        self._text.interrupt()

    def close(self) -> None:
        self._batches, self._times_s = iter(()), ()
        self._pool.shutdown(cancel_futures=True)
        self._text.close()


class _Observed(NamedTuple):
    times_s: Sequence[float]
    verdicts: Verdicts


class LevelSource(TextSource[_Observed]):
    """Judges rows of linear power. In a file the floor, but never the policy, sees some way ahead.

    Args:
        ranges: For a table, the (start, stop) of each band's columns.
    """

    def __init__(
        self,
        text: Feed,
        batches: Iterator[SlotRows],
        bins: Bins,
        bands: Sequence[Band],
        settings: Settings,
        ranges: Ints | None = None,
    ) -> None:
        log_detector = LogDetector(bins, bands, settings, ranges)
        self._detector = log_detector.detector
        observed = log_detector.follow(batches, look_ahead=text.size is not None)
        super().__init__(text, map(_Observed._make, observed), bands, settings)
        # The columns of a table with no frequencies stand at 0, 1, 2...
        self._has_frequencies = ranges is None or bins.center_hz[0] > 0
        self._verdicts: Verdicts

    def _take(self, batch: _Observed) -> None:
        self._verdicts = self._detector.judge(batch.verdicts)

    def reading(self, band: int) -> Reading:
        return self.readings().column(band)

    def readings(self) -> Readings:
        return Readings(self._detector.numbers, self._verdicts.table[self._row])

    def spectrum(self) -> Spectrum | None:
        return self._verdicts.spectrum(self._row) if self._has_frequencies else None

    def configure(self, settings: Settings) -> None:
        self._detector.configure(settings)
        if self._times_s:
            self._detector.judge(self._verdicts)
