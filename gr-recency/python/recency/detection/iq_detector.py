"""The detector for IQ, over all the tunings of a plan."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recency.bands.band import Band, hertz
from recency.detection.bins import Floats, Mask
from recency.detection.detector import Detector
from recency.detection.dwell import Dwell, Samples, Tuning
from recency.detection.faults import clipped, dead_share, probes
from recency.detection.reading import Reading
from recency.detection.settings import DetectorSettings
from recency.detection.spectrum import Periodogram
from recency.notices import Notices

_MOST_DEAD_SHARE = 0.1


@dataclass(frozen=True)
class Measured:
    """Consecutive dwells of one view, a row each.

    Attributes:
        broken: Too much of the dwell was dead for it to show that a band is idle.
    """

    view: int
    levels: Floats
    broken: Mask
    clipped: Mask


class IqDetector:
    """Turns dwells into readings: `measure` them, `observe` the result, `judge` any band in it."""

    def __init__(
        self, bands: Sequence[Band], tunings: Sequence[Tuning], settings: DetectorSettings
    ) -> None:
        self._views = tuple(tunings)
        self._notices = Notices()
        self._periodograms, self._detectors = [], []
        for view in tunings:
            inside = {number: bands[number] for number in view.bands}
            widths_hz = [high - low for low, high in (band.edges_hz for band in inside.values())]
            count = settings.dwell_samples(view.rate_hz)
            periodogram = Periodogram(view, count, min(widths_hz, default=view.rate_hz))
            self._periodograms.append(periodogram)
            self._detectors.append(Detector(periodogram.bins, inside, settings, self._notices))
        self._floors_db = np.full(len(tunings), np.nan)
        self._quietest_db = math.nan
        self._seen_clean: set[int] = set()

    def configure(self, settings: DetectorSettings) -> None:
        """As `Detector.configure`."""
        for detector in self._detectors:
            detector.configure(settings)

    def measure(self, view: int, pieces: Iterable[Samples], overwrite: bool = False) -> Measured:
        """Measure dwells, which come a few rows at a time. Several threads may call it.

        It is faster if it may `overwrite` the samples.
        """
        with np.errstate(all="ignore"):  # Samples that are not finite end as missing readings.
            periodogram = self._periodograms[view]
            found = [(probes(piece), periodogram(piece, overwrite)) for piece in pieces]
            runs, power = (np.concatenate(column) for column in zip(*found, strict=True))
            dead, at_rail = dead_share(runs), clipped(runs)
            live = np.where(dead < 1, 1 - dead, np.nan)
            levels = self._detectors[view].levels(power) / live[:, None]
        return Measured(view, levels, dead > _MOST_DEAD_SHARE, at_rail)

    def observe(self, measured: Measured, rows: slice = slice(None)) -> None:
        """Let the floor learn from some rows, and warn of what is wrong with them."""
        view, broken = measured.view, measured.broken[rows]
        if measured.clipped[rows].any():
            self._warn(view, "clip, so strong signals may spill into other bands. Lower the gain")
        if broken.any():
            self._warn(view, "hold stretches of zeros, which give no reading")
        # Clipping squeezes the noise down, so such dwells set the floor only for want of others.
        detector, clean = self._detectors[view], ~broken & ~measured.clipped[rows]
        if view not in self._seen_clean and clean.any():
            self._seen_clean.add(view)
            detector.forget()
        usable = clean if view in self._seen_clean else ~broken
        if detector.observe(measured.levels[rows][usable]) and len(self._views) > 1:
            self._floors_db[view] = detector.view_floor_db
            self._quietest_db = float(np.fmin.reduce(self._floors_db))

    def take(self, dwell: Dwell) -> Measured | None:
        """Measure and observe one dwell. Return None if it has no samples."""
        if not len(dwell.samples):
            return None
        measured = self.measure(dwell.view, [dwell.samples[None]])
        self.observe(measured)
        return measured

    def judge(self, band: int, measured: Measured, row: int = 0) -> Reading:
        """The verdict on a band of the view that was measured."""
        detector = self._detectors[measured.view]
        if len(self._views) > 1:
            detector.compare_with(self._quietest_db)
        reading = detector.judge(band, measured.levels[row])
        return replace(reading, idle=None) if reading.idle and measured.broken[row] else reading

    def _warn(self, view: int, fault: str) -> None:
        center_hz = self._views[view].center_hz
        place = f"at {hertz(center_hz)} " if center_hz else ""
        self._notices.warn(fault, f"The samples {place}{fault}.")
