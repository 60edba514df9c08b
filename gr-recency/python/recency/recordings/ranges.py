"""Sweeps of several ranges, each with bins of its own width."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, tee
from threading import Lock

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Bins
from recency.detection.log_detector import SlotRows
from recency.detection.reading import Reading, Readings, Spectrum
from recency.recordings.text.source import LevelSource
from recency.recordings.text.stream import Feed
from recency.sensing.settings import Settings
from recency.sensing.source import Source, neighbour_views


class Ranges(Source):
    """A detector for each range, since bins of different widths hold different amounts of noise."""

    complete = True

    def __init__(
        self,
        feed: Feed,
        batches: Iterator[SlotRows],
        axes: Sequence[Bins],
        bands: Sequence[Band],
        settings: Settings,
    ) -> None:
        super().__init__(bands, neighbour_views(len(bands), settings.view_width))
        self._feed = feed
        homes = np.array([np.argmin([_distance_hz(band, axis) for axis in axes]) for band in bands])
        edges = list(accumulate((len(axis.center_hz) for axis in axes), initial=0))
        used = sorted(set(homes.tolist()))
        lock = Lock()
        self._parts = [
            LevelSource(
                Feed(feed.name, feed.size),
                _columns(copy, slice(edges[n], edges[n + 1]), lock),
                axes[n],
                [band for band, home in zip(bands, homes, strict=True) if home == n],
                settings,
            )
            for n, copy in zip(used, tee(batches, len(used)), strict=True)
        ]
        self._numbers = np.arange(len(bands))
        self._band_order = np.argsort(np.argsort(homes, kind="stable"))
        center_hz = np.concatenate([axes[n].center_hz for n in used])
        self._bin_order = np.argsort(center_hz)
        self._center_hz = center_hz[self._bin_order]

    def advance(self, band: int) -> bool:
        if not all(part.advance(0) for part in self._parts):
            return False
        self.time_s, self.slot_s = self._parts[0].time_s, self._parts[0].slot_s
        self.started = self._feed.started
        self._look_at(self.views[band])
        return True

    def reading(self, band: int) -> Reading:
        return self.readings().column(band)

    def readings(self) -> Readings:
        table = np.hstack([part.readings().table for part in self._parts])
        return Readings(self._numbers, table[:, self._band_order])

    def spectrum(self) -> Spectrum | None:
        spectra = [spectrum for part in self._parts if (spectrum := part.spectrum())]
        if len(spectra) < len(self._parts):
            return None
        _, *levels = (np.concatenate(each)[self._bin_order] for each in zip(*spectra, strict=True))
        return Spectrum(self._center_hz, *levels)

    def configure(self, settings: Settings) -> None:
        for part in self._parts:
            part.configure(settings)

    def progress(self) -> float | None:
        return self._feed.progress()

    def interrupt(self) -> None:
        self._feed.interrupt()

    def close(self) -> None:
        for part in self._parts:
            part.close()
        self._feed.close()


def _columns(batches: Iterator[SlotRows], columns: slice, lock: Lock) -> Iterator[SlotRows]:
    """Each range reads ahead on a thread of its own, and `tee` serves one at a time."""
    while True:
        with lock:
            batch = next(batches, None)
        if batch is None:
            return
        yield SlotRows(batch.times_s, batch.rows[:, columns].copy())


def _distance_hz(band: Band, bins: Bins) -> float:
    return float(np.abs(bins.center_hz - sum(band.edges_hz) / 2).min())
