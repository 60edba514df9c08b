"""The energy detector: one floor and one threshold rule, for IQ, sweep logs, scans and tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from recency.bands.band import Band
from recency.detection import reading as fields
from recency.detection.bins import Bins, Floats, Ints, Mask, Power, decibels
from recency.detection.cells import Cells
from recency.detection.cfar import Frames, Scan, Tests, plan_tests, scan_bins, scan_frames
from recency.detection.coverage import place_bands
from recency.detection.floor import COLOUR, Floor, Strips
from recency.detection.ghosts import clipping_lift, find_images, without_images, without_impulses
from recency.detection.reading import Reading, Readings, Spectrum
from recency.detection.settings import DetectorSettings
from recency.detection.tracking import FloorTracker, Span
from recency.notices import Notices

_INTERVAL_ROWS = 1024
"""Two seconds of IQ: the noise's colour changes over minutes, and its gain is followed anyway."""
_PATIENCE_ROWS = 8
"""Doubts about a floor that rests on fewer rows mostly pass, so they earn no warning yet."""
_IMPOSSIBLE = 10 ** (-30.0 / 10)
"""A logged level this far under the floor is a wrapped number or a placeholder."""


@dataclass
class Verdicts:
    """Consecutive slots of one tuning, log or table.

    Attributes:
        table: Slots x the table of `Readings`. `Detector.judge` makes a new one.
    """

    detector: "Detector"
    cells: Cells
    spans: list[Span]
    table: Floats

    def readings(self, row: int = 0) -> Readings:
        """Those of all bands."""
        return Readings(self.detector.numbers, self.table[row])

    def reading(self, band: int, row: int = 0) -> Reading:
        """That of band number `band`."""
        return self.readings(row).column(self.detector.columns[band])

    def spectrum(self, row: int = 0) -> Spectrum:
        """The bins behind the readings."""
        span = next(span for span in self.spans if row < span.rows.stop)
        gain = span.gain[row - span.rows.start]
        return self.detector.spectrum(self.cells.power[row], span.floor, gain, self.table[row])


class Detector:
    """Judges the bands of one tuning, log or table: `observe` some cells, then `judge` them.

    Args:
        bands: The bands inside `bins`, by their numbers.
        notices: Shared with the detectors of other tunings.
        frames, strips: For IQ, what its cells hold besides bins.
        ranges: For a table, the (start, stop) of each band's columns.

    Attributes:
        numbers, columns: The number of the band in each column of a table, and the reverse.
        patience_rows: The rows to wait for before warning of a doubtful floor.
    """

    def __init__(
        self,
        bins: Bins,
        bands: Mapping[int, Band],
        settings: DetectorSettings,
        notices: Notices,
        frames: Frames | None = None,
        strips: Strips | None = None,
        ranges: Ints | None = None,
    ) -> None:
        self.patience_rows = _PATIENCE_ROWS
        self._notices = notices
        self.numbers = np.array(list(bands), np.int64)
        self.columns = {number: column for column, number in enumerate(bands)}
        self._bands = list(bands.values())
        self.bins, self._ranges = place_bands(bins, self._bands, settings.skip, notices, ranges)
        self._frames = frames or Frames(0, np.zeros(len(bands)))
        slack = 10 ** (settings.margin_db / 20)
        self.tracker = FloorTracker(self.bins, self._ranges, strips, slack, _INTERVAL_ROWS)
        widths_hz = [band.width_hz if bins.from_iq else 1.0 for band in self._bands]
        self._widths_hz = np.array(widths_hz, float)
        self._owners = self._ranges.owners(len(bins.center_hz))
        self.configure(settings)

    def configure(self, settings: DetectorSettings) -> None:
        """Take up the settings' `pfa`, `margin_db`, `noise_floor_db` and `threshold_db`."""
        self._settings = settings
        given_db = np.array([settings.given_floor_db(band) for band in self._bands], float)
        self._given = 10 ** (given_db / 10) / self._widths_hz
        self._given_bins = np.append(self._given, np.nan)[self._owners]
        self._estimated = np.isnan(given_db) & (settings.threshold_db is None)
        self._planned: tuple[float, Tests] | None = None

    @property
    def floor_db(self) -> float:
        """The floor of the whole tuning, per hertz; NaN while there is none."""
        floor = self.tracker.floor
        return 10 * math.log10(floor.level * self.tracker.level) if floor else math.nan

    def observe(self, cells: Cells, ahead: Cells | None = None) -> Verdicts:
        """Let the floor learn from some rows, as in `FloorTracker.follow`, but judge none."""
        return Verdicts(self, cells, list(self.tracker.follow(cells, ahead)), np.empty(0))

    def judge(
        self,
        verdicts: Verdicts,
        borrowed: float = 1.0,
        unsure: bool = False,
        settling: bool = False,
    ) -> Verdicts:
        """Fill in the table. It may be done again under other settings.

        Args:
            borrowed: By how much the estimated floor is taken to be too high.
            unsure: Whatever rests on the estimated floor is in doubt.
            settling: The same, but only during the opening.
        """
        table = np.empty((len(verdicts.cells.power), fields.FIELDS, len(self._bands)))
        with np.errstate(all="ignore"):  # What is not finite ends as a missing reading.
            for span in verdicts.spans:
                self._judge(verdicts.cells.part(span.rows), span, borrowed, table[span.rows])
                if unsure or (settling and span.opening):
                    table[span.rows, fields.UNSURE, self._estimated] = 1
        verdicts.table = table
        return verdicts

    def _judge(self, cells: Cells, span: Span, borrowed: float, table: Floats) -> None:
        floor, gain = span.floor, span.gain / borrowed
        tests = self._tests(floor.bins if floor else self.bins)
        if floor and floor.impulsiveness > 1:
            tests = tests._replace(short=tests.short * floor.impulsiveness)
        lift = clipping_lift(cells, floor, gain) if floor and cells.clipped.any() else 1.0
        estimate = np.outer(gain * lift, floor.band if floor else np.nan * self._given)
        band_floor = np.where(np.isnan(self._given), estimate, self._given)
        threshold = band_floor * tests.mean
        if self._settings.threshold_db is not None:
            threshold[:] = 10 ** (self._settings.threshold_db / 10) / self._widths_hz
        reference = floor.reference if floor else np.nan * self._given_bins
        reference = np.where(reference > 0, np.fmax(reference, self._given_bins / gain[0]), np.nan)
        # Clipping splatters a strong signal over frequency and time.
        fine_gain = np.where(cells.clipped, np.inf, gain)
        scan = scan_bins(cells.power, self.bins.usable, self._ranges, reference, fine_gain, tests)
        busy = (scan.level > threshold) | scan.narrow
        short = scan_frames(cells.frames, band_floor, tests) & ~busy & ~cells.clipped[:, None]
        if len(rows := np.flatnonzero(short.any(axis=1))):
            blanked = without_impulses(cells.frames[rows], cells.strips[rows])
            busy[rows] |= short[rows] & scan_frames(blanked, band_floor[rows], tests)
        unsure = np.zeros(busy.shape, bool)
        if floor and self._multiscale and self.bins.from_iq and busy.any():
            unsure = self._find_ghosts(cells, reference, gain, threshold, busy, tests)
            busy &= ~unsure
        if floor:
            doubt = self._doubts(span, floor, scan, threshold / band_floor * gain[:, None], busy)
            unsure |= (doubt | (np.c_[lift > COLOUR] & ~busy)) & self._estimated
        known = (scan.level > 0) & (threshold > 0) & (busy | cells.sound[:, None])
        if not self.bins.from_iq:
            known &= ~(self._estimated & (scan.level < _IMPOSSIBLE * estimate))
        table[:, fields.BUSY] = np.where(known, busy, np.nan)
        table[:, fields.UNSURE] = unsure & known
        for field, level in (
            (fields.POWER_DB, scan.level),
            (fields.PEAK_DB, scan.peak),
            (fields.FLOOR_DB, np.where(scan.level > 0, band_floor, np.nan)),
            (fields.THRESHOLD_DB, np.where(scan.level > 0, threshold, np.nan)),
        ):
            table[:, field] = decibels(level * self._widths_hz)

    @property
    def _multiscale(self) -> bool:
        return self._settings.detector == "multiscale" and self._settings.threshold_db is None

    def _tests(self, bins: Bins) -> Tests:
        if not self._planned or self._planned[0] != bins.looks:
            pfa, margin = self._settings.pfa, 10 ** (self._settings.margin_db / 10)
            tests = plan_tests(bins, self._ranges, self._frames, pfa, margin, self._multiscale)
            self._planned = bins.looks, tests
        return self._planned[1]

    def _find_ghosts(
        self,
        cells: Cells,
        reference: Floats,
        gain: Floats,
        threshold: Floats,
        busy: Mask,
        tests: Tests,
    ) -> Mask:
        """The busy verdicts that mirror images could account for."""
        ghosts = np.zeros(busy.shape, bool)
        suspects = find_images(cells.power, self._ranges, reference, gain, busy)
        if len(rows := np.flatnonzero(suspects.any(axis=1))):
            rest = without_images(cells.power[rows], np.outer(gain[rows], reference))
            fine_gain = np.where(cells.clipped, np.inf, gain)[rows]
            again = scan_bins(rest, self.bins.usable, self._ranges, reference, fine_gain, tests)
            ghosts[rows] = suspects[rows] & ~(again.narrow | (again.level > threshold[rows]))
        if ghosts.any():
            self._notices.note("ghost", _GHOST.format(self._bands[np.argmax(ghosts.any(axis=0))]))
        return ghosts

    def _doubts(self, span: Span, floor: Floor, scan: Scan, over: Floats, busy: Mask) -> Mask:
        """The verdicts that another reading of the floor would reverse. Each kind is warned of."""
        in_dip = scan.level <= floor.doubt * over
        held = span.held[:, None] & busy
        for doubt, message in (in_dip, _DIP), (held, _HELD):
            marked = (doubt & self._estimated).any(axis=0)
            if marked.any() and self.tracker.rows >= self.patience_rows:
                band = self._bands[int(np.argmax(marked))]
                self._notices.warn(message, message.format(band) + _CURE)
        return in_dip | held

    def spectrum(self, power: Power, floor: Floor | None, gain: float, table: Floats) -> Spectrum:
        """One row's bins, beside the floor and the thresholds that it was judged by."""
        present = self.bins.usable & (power > 0) & (power < np.inf)
        estimate = floor.baseline * gain if floor else np.nan
        thresholds = np.append(10 ** (table[fields.THRESHOLD_DB] / 10) / self._widths_hz, np.nan)
        return Spectrum(
            self.bins.center_hz,
            np.where(present, power, np.nan),
            np.where(np.isnan(self._given_bins), estimate, self._given_bins),
            thresholds[self._owners],
        )


_DIP = (
    "The floor under {} is in doubt: what is always there may be noise or a signal, so its "
    "verdicts are marked unsure."
)
_HELD = (
    "The level rose at once everywhere around {}, and has stayed up. It is taken as a signal, and "
    "marked unsure in case the gain changed."
)
_GHOST = (
    "What shows in {} may be the mirror image of a strong signal on the other side of the centre "
    "frequency. It reads idle, and is marked unsure."
)
_CURE = " A known floor (--noise-floor) settles it."
