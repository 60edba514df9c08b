"""The detector for IQ, over all the tunings of a plan."""

from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band, hertz
from recency.detection.cells import Cells
from recency.detection.detector import Detector, Verdicts
from recency.detection.dwell import Dwell, RawDwells, Tuning
from recency.detection.settings import DetectorSettings
from recency.detection.spectrum import Spectrogram
from recency.notices import Notices

_DOUBTFUL_DB = 5.0
"""The floors of a radio's tunings differ by up to this much."""
_FILLED_DB = 10.0
"""A tuning this far over the quietest is more likely filled by a signal than noisy."""


class IqDetector:
    """Turns dwells into verdicts: `measure` them, `observe` the cells, and `judge` the result.

    A signal that fills a tuning from the start looks like noise from inside it, so each tuning's
    floor is compared with the quietest.

    Args:
        settling: Mark the opening's verdicts unsure, as no dwells came before or are seen ahead.
    """

    def __init__(
        self,
        bands: Sequence[Band],
        tunings: Sequence[Tuning],
        settings: DetectorSettings,
        settling: bool = False,
    ) -> None:
        self._bands, self._tunings, self._settling = bands, tuple(tunings), settling
        self._settings = settings
        self._notices = Notices()
        self._spectrograms: list[Spectrogram] = []
        self._detectors: list[Detector] = []
        for tuning in tunings:
            inside = {number: bands[number] for number in tuning.bands}
            edges_hz = np.array([band.edges_hz for band in inside.values()]).reshape(-1, 2)
            made = Spectrogram(tuning, settings.dwell_samples(tuning.rate_hz), edges_hz)
            self._spectrograms.append(made)
            self._detectors.append(
                Detector(made.bins, inside, settings, self._notices, made.frames, made.strips)
            )
        self._floors_db = np.full(len(tunings), np.nan)

    def configure(self, settings: DetectorSettings) -> None:
        """As `Detector.configure`."""
        self._settings = settings
        for detector in self._detectors:
            detector.configure(settings)

    def measure(self, view: int, dwells: RawDwells) -> Cells:
        """Transform dwells of one tuning. It changes nothing here, so any thread may call it."""
        return self._spectrograms[view](dwells)

    def observe(self, view: int, cells: Cells, ahead: Cells | None = None) -> Verdicts:
        """As `Detector.observe`, and warn of what is wrong with the samples."""
        if cells.clipped.any():
            self._warn(view, "clip, so strong signals may spill into other bands. Lower the gain")
        if not cells.sound.all():
            self._warn(view, "hold stretches of zeros or of invalid values, which give no reading")
        verdicts = self._detectors[view].observe(cells, ahead)
        self._floors_db[view] = self._detectors[view].floor_db
        return verdicts

    def judge(self, view: int, verdicts: Verdicts) -> Verdicts:
        """As `Detector.judge`."""
        excess_db = float(self._floors_db[view] - np.fmin.reduce(self._floors_db))
        if excess_db > _DOUBTFUL_DB:
            self._warn_of_excess(view, excess_db)
        borrowed = 10 ** (excess_db / 10) if excess_db > _FILLED_DB else 1.0
        return self._detectors[view].judge(
            verdicts, borrowed, excess_db > _DOUBTFUL_DB, self._settling
        )

    def take(self, dwell: Dwell) -> Verdicts | None:
        """Measure, observe and judge one dwell. Return None if it has no samples."""
        if not len(dwell.samples):
            return None
        cells = self.measure(dwell.view, RawDwells.of(dwell.samples))
        return self.judge(dwell.view, self.observe(dwell.view, cells))

    def _warn(self, view: int, fault: str) -> None:
        center_hz = self._tunings[view].center_hz
        place = f"at {hertz(center_hz)} " if center_hz else ""
        self._notices.warn(fault, f"The samples {place}{fault}.")

    def _warn_of_excess(self, view: int, excess_db: float) -> None:
        bands = (self._bands[number] for number in self._tunings[view].bands)
        band = next((band for band in bands if self._settings.needs_estimate([band])), None)
        filled = excess_db > _FILLED_DB
        taken_as = "a signal that fills the view" if filled else "noise, but it may be a signal"
        if band:
            self._notices.warn(
                taken_as,
                f"Around {band} the level stays {excess_db:.0f} dB above that of the quietest "
                f"tuning. It is taken as {taken_as}; a known floor (`recency calibrate`, "
                "--noise-floor) settles it.",
                about=band,
            )


def compile_kernels() -> None:
    """Judge a made-up dwell, so that no radio has to wait for the compiler."""
    tuning, settings = Tuning(0.0, 1e6, 0.9e6, (0,)), DetectorSettings()
    count = settings.dwell_samples(tuning.rate_hz)
    noise = np.random.default_rng(0).normal(0, 0.01, 2 * count).astype(np.float32)
    detector = IqDetector([Band(2e5, 2e5)], [tuning], settings)
    detector.take(Dwell(noise.view(np.complex64), 0, 0.0, tuning.rate_hz, 0.0))
