"""The energy detector: one floor and one threshold rule, for IQ, sweep logs, scans and tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from recency.bands.band import Band
from recency.detection import reading as fields
from recency.detection.bins import Bins, Floats, Ints, Power, decibels
from recency.detection.cells import Cells
from recency.detection.cfar import Frames, plan_tests
from recency.detection.coverage import place_bands
from recency.detection.decision import DIP, HELD, IMAGE, Limits, Rows, Rule, Workspace, decide
from recency.detection.floor import Floor
from recency.detection.ghosts import clipping_lift
from recency.detection.pulses import Crackle, Strips
from recency.detection.reading import Reading, Readings, Spectrum
from recency.detection.settings import DetectorSettings
from recency.detection.tracking import FloorTracker, Span
from recency.native import fixed
from recency.notices import Notices

_INTERVAL_ROWS = 2048
"""Four seconds of IQ: the noise's colour changes over minutes, and its gain is followed anyway."""
_PATIENCE_ROWS = 8
"""Doubts about a floor that rests on fewer rows mostly pass, so they earn no warning yet."""


@dataclass
class Verdicts:
    """Consecutive slots of one tuning, log or table.

    Attributes:
        table: Slots x the table of `Readings`. `Detector.judge` makes a new one.
        unsure: Whatever rests on the estimated floor is in doubt.
    """

    detector: "Detector"
    cells: Cells
    spans: list[Span]
    table: Floats
    unsure: bool = False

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
        self._rule: tuple[Floor | None, Rule] | None = None

    @property
    def uses_estimate(self) -> bool:
        """Whether the verdict on any band rests on the estimated floor."""
        return bool(self._estimated.any())

    @property
    def lowest_given_floor(self) -> float:
        """In the linear power of one bin; NaN if no band's floor was given."""
        return float(np.fmin.reduce(self._given, initial=np.nan))

    @property
    def floor_db(self) -> float:
        """The floor of the whole tuning, per hertz; NaN while there is none."""
        floor = self.tracker.floor
        return 10 * math.log10(floor.level * self.tracker.drift.level) if floor else math.nan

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
        for span in verdicts.spans:
            self._judge(verdicts.cells.part(span.rows), span, borrowed, table[span.rows])
            if unsure or verdicts.unsure or (settling and span.opening):
                table[span.rows, fields.UNSURE, self._estimated] = 1
        verdicts.table = table
        return verdicts

    def _judge(self, cells: Cells, span: Span, borrowed: float, table: Floats) -> None:
        floor, gain = span.floor, span.gain / borrowed
        if not self._rule or self._rule[0] is not floor:
            self._rule = floor, fixed(self._make_rule(floor))
        lift = np.ones(len(gain))
        if floor and cells.clipped.any():
            lift = clipping_lift(cells, floor, gain)
        doubts = decide(cells, Rows(gain, lift, span.held), self._rule[1], table)
        if doubts[IMAGE] >= 0:
            self._notices.note(_IMAGE, _IMAGE.format(self._bands[doubts[IMAGE]]))
        for kind, message in (DIP, _DIP), (HELD, _HELD):
            if doubts[kind] >= 0 and self.tracker.rows >= self.patience_rows:
                self._notices.warn(message, message.format(self._bands[doubts[kind]]) + _CURE)

    def _make_rule(self, floor: Floor | None) -> Rule:
        settings, bins, ranges = self._settings, floor.bins if floor else self.bins, self._ranges
        multiscale = settings.detector == "multiscale" and settings.threshold_db is None
        margin = 10 ** (settings.margin_db / 10)
        tests = plan_tests(bins, ranges, self._frames, settings.pfa, margin, multiscale)
        crackle = floor.crackle if floor else Crackle()
        # A pulsed signal raises the mean of the dwell that its own pulses are measured against.
        eased = math.sqrt(margin) if crackle.is_signal else 1.0
        tests = tests._replace(short=tests.short * crackle.crest / eased)
        unknown = np.full(len(self._bands), np.nan)
        follows_gain = np.isnan(self._given)
        level = np.where(follows_gain, floor.band if floor else unknown, self._given)
        offset_db = decibels(self._widths_hz)
        by_hand = 10 ** ((np.array(settings.threshold_db, float) - offset_db) / 10)
        limits = Limits(
            np.column_stack([ranges.starts, ranges.stops, ranges.counts]),
            level,
            floor.band if floor else unknown,
            follows_gain,
            by_hand,
            floor.doubt if floor else unknown,
            offset_db,
            decibels(level) + offset_db,
            decibels(np.where(by_hand > 0, by_hand, level * tests.mean)) + offset_db,
        )
        weights = np.zeros(len(bins.usable), np.float32)
        if floor:
            np.divide(1, floor.reference, out=weights, where=floor.reference > 0, casting="unsafe")
        work = Workspace.of(len(weights), self._frames.number, tests)
        finds_images = int(multiscale and bins.from_iq)
        return Rule(
            limits,
            tests,
            bins.usable,
            weights,
            finds_images,
            int(not bins.from_iq),
            crackle.most,
            work,
        )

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
_IMAGE = (
    "What shows in {} may be the mirror image of a strong signal on the other side of the centre "
    "frequency. It reads idle, and is marked unsure."
)
_CURE = " A known floor (--noise-floor) settles it."
