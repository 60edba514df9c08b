"""Readings from continuous IQ recordings: one wideband file, or a file for each band."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from recency.bands.band import Band
from recency.detection.cells import Cells
from recency.detection.detector import Verdicts
from recency.detection.dwell import Dwell, RawDwells
from recency.detection.iq_detector import IqDetector
from recency.detection.reading import Reading, Readings, Spectrum
from recency.detection.tracking import OPENING_ROWS
from recency.errors import InputError
from recency.sensing.receiver import home_views
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.stream import SampleStream
from recency.sensing.stream_plan import default_bands, place_bands

_BATCH_SAMPLES = 2**22
_BATCH_ROWS = 256
"""Enough that a batch's few calls into Python cost nothing, in at most 32 MB."""
_AHEAD_SAMPLES = 2**25
"""The most that is read for the floor before the first slot: a twentieth of a second's work."""
_WORKERS = 2


class _Measured(NamedTuple):
    """The same consecutive slots of every file. `dwells` is empty if they were too long to keep."""

    cells: Sequence[Cells]
    dwells: Sequence[RawDwells] = ()


class StreamSource(Source):
    """Cuts recordings into dwells. Slot n is the n-th dwell of every file.

    The spectra do not depend on what the policy chooses, so they are worked out in batches, a
    little ahead and on other threads. The floor, but never the policy, first sees a file's opening
    and some dwells from all through it.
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
        self._detector = IqDetector(bands, self._plan, settings, settling=self._total is None)
        self._batch_rows = max(1, min(_BATCH_ROWS, _BATCH_SAMPLES // sum(self._counts)))
        self._ahead_rows = max(1, min(OPENING_ROWS, _AHEAD_SAMPLES // sum(self._counts)))
        self._numbers = np.arange(len(bands))
        self._order = np.argsort([number for tuning in self._plan for number in tuning.bands])
        _keep_freed_memory()
        self._pool = ThreadPoolExecutor(_WORKERS, "recency-fft")
        self._coming: deque[Future[_Measured]] = deque()
        self._next_slot = 0
        self._dwells: Sequence[RawDwells] = ()
        self._verdicts: Sequence[Verdicts] = ()
        self._table = np.empty((0, 0, 0))
        self._center_hz = np.empty(0)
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
        if self._row + 1 >= len(self._table) and not self._next_batch():
            return False
        self._row += 1
        self._slot += 1
        self._look_at(self.views[band])
        self.time_s = self._streams[0].time_s(self._slot * self._counts[0])
        return True

    def _next_batch(self) -> bool:
        measured = self._measure_pipes() if self._total is None else self._next_of_files()
        if measured is None:
            return False
        self._verdicts = [
            self._detector.observe(view, cells, self._look_ahead(view, len(cells.power)))
            for view, cells in enumerate(measured.cells)
        ]
        self._dwells, self._row = measured.dwells, -1
        self._judge()
        return True

    def _judge(self) -> None:
        tables = [self._detector.judge(*each).table for each in enumerate(self._verdicts)]
        self._table = np.concatenate(tables, axis=2)[..., self._order]

    def _next_of_files(self) -> _Measured | None:
        while len(self._coming) <= _WORKERS and self._next_slot < (self._total or 0):
            rows = max(self._batch_rows, 0 if self._next_slot else self._ahead_rows)
            slots = range(self._next_slot, min(self._next_slot + rows, self._total or 0))
            self._coming.append(self._pool.submit(self._measure_files, slots))
            self._next_slot = slots.stop
        return self._coming.popleft().result() if self._coming else None

    def _look_ahead(self, view: int, rows: int) -> Cells | None:
        """Dwells from all through a file, as its opening ends."""
        if not self._slot + 1 < OPENING_ROWS <= self._slot + 1 + rows:
            return None
        total = self._total or 0
        slots = range(OPENING_ROWS, total, max(1, total // self._ahead_rows))
        parts = [self._detector.measure(view, self._read(view, slot, 1)) for slot in slots]
        return Cells.joined(parts) if parts else None

    def _read(self, view: int, first_slot: int, rows: int) -> RawDwells:
        count = self._counts[view]
        parts, scale, zero = self._streams[view].read_raw(first_slot * count, rows * count)
        return RawDwells(
            parts[: len(parts) - len(parts) % (2 * count)].reshape(-1, 2 * count), scale, zero
        )

    def _measure_files(self, slots: range) -> _Measured:
        views, step = range(len(self._streams)), self._batch_rows
        if len(slots) <= step:
            return self._measure([self._read(view, slots.start, len(slots)) for view in views])
        parts = [self._measure_files(slots[n : n + step]).cells for n in range(0, len(slots), step)]
        return _Measured([Cells.joined([part[view] for part in parts]) for view in views])

    def _measure_pipes(self) -> _Measured | None:
        """Reading ahead on a pipe would hold verdicts back."""
        wanted = min(self._batch_rows, OPENING_ROWS)
        dwells = [self._read(n, self._slot + 1, wanted) for n in range(len(self._streams))]
        rows = min(len(each.parts) for each in dwells)
        return self._measure([d._replace(parts=d.parts[:rows]) for d in dwells]) if rows else None

    def _measure(self, dwells: Sequence[RawDwells]) -> _Measured:
        return _Measured([self._detector.measure(*each) for each in enumerate(dwells)], dwells)

    def reading(self, band: int) -> Reading:
        return self.readings().column(band)

    def readings(self) -> Readings:
        return Readings(self._numbers, self._table[self._row])

    def spectrum(self) -> Spectrum | None:
        spectra = [verdicts.spectrum(self._row) for verdicts in self._verdicts]
        if len(spectra) < 2:
            return spectra[0] if spectra else None
        center_hz, *levels = (np.concatenate(each) for each in zip(*spectra, strict=True))
        order = np.argsort(center_hz, kind="stable")
        self._center_hz = self._center_hz if len(self._center_hz) else center_hz[order]
        return Spectrum(self._center_hz, *(each[order] for each in levels))

    def dwell(self) -> Dwell | None:
        if (view := self._view) is None:
            return None
        if self._dwells:
            samples = self._dwells[view].samples(self._row)
        else:
            samples = self._read(view, self._slot, 1).samples(0)
        tuning = self._plan[view]
        return Dwell(samples, view, tuning.center_hz, tuning.rate_hz, self.time_s)

    def configure(self, settings: Settings) -> None:
        self._detector.configure(settings)
        if self._verdicts:
            self._judge()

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
