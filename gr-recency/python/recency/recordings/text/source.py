"""Sources whose slots are the rows of a text recording."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Bins, Floats, Power
from recency.detection.detector import Detector
from recency.detection.level_detector import ColumnDetector
from recency.detection.reading import Reading
from recency.recordings.text.cells import MAX_LEVEL_DB
from recency.recordings.text.stream import Feed
from recency.sensing.settings import Settings
from recency.sensing.source import Source, neighbour_views


@dataclass(frozen=True)
class SlotRows:
    """Consecutive slots: the time of each, and a row of values for each."""

    times_s: Sequence[float]
    rows: Power


def linear_power(levels_db: Power) -> Power:
    """Undo decibels, in place. A level that no receiver could give is a missing reading."""
    levels_db[np.abs(levels_db) > MAX_LEVEL_DB] = np.nan
    levels_db *= math.log(10) / 10
    return np.exp(levels_db, out=levels_db)


class TextSource(Source):
    """Steps through batches of rows. A file is parsed a batch ahead, on another thread."""

    complete = True

    def __init__(
        self,
        text: Feed,
        batches: Iterator[SlotRows],
        bands: Sequence[Band],
        settings: Settings,
    ) -> None:
        super().__init__(bands, neighbour_views(len(bands), settings.view_width))
        self._text = text
        self._pool = ThreadPoolExecutor(1, "recency-text")
        self._batches = batches if text.size is None else self._read_ahead(batches)
        self._times_s: Sequence[float] = ()
        self._rows: Floats = np.empty((0, 0))
        self._row = -1
        self._slots = 0
        self._shares: tuple[float, float] = (0.0, 0.0)

    def _read_ahead(self, batches: Iterator[SlotRows]) -> Iterator[SlotRows]:
        def read() -> tuple[SlotRows | None, float]:
            return next(batches, None), self._text.progress() or 0.0

        batch, share = read()
        while batch:
            coming = self._pool.submit(read)
            self._shares = (self._shares[1], share)
            yield batch
            batch, share = coming.result()

    def advance(self, band: int) -> bool:
        if self._row + 1 >= len(self._times_s):
            batch = next(self._batches, None)
            if batch is None:
                self._times_s = ()
                return False
            self._times_s, self._rows, self._row = batch.times_s, self._reduce(batch.rows), -1
            self.started = self._text.started
        self._row += 1
        self.time_s = self._times_s[self._row]
        self.slot_s = self.time_s / self._slots if self.time_s else None
        self._slots += 1
        self._look_at(self.views[band])
        return True

    @abstractmethod
    def _reduce(self, rows: Power) -> Floats:
        """Turn a batch's rows into those that `reading` works from."""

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


class LevelSource(TextSource):
    """Judges rows of linear power.

    The floor learns a row at a time, so the slots do not depend on how the rows were batched, and
    a pipe gives the same ones as a file.
    """

    def __init__(
        self,
        text: Feed,
        batches: Iterator[SlotRows],
        bins: Bins | ColumnDetector,
        bands: Sequence[Band],
        settings: Settings,
    ) -> None:
        super().__init__(text, batches, bands, settings)
        self._detector = (
            Detector(bins, dict(enumerate(bands)), settings) if isinstance(bins, Bins) else bins
        )

    def _reduce(self, rows: Power) -> Floats:
        return self._detector.levels(rows)

    def advance(self, band: int) -> bool:
        if not super().advance(band):
            return False
        self._detector.observe(self._rows[self._row : self._row + 1])
        return True

    def reading(self, band: int) -> Reading:
        return self._detector.judge(band, self._rows[self._row])

    def configure(self, settings: Settings) -> None:
        self._detector.configure(settings)
