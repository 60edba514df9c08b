"""Readings from a receiver that hops."""

from collections import deque
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone

from recency.detection.detector import Verdicts
from recency.detection.dwell import Dwell
from recency.detection.iq_detector import IqDetector
from recency.detection.reading import NO_READING, Reading, Readings, Spectrum
from recency.sensing.receiver import Receiver
from recency.sensing.second_tuning import SecondTuning
from recency.sensing.settings import Settings
from recency.sensing.source import Source

SURVEY_DWELLS = 8
"""Dwells of each view taken before the first slot, so that the first verdict has a floor."""

_YOUNG_DWELLS = 3  # A tuning's floor is not to be relied on in its first dwells.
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
        self.slot_s = self._count / rate_hz
        self._detector = IqDetector(receiver.bands, receiver.tunings, settings, settling)
        self._taken = [0] * len(receiver.tunings)
        first = [view for view, tuning in enumerate(receiver.tunings) if not tuning.spare]
        self._unsurveyed = deque(sorted(first * SURVEY_DWELLS))
        self._survey: Iterator[Dwell] | None = None
        self._expected: Sequence[int] = ()
        self._dwell: Dwell | None = None
        self._verdicts: Verdicts | None = None
        self._readings: Readings | None = None
        self._timed_hops = 0

    def expect(self, bands: Sequence[int]) -> None:
        self._expected = bands

    def advance(self, band: int) -> bool:
        if not self._finish_survey():
            return True
        expected, self._expected = self._expected, ()
        if expected and expected[0] == band:
            view = self.views[band]
            self._receiver.expect([self.views[later] for later in expected[1:]])
        else:
            view = self._view_for(band, self._view)
        try:
            self._dwell = dwell = self._receiver.dwell(view, self._count)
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
        self._verdicts, self._readings = self._judge(dwell, dwell.time_s)
        return True

    def _finish_survey(self) -> bool:
        """Take the dwells before the first slot. Return False to give way during an outage."""
        if self._survey is None:
            self._survey = self._receiver.survey(self._count, SURVEY_DWELLS, self._survey_views())
        last_s = 0.0
        for dwell in self._survey:
            self._take_surveyed(dwell)
            if not len(dwell.samples) and dwell.time_s - last_s > _OUTAGE_S:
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

    def _judge(
        self, dwell: Dwell, time_s: float, surveying: bool = False
    ) -> tuple[Verdicts | None, Readings | None]:
        self._taken[dwell.view] += 1
        if (verdicts := self._detector.take(dwell)) is None:
            return None, None
        readings, is_young = verdicts.readings(), self._taken[dwell.view] <= _YOUNG_DWELLS
        if is_young and self._receiver.tunings[dwell.view].spare:
            readings = Readings.of(readings.bands, [NO_READING] * len(readings.bands))
        elif not (is_young and surveying):
            readings = self._second.review(dwell.view, readings, time_s)
            self.views = self._second.views
        return verdicts, readings

    def _view_for(self, band: int, tuned: int | None) -> int:
        """A band that the present tuning shows costs no tune, unless it is in doubt there."""
        return tuned if tuned is not None and self._second.suits(band, tuned) else self.views[band]

    def reading(self, band: int) -> Reading:
        if not (self._verdicts and self._readings) or band not in self._verdicts.detector.columns:
            return NO_READING
        return self._readings.column(self._verdicts.detector.columns[band])

    def readings(self) -> Readings:
        return self._readings or super().readings()

    def spectrum(self) -> Spectrum | None:
        return self._verdicts.spectrum() if self._verdicts else None

    def in_view(self) -> Sequence[int]:
        return () if self._view is None else self._receiver.tunings[self._view].bands

    def dwell(self) -> Dwell | None:
        return self._dwell

    def configure(self, settings: Settings) -> None:
        self._detector.configure(settings)

    def progress(self) -> float | None:
        return self._receiver.progress()

    def interrupt(self) -> None:
        self._receiver.interrupt()

    def close(self) -> None:
        self._receiver.close()
