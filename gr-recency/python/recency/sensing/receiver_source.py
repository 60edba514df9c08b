"""Readings from a receiver that hops."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np

from recency.detection.detector import Verdicts
from recency.detection.dwell import Dwell, RawDwells
from recency.detection.iq_detector import IqDetector
from recency.detection.reading import NO_READING, UNSURE, Reading, Readings, Spectrum
from recency.sensing.receiver import Receiver
from recency.sensing.second_tuning import SecondTuning
from recency.sensing.settings import Settings
from recency.sensing.source import Source

SURVEY_DWELLS = 8
"""Dwells of each view taken before the first slot, so that the first verdict has a floor."""

_YOUNG_DWELLS = 3  # A tuning's floor is not to be relied on in its first dwells.
# On a live radio that never has to hop, dwells are judged this many seconds at a time, which takes
# a third of the CPU. A caller that is slower than that skips the rest.
_BATCH_S, _MOST_BATCHED = 0.024, 64
_OUTAGE_S = 0.6  # An empty dwell that took longer is not a tuner's failure to lock.


class ReceiverSource(Source):
    """Tunes, unless the band is in view already, then takes a dwell and judges it.

    Args:
        settling: As for `IqDetector`, where the receiver gives no dwells before the first slot.
    """

    def __init__(self, receiver: Receiver, settings: Settings, settling: bool = False) -> None:
        self._second = SecondTuning(receiver.bands, receiver.tunings)
        super().__init__(receiver.bands, self._second.views)
        self._receiver = receiver
        rate_hz = receiver.tunings[0].rate_hz
        self._count = settings.dwell_samples(rate_hz)
        self.slot_s = self._slot_s = self._count / rate_hz
        self._detector = IqDetector(receiver.bands, receiver.tunings, settings, settling)
        self._taken = [0] * len(receiver.tunings)
        first = [view for view, tuning in enumerate(receiver.tunings) if not tuning.spare]
        self._unsurveyed = deque(sorted(first * SURVEY_DWELLS))
        self._survey: Iterator[Dwell] | None = None
        self._expected: Sequence[int] = ()
        self._dwell: Dwell | None = None  # One slot's samples, or a batch's.
        self._row, self._rows, self._judged_s = 0, 1, 0.0
        self._verdicts: Verdicts | None = None
        self._table = np.empty(0)  # The verdicts once the second tuning has had its say.
        self._timed_hops = 0

    def expect(self, bands: Sequence[int]) -> None:
        self._expected = bands

    def advance(self, band: int) -> bool:
        if not self._finish_survey():
            return True
        expected, self._expected = self._expected, ()
        is_planned = bool(expected) and expected[0] == band
        view = self.views[band] if is_planned else self._view_for(band, self._view)
        stays = view == self._view and not self.prompt
        self._row += 1
        if stays and self._row < self._rows and time.monotonic() - self._judged_s < _BATCH_S:
            self.time_s += self._slot_s
            return True
        is_new_spare = not self._taken[view] and self._receiver.tunings[view].spare
        if is_new_spare and self._receiver.gives_batches:  # So that this slot gets a reading.
            self._judge(self._receiver.dwell(view, _YOUNG_DWELLS * self._count), self.time_s)
        if is_planned and not self.prompt:
            self._receiver.expect([self.views[later] for later in expected[1:]])
        self._row, self._rows = 0, 1
        if stays and self._receiver.gives_batches and view == self._second.sole_view:
            self._rows = min(max(1, round(_BATCH_S / self._slot_s)), _MOST_BATCHED)
        try:
            self._dwell = dwell = self._receiver.dwell(view, self._rows * self._count)
        finally:
            self.overflows = self._receiver.overflows
        if dwell is None:
            return False
        self._look_at(dwell.view)
        self.time_s = dwell.time_s
        if self._receiver.live and self.started is None:
            self.started = datetime.now(timezone.utc) - timedelta(seconds=dwell.time_s)
        if dwell.hop_s is not None:
            self._timed_hops += 1
            mean_s = self.hop_s or 0.0
            self.hop_s = mean_s + (dwell.hop_s - mean_s) / self._timed_hops
        self._judge(dwell, dwell.time_s)
        return True

    def _finish_survey(self) -> bool:
        """Take the dwells before the first slot. Return False to give way during an outage."""
        if self._survey is None:
            self._survey = self._receiver.survey(self._count, SURVEY_DWELLS, self._survey_views())
        last_s = 0.0
        for dwell in self._survey:
            self._take_surveyed(dwell)
            if not len(dwell.samples) and dwell.time_s - last_s > _OUTAGE_S:
                self._dwell = None
                return False
            last_s = dwell.time_s
        return True

    def _survey_views(self) -> Iterator[int]:
        while self._unsurveyed:
            yield self._unsurveyed[0]

    def _take_surveyed(self, dwell: Dwell) -> None:
        """Learn from a dwell of `_unsurveyed[0]`. The last adds those that doubts call for."""
        self._judge(dwell, 0.0, surveying=True)
        if self._unsurveyed:
            self._unsurveyed.popleft()
        if not self._unsurveyed:
            wanted = (view for view in self._second.awaited() if self._taken[view] <= SURVEY_DWELLS)
            self._unsurveyed.extend(sorted([*wanted] * SURVEY_DWELLS))

    def _judge(self, dwell: Dwell | None, time_s: float, surveying: bool = False) -> None:
        if dwell is None:
            return
        view, detector = dwell.view, self._detector
        self._rows = len(dwell.samples) // self._count
        self._taken[view] += max(1, self._rows)
        if not self._rows:
            self._verdicts = None
            return
        parts = RawDwells.of(dwell.samples).parts.reshape(self._rows, -1)
        observed = detector.observe(view, detector.measure(view, RawDwells(parts)))
        self._verdicts = verdicts = detector.judge(view, observed)
        self._judged_s, self._table = time.monotonic(), verdicts.table
        is_young = self._taken[view] <= _YOUNG_DWELLS
        if is_young and self._receiver.tunings[view].spare:
            self._table = np.full_like(verdicts.table, np.nan)
            self._table[:, UNSURE] = 0
        elif not (is_young and surveying):
            self._table = self._second.review(view, verdicts.detector.numbers, self._table, time_s)
            self.views = self._second.views

    def _view_for(self, band: int, tuned: int | None) -> int:
        """A band that the present tuning shows costs no tune, unless it is in doubt there."""
        if self._second.sole_view is not None:
            return self._second.sole_view
        return tuned if tuned is not None and self._second.suits(band, tuned) else self.views[band]

    def reading(self, band: int) -> Reading:
        if self._verdicts is None or band not in self._verdicts.detector.columns:
            return NO_READING
        return self.readings().column(self._verdicts.detector.columns[band])

    def readings(self) -> Readings:
        if self._verdicts is None:
            return super().readings()
        return Readings(self._verdicts.detector.numbers, self._table[self._row])

    def spectrum(self) -> Spectrum | None:
        return self._verdicts.spectrum(self._row) if self._verdicts else None

    def in_view(self) -> Sequence[int]:
        return () if self._view is None else self._receiver.tunings[self._view].bands

    def dwell(self) -> Dwell | None:
        if self._dwell is None or self._rows < 2:
            return self._dwell
        samples = self._dwell.samples.reshape(self._rows, -1)[self._row]
        return replace(self._dwell, samples=samples, time_s=self.time_s)

    def configure(self, settings: Settings) -> None:
        self._detector.configure(settings)
        self._judged_s = 0.0  # The rest of a batch was judged by the old settings.

    def progress(self) -> float | None:
        return self._receiver.progress()

    def interrupt(self) -> None:
        self._receiver.interrupt()

    def close(self) -> None:
        self._receiver.close()
