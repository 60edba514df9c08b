"""The detector for a table of levels, whose columns need not be neighbours in frequency."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats, Power
from recency.detection.quiet import QuietLevel, ratio_at, threshold_ratio
from recency.detection.reading import NO_READING, Reading
from recency.detection.settings import DetectorSettings

_HISTORY_ROWS = 256
_ESTIMATE_ROWS = 32
_SPREAD = 10 ** (6.0 / 10)
_RISE = 10 ** (0.01 / 10)
_SIGMAS = 3.0


class ColumnDetector:
    """Has the verbs and the threshold of `Detector`, over a floor that ignores the columns' order.

    A column's floor is the quiet level of its own recent rows. One whose quiet level stands over
    6 dB above the quietest column's has been busy all along, and takes that as its floor.
    """

    def __init__(self, bands: Sequence[Band], looks: float, settings: DetectorSettings) -> None:
        self._bands = bands
        self._shape = np.full(len(bands), looks)
        self._quiet = QuietLevel(self._shape, 10 ** (settings.margin_db / 20))
        self._history: deque[Floats] = deque(maxlen=_HISTORY_ROWS)
        self._rows = 0
        self._quietest = math.inf
        self._estimate_db = np.full(len(bands), np.nan)
        self.configure(settings)

    def configure(self, settings: DetectorSettings) -> None:
        """Take up the settings' `pfa`, `margin_db`, `noise_floor_db` and `threshold_db`."""
        self._threshold_db = settings.threshold_db
        ratio = threshold_ratio(self._shape[:1], settings.pfa)[0]
        self._over_floor_db = 10 * math.log10(ratio) + settings.margin_db
        self._given_db = [settings.given_floor_db(band) for band in self._bands]

    def levels(self, power: Power) -> Floats:
        """A band's level is its power as it stands."""
        return power

    def observe(self, levels: Floats) -> None:
        """Let the floor learn from rows of levels."""
        self._history.extend(levels.copy())
        self._rows += len(levels)
        is_new = np.isnan(self._estimate_db) & ~np.isnan(levels).all(axis=0)
        if self._rows < _ESTIMATE_ROWS or not self._rows % _ESTIMATE_ROWS or is_new.any():
            self._estimate()

    def judge(self, band: int, levels: Floats) -> Reading:
        """The verdict on band number `band` in one row of levels."""
        if not levels[band] > 0:
            return NO_READING
        power_db, floor_db = 10 * math.log10(levels[band]), self._given_db[band]
        floor_db = float(self._estimate_db[band]) if floor_db is None else floor_db
        threshold_db = self._threshold_db
        threshold_db = floor_db + self._over_floor_db if threshold_db is None else threshold_db
        return Reading(power_db <= threshold_db, power_db, floor_db, threshold_db)

    def _estimate(self) -> None:
        quiet, used = self._quiet(np.array(self._history))
        # Short records are noisy, so each side of the comparison gets the benefit of the doubt.
        evidence = self._shape * np.maximum(used, 1)
        quietest = np.fmin.reduce(quiet / ratio_at(evidence, -_SIGMAS), initial=math.inf)
        # It may only creep up, or a long signal in every column would become the floor.
        settled = self._rows > _ESTIMATE_ROWS
        self._quietest = min(quietest, self._quietest * _RISE) if settled else quietest
        always_busy = quiet / ratio_at(evidence, _SIGMAS) > self._quietest * _SPREAD
        self._estimate_db = 10 * np.log10(np.where(always_busy, self._quietest, quiet))
