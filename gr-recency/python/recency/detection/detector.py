"""The energy detector: a band's power against a threshold over its noise floor."""

import math
from collections.abc import Mapping

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Bins, Floats, Power, Stretches
from recency.detection.coverage import bin_ranges, check_coverage
from recency.detection.envelope import Envelope
from recency.detection.floor import HISTORY_ROWS, NoiseFloor
from recency.detection.quiet import threshold_ratio
from recency.detection.reading import NO_READING, Reading
from recency.detection.settings import DetectorSettings
from recency.notices import Notices

_DOUBTFUL_DB = 5.0
_FILLED_DB = 10.0


class Detector:
    """Judges the bands of one view, or of one sweep log.

    threshold = floor x (the gamma quantile for `pfa`) x margin

    Use it in three steps: `levels` of some spectra, `observe` those, then `judge` any band in any
    of them.

    Args:
        bands: The bands inside `bins`, by their numbers.
        notices: Shared with the detectors of other views.
    """

    def __init__(
        self,
        bins: Bins,
        bands: Mapping[int, Band],
        settings: DetectorSettings,
        notices: Notices | None = None,
    ) -> None:
        self._notices = notices or Notices()
        self._column = {number: column for column, number in enumerate(bands)}
        self._bands = list(bands.values())
        edges_hz = np.array([band.edges_hz for band in self._bands]).reshape(-1, 2)
        self._stretches = Stretches(*bin_ranges(bins, edges_hz), bins.usable)
        check_coverage(bins, self._bands, self._stretches.counts, self._notices)
        self._envelope = Envelope(bins)
        shape = bins.shape(np.concatenate([self._stretches.counts, self._envelope.cells.counts]))
        self._shape = shape[: len(bands)]
        slack = 10 ** (settings.margin_db / 20)
        self._floor = NoiseFloor(self._envelope, edges_hz.mean(axis=1), shape, slack)
        widths_hz = edges_hz[:, 1] - edges_hz[:, 0]
        self._offset_db = _db(widths_hz) if bins.from_iq else np.zeros(len(bands))
        self._excess_db = 0.0
        self.configure(settings)

    def configure(self, settings: DetectorSettings) -> None:
        """Take up the settings' `pfa`, `margin_db`, `noise_floor_db` and `threshold_db`."""
        self._over_floor_db = _db(threshold_ratio(self._shape, settings.pfa)) + settings.margin_db
        given = [settings.given_floor_db(band) for band in self._bands]
        self._given_db = np.array([math.nan if each is None else each for each in given], float)
        self._given_threshold_db = settings.threshold_db
        self._set_thresholds()

    @property
    def view_floor_db(self) -> float:
        """The floor of the whole view, per hertz or per bin; NaN while there is none."""
        return 10 * math.log10(self._floor.view_level)

    def levels(self, power: Power) -> Floats:
        """Reduce rows of linear bin powers to rows of levels. It changes nothing here.

        A bin that is NaN, infinite or zero is a missing reading.
        """
        return np.hstack([self._stretches.means(power), self._envelope.cells.means(power)])

    def observe(self, levels: Floats) -> bool:
        """Let the floor learn from rows of levels. Return True if it may have changed."""
        changed = self._floor.observe(levels)
        if changed:
            self._set_thresholds()
        return changed

    def forget(self) -> None:
        """Drop what the floor has learnt."""
        self._floor.forget()

    def compare_with(self, quietest_db: float) -> None:
        """Check this view's floor against the quietest of all views.

        A signal that fills the view from the start looks like noise from inside it. Floors do
        differ between tunings, so a few dB mean nothing, more is doubtful, and much more is taken
        to be a signal.
        """
        excess_db = self.view_floor_db - quietest_db
        excess_db = excess_db if excess_db > _DOUBTFUL_DB else 0.0
        if excess_db != self._excess_db:
            self._excess_db = excess_db
            self._set_thresholds()

    def judge(self, band: int, levels: Floats) -> Reading:
        """The verdict on band number `band` in one row of levels."""
        column = self._column[band]
        level = levels[column]
        if not level > 0:
            return NO_READING
        offset_db, floor_db, threshold_db, unsure = self._verdict_terms[column]
        power_db = 10 * math.log10(level) + offset_db
        if math.isnan(threshold_db):
            return Reading(None, power_db)
        shown_floor_db = None if math.isnan(floor_db) else floor_db
        return Reading(power_db <= threshold_db, power_db, shown_floor_db, threshold_db, unsure)

    def _set_thresholds(self) -> None:
        estimated = np.isnan(self._given_db)
        borrowed_db = self._excess_db if self._excess_db > _FILLED_DB else 0.0
        estimate_db = _db(self._floor.levels) + self._offset_db - borrowed_db
        floor_db = np.where(estimated, estimate_db, self._given_db)
        threshold_db = floor_db + self._over_floor_db
        if self._given_threshold_db is not None:
            threshold_db[:], estimated[:] = self._given_threshold_db, False
        unsure = estimated & (self._excess_db > 0)
        if unsure.any():
            self._warn_of_excess(self._bands[int(np.argmax(unsure))], borrowed_db > 0)
        if estimated.any() and self._floor.held_rows >= HISTORY_ROWS:
            self._notices.warn(
                "held",
                f"The level rose at once across the whole view around {self._bands[0]}, and has "
                "stayed up. It is taken as a signal; if the gain changed, give --noise-floor.",
            )
        terms = (self._offset_db, floor_db, threshold_db, unsure)
        self._verdict_terms = list(zip(*(term.tolist() for term in terms), strict=True))

    def _warn_of_excess(self, band: Band, filled: bool) -> None:
        taken_as = "a signal that fills the view" if filled else "noise, but it may be a signal"
        self._notices.warn(
            taken_as,
            f"Around {band} the level stays {self._excess_db:.0f} dB above that of the quietest "
            f"tuning. It is taken as {taken_as}; a known floor (`recency calibrate`, "
            "--noise-floor) settles it.",
            about=band,
        )


def _db(ratio: Floats) -> Floats:
    decibels: Floats = 10 * np.log10(ratio)
    return decibels
