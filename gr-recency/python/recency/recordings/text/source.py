"""Sources whose slots are the rows of a text recording."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Bins, Floats, Ints, Power
from recency.detection.detector import Verdicts
from recency.detection.log_detector import LogDetector, SlotRows
from recency.detection.reading import Reading, Readings, Spectrum
from recency.recordings.text.cells import MAX_LEVEL_DB
from recency.recordings.text.stream import Feed
from recency.sensing.settings import Settings
from recency.sensing.source import Source, neighbour_views

__all__ = ["LevelSource", "SlotRows", "TextSource", "linear_power"]


def linear_power(levels_db: Power) -> Power:
    """Undo decibels, in place. A level that no receiver could give is a missing reading."""
    if not -MAX_LEVEL_DB <= levels_db.min(initial=0) <= levels_db.max(initial=0) <= MAX_LEVEL_DB:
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
            self._times_s, self._row = self._load(), -1
            if not self._times_s:
                return False
            self.started = self._text.started
        self._row += 1
        self.time_s = self._times_s[self._row]
        self.slot_s = self.time_s / self._slots if self.time_s else None
        self._slots += 1
        self._look_at(self.views[band])
        return True

    def _load(self) -> Sequence[float]:
        """Take up the next batch, and return its times: none at the end."""
        batch = next(self._batches, None)
        if batch is None:
            return ()
        self._rows = self._reduce(batch.rows)
        return batch.times_s

    def _reduce(self, rows: Power) -> Floats:
        """Turn a batch's rows into those that `reading` works from."""
        return rows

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
        super().__init__(text, batches, bands, settings)
        log_detector = LogDetector(bins, bands, settings, ranges)
        self._detector = log_detector.detector
        self._observed = log_detector.follow(self._batches, look_ahead=text.size is not None)
        # The columns of a table with no frequencies stand at 0, 1, 2...
        self._has_frequencies = ranges is None or bins.center_hz[0] > 0
        self._verdicts: Verdicts

    def _load(self) -> Sequence[float]:
        for times_s, verdicts in self._observed:
            self._verdicts = self._detector.judge(verdicts)
            return times_s
        return ()

    def reading(self, band: int) -> Reading:
        return self._verdicts.reading(band, self._row)

    def readings(self) -> Readings:
        return self._verdicts.readings(self._row)

    def spectrum(self) -> Spectrum | None:
        return self._verdicts.spectrum(self._row) if self._has_frequencies else None

    def configure(self, settings: Settings) -> None:
        self._detector.configure(settings)
        if self._times_s:
            self._detector.judge(self._verdicts)

    def close(self) -> None:
        self._observed = iter(())
        super().close()
