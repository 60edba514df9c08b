"""Readings from a receiver that hops."""

from collections.abc import Sequence

from recency.detection.detector import Verdicts
from recency.detection.dwell import Dwell
from recency.detection.iq_detector import IqDetector
from recency.detection.reading import NO_READING, Reading, Readings, Spectrum
from recency.sensing.receiver import Receiver, home_views
from recency.sensing.settings import Settings
from recency.sensing.source import Source

SURVEY_DWELLS = 8
"""Dwells of each view taken before the first slot, so that the first verdict has a floor."""


class ReceiverSource(Source):
    """Tunes, unless the band is in view already, then takes a dwell and judges it.

    Args:
        settling: As for `IqDetector`, where the receiver gives no dwells before the first slot.
    """

    def __init__(self, receiver: Receiver, settings: Settings, settling: bool = False) -> None:
        super().__init__(receiver.bands, home_views(receiver.tunings, len(receiver.bands)))
        self._receiver = receiver
        rate_hz = receiver.tunings[0].rate_hz
        self._count = settings.dwell_samples(rate_hz)
        self.slot_s = self._count / rate_hz
        self._detector = IqDetector(receiver.bands, receiver.tunings, settings, settling)
        self._surveyed = False
        self._dwell: Dwell | None = None
        self._verdicts: Verdicts | None = None
        self._timed_hops = 0

    def advance(self, band: int) -> bool:
        if not self._surveyed:
            self._surveyed = True
            for surveyed in self._receiver.survey(self._count, SURVEY_DWELLS):
                self._detector.take(surveyed)
        view = self._view_for(band, self._view)
        try:
            self._dwell = dwell = self._receiver.dwell(view, self._count)
        finally:
            self.overflows = self._receiver.overflows
        if dwell is None:
            return False
        self._look_at(dwell.view)
        self.time_s = dwell.time_s
        if dwell.hop_s is not None:
            self._timed_hops += 1
            mean_s = self.hop_s or 0.0
            self.hop_s = mean_s + (dwell.hop_s - mean_s) / self._timed_hops
        self._verdicts = self._detector.take(dwell)
        return True

    def _view_for(self, band: int, tuned: int | None) -> int:
        """A band that the present tuning shows costs no tune."""
        if tuned is not None and band in self._receiver.tunings[tuned].bands:
            return tuned
        return self.views[band]

    def reading(self, band: int) -> Reading:
        if self._verdicts is None or band not in self._verdicts.detector.columns:
            return NO_READING
        return self._verdicts.reading(band)

    def readings(self) -> Readings:
        return self._verdicts.readings() if self._verdicts else super().readings()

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
