"""Readings from continuous IQ recordings: one wideband file, or a file for each band."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Samples
from recency.detection.iq_detector import IqDetector, Measured
from recency.detection.reading import Reading
from recency.errors import InputError
from recency.sensing.receiver import home_views
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.stream import SampleStream
from recency.sensing.stream_plan import default_bands, place_bands

_BATCH_SAMPLES = 2**22
_PIECE_SAMPLES = 2**19
_BATCH_ROWS = 128
_OBSERVED_ROWS = 64
_WORKERS = 2


@dataclass(frozen=True)
class _Batch:
    """The same consecutive slots of every file. `dwells` is empty unless they were kept."""

    rows: int
    measured: Sequence[Measured] = ()
    dwells: Sequence[Sequence[Samples]] = ()


class StreamSource(Source):
    """Cuts recordings into dwells. Slot n is the n-th dwell of every file.

    The spectra do not depend on what the policy chooses, so they are worked out in batches, a
    little ahead and on other threads. The floor, but never the policy, sees up to a batch ahead.
    """

    complete = True

    def __init__(
        self, streams: Sequence[SampleStream], bands: Sequence[Band] | None, settings: Settings
    ) -> None:
        bands = bands or default_bands(streams, settings)
        self._plan = place_bands(streams, bands)
        super().__init__(bands, home_views(self._plan, len(bands)))
        self._streams = tuple(streams)
        self._counts = [settings.dwell_samples(stream.rate_hz) for stream in streams]
        self._slot_s = self.slot_s = self._counts[0] / streams[0].rate_hz
        self._total = self._count_slots()
        self._detector = IqDetector(bands, self._plan, settings)
        self._batch_rows = max(1, min(_BATCH_ROWS, _BATCH_SAMPLES // sum(self._counts)))
        _keep_freed_memory()
        self._pool = ThreadPoolExecutor(_WORKERS, "recency-fft")
        self._ahead: deque[Future[_Batch]] = deque()
        self._next_slot = 0
        self._dwells_wanted = False
        self._batch = _Batch(0)
        self._row = -1
        self._slot = -1

    def _count_slots(self) -> int | None:
        totals = []
        for stream, count in zip(self._streams, self._counts, strict=True):
            if stream.sample_count is None:
                return None
            if stream.sample_count < count:
                raise InputError(
                    f"{stream.name} holds {stream.sample_count:,} samples, less than one dwell of "
                    f"{count:,}. Check --rate, or give a shorter --dwell."
                )
            totals.append(stream.sample_count // count)
        return min(totals)

    def advance(self, band: int) -> bool:
        if self._row + 1 >= self._batch.rows:
            self._batch, self._row = self._next_batch(), -1
            if not self._batch.rows:
                return False
        self._row += 1
        self._slot += 1
        self._observe()
        self._look_at(self.views[band])
        self.time_s = self._streams[0].time_s(self._slot * self._counts[0])
        return True

    def _observe(self) -> None:
        """Show the floor the whole first batch at once, and later ones a few rows at a time."""
        rows = self._batch_rows if self._slot < self._batch_rows else _OBSERVED_ROWS
        if self._row % rows == 0:
            for measured in self._batch.measured:
                self._detector.observe(measured, slice(self._row, self._row + rows))

    def _next_batch(self) -> _Batch:
        if self._total is None:  # Reading ahead on a pipe would hold verdicts back.
            return self._measure_pipes(self._slot + 1)
        while len(self._ahead) <= _WORKERS and self._next_slot < self._total:
            rows = min(self._batch_rows, self._total - self._next_slot)
            self._ahead.append(self._pool.submit(self._measure_files, self._next_slot, rows))
            self._next_slot += rows
        return self._ahead.popleft().result() if self._ahead else _Batch(0)

    def _read(self, view: int, first_slot: int, rows: int) -> Samples:
        count = self._counts[view]
        samples = self._streams[view].read(first_slot * count, rows * count)
        return samples[: len(samples) // count * count].reshape(-1, count)

    def _measure_files(self, first_slot: int, rows: int) -> _Batch:
        """Read in pieces of bounded size. Samples are kept only once somebody has asked for any."""
        views, keep = range(len(self._streams)), self._dwells_wanted
        kept: list[list[Samples]] = [[] for _ in views]

        def pieces(view: int) -> Iterator[Samples]:
            step = max(1, _PIECE_SAMPLES // self._counts[view])
            for row in range(0, rows, step):
                piece = self._read(view, first_slot + row, min(step, rows - row))
                kept[view].extend(piece if keep else ())
                yield piece

        measured = [self._detector.measure(view, pieces(view), not keep) for view in views]
        return _Batch(rows, measured, kept if keep else ())

    def _measure_pipes(self, first_slot: int) -> _Batch:
        dwells = [self._read(n, first_slot, self._batch_rows) for n in range(len(self._streams))]
        rows = min(map(len, dwells))
        if not rows:
            return _Batch(0)
        measured = [self._detector.measure(n, [each[:rows]]) for n, each in enumerate(dwells)]
        return _Batch(rows, measured, [list(each) for each in dwells])

    def reading(self, band: int) -> Reading:
        return self._detector.judge(band, self._batch.measured[self.views[band]], self._row)

    def dwell(self) -> Dwell | None:
        if self._view is None or not self._batch.rows:
            return None
        self._dwells_wanted = True
        view, kept = self._plan[self._view], self._batch.dwells
        samples = kept[self._view][self._row] if kept else self._read(self._view, self._slot, 1)[0]
        return Dwell(samples, self._view, view.center_hz, view.rate_hz, self.time_s)

    def configure(self, settings: Settings) -> None:
        self._detector.configure(settings)

    def progress(self) -> float | None:
        return (self._slot + 1) / self._total if self._total else None

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
        for stream in self._streams:
            stream.close()


def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it reuses smaller ones and does not unmap them.

    Page faults would otherwise take a tenth of a replay's time.
    """
    np.empty(30 * 2**20, np.uint8)
