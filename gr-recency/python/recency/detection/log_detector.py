"""The detector for levels that something else has measured: sweep logs, scans and tables."""

import statistics
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Bins, Floats, Ints, Power, decibels
from recency.detection.cells import Cells
from recency.detection.detector import Detector, Verdicts
from recency.detection.settings import DetectorSettings
from recency.detection.tracking import OPENING_ROWS
from recency.errors import RecencyError
from recency.notices import Notices

_GAP_STEPS = 10
_LEAST_GAP_S = 60.0
"""A pause of ten usual steps, and a minute, is a new run: its gain and antenna may differ."""
_STEPS_KEPT = 15
_FIRST_STEP_S = 600.0
"""Stands for the usual step until one is seen, so that a slow log does not open with a gap."""
_AHEAD_ROWS = 1024
_AHEAD_LEVELS = 2**22
"""How far ahead a file is read before its first verdict: a fraction of a second, and 16 MB."""
_INTERVAL_S = 600.0
_INTERVAL_ROWS = (OPENING_ROWS, 1024)
"""The floor is estimated anew every ten minutes, in which a tuner's colour hardly drifts."""
_WRAPPED = 10 ** (-75.0 / 10)
"""No receiver reads this far under its median level. A byte that wraps falls by 128 dB or more."""
_PLACEHOLDER = 10 ** (-15.0 / 10)
_LEAST_REPEATS = 3
_NEARBY = 10 ** (3.0 / 10)
"""One value that recurs this far down, with few others near it, stands for a missing reading."""
_CLAMPED_SHARE = 0.1
"""A placeholder this common may be the lowest level that the receiver reports, and so its noise.
It is the share of gaps in time that the floor is otherwise sure to find."""
_SAMPLE_LEVELS = 4096
_CLAMPED = (
    "One low level is so common that it may be the noise, and all the rest signals. The verdicts "
    "are marked unsure. A known floor (--noise-floor) settles it."
)


@dataclass(frozen=True)
class SlotRows:
    """Consecutive slots: the time of each, and a row of values for each."""

    times_s: Sequence[float]
    rows: Power


class LogDetector:
    """Cuts a log into runs, drops the levels that are none, and judges the rest."""

    def __init__(
        self,
        bins: Bins,
        bands: Sequence[Band],
        settings: DetectorSettings,
        ranges: Ints | None = None,
    ) -> None:
        self._notices = Notices()
        self.detector = Detector(
            bins, dict(enumerate(bands)), settings, self._notices, ranges=ranges
        )
        self._steps_s: deque[float] = deque(maxlen=_STEPS_KEPT)
        self._last_s: float | None = None
        self._sample: Power = np.empty(0, np.float32)
        self._placeholders: set[float] = set()
        self._level_count = self._false_count = self._placeholder_count = 0

    def follow(
        self, batches: Iterable[SlotRows], look_ahead: bool
    ) -> Iterator[tuple[Sequence[float], Verdicts]]:
        """Observe rows of linear power, and give their times and their unjudged verdicts."""
        if look_ahead:
            self.detector.patience_rows = 0
        for opens, batch in self._runs(batches, look_ahead):
            tracker = self.detector.tracker
            if opens:
                tracker.restart()
            if self._steps_s:
                rows = _INTERVAL_S / self._usual_step_s()
                tracker.interval_rows = int(np.clip(rows, *_INTERVAL_ROWS))
            cells = Cells.of_levels(self._screened(batch.rows.astype(np.float32, copy=False)))
            ahead = cells.part(slice(OPENING_ROWS, None)) if opens and look_ahead else None
            verdicts = self.detector.observe(cells, ahead)
            verdicts.unsure = self._placeholder_count > _CLAMPED_SHARE * self._level_count
            if verdicts.unsure and self.detector.uses_estimate:
                self._notices.warn(_CLAMPED, _CLAMPED)
            yield batch.times_s, verdicts

    def _runs(
        self, batches: Iterable[SlotRows], look_ahead: bool
    ) -> Iterator[tuple[bool, SlotRows]]:
        """The rows in pieces, and whether each opens a run. In a file, that piece is long."""
        held: list[SlotRows] = []
        try:
            yield from self._gather(batches, look_ahead, held)
        except RecencyError:  # The rows before a damaged one still count.
            if held:
                yield True, _joined(held)
            raise
        if held:
            yield True, _joined(held)

    def _gather(
        self, batches: Iterable[SlotRows], look_ahead: bool, held: list[SlotRows]
    ) -> Iterator[tuple[bool, SlotRows]]:
        for opens, piece in (each for batch in batches for each in self._split(batch)):
            if opens and held:
                yield True, _joined(held)
                held.clear()
            if not (held or (opens and look_ahead)):
                yield opens, piece
                continue
            held.append(piece)
            rows = sum(len(each.times_s) for each in held)
            if rows >= min(_AHEAD_ROWS, _AHEAD_LEVELS // piece.rows.shape[1]):
                yield True, _joined(held)
                held.clear()

    def _split(self, batch: SlotRows) -> Iterator[tuple[bool, SlotRows]]:
        opens, start = self._last_s is None, 0
        for row, time_s in enumerate(batch.times_s):
            step_s = 0.0 if self._last_s is None else time_s - self._last_s
            self._last_s = time_s
            if step_s >= _LEAST_GAP_S and step_s > _GAP_STEPS * self._usual_step_s():
                self._notices.note("gap", "The log has gaps in time. Each run gets its own floor.")
                if row > start:
                    yield opens, SlotRows(batch.times_s[start:row], batch.rows[start:row])
                opens, start = True, row
            if step_s > 0:
                self._steps_s.append(step_s)
        if len(batch.times_s) > start:
            yield opens, SlotRows(batch.times_s[start:], batch.rows[start:])

    def _usual_step_s(self) -> float:
        return statistics.median(self._steps_s or [_FIRST_STEP_S])

    def _screened(self, power: Power) -> Power:
        """Blank the wrapped values and the placeholders."""
        self._level_count += power.size
        fresh = power.ravel()[:: 1 + power.size // _SAMPLE_LEVELS]
        self._sample = np.append(self._sample, fresh[fresh > 0])[-_SAMPLE_LEVELS:]
        if not len(self._sample):
            return power
        usual = np.fmin(np.median(self._sample), self.detector.lowest_given_floor)
        rows, columns = np.divmod(
            np.flatnonzero(power < np.float32(_PLACEHOLDER * usual)), power.shape[1]
        )
        if not len(rows):
            return power
        lows = power[rows, columns]
        self._placeholders.update(_placeholders(power, lows, columns))
        wrapped = lows < _WRAPPED * usual
        false = wrapped | np.isin(lows, list(self._placeholders))
        self._placeholder_count += int((false & ~wrapped).sum())
        power[rows[false], columns[false]] = np.nan
        self._false_count += int(false.sum())
        # Unaveraged noise too has a null that deep now and then.
        if false.any() and self._false_count >= _LEAST_REPEATS:
            with np.errstate(divide="ignore"):
                example_db = decibels(lows[false][0])
            self._notices.warn(
                "false",
                f"Levels such as {example_db:.4g} dB lie far under all others. They "
                "are taken as wrapped numbers or placeholders, and give no reading.",
            )
        return power


def _placeholders(power: Power, lows: Power, columns: Ints) -> Floats:
    """The low values that recur alone, in columns that are far higher for much of the time."""
    values, places, counts = np.unique(lows, return_index=True, return_counts=True)
    before = np.append(0, np.cumsum(counts))
    nearby = np.diff(
        before[np.searchsorted(values, np.outer([1 / _NEARBY, _NEARBY], values))], axis=0
    )[0]
    alone = (counts >= _LEAST_REPEATS) & (4 * (nearby - counts) < counts)
    usual = np.mean(power[:, columns[places[alone]]] * _PLACEHOLDER > values[alone], axis=0)
    found: Floats = values[alone][usual >= 0.5]
    return found


def _joined(batches: Sequence[SlotRows]) -> SlotRows:
    times_s = [time_s for batch in batches for time_s in batch.times_s]
    return SlotRows(times_s, np.concatenate([batch.rows for batch in batches]))
