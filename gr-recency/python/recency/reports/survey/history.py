"""What a survey's pictures need of its slots, in memory that does not grow with the run."""

import numpy as np

from recency.detection.bins import Floats, Ints, Power
from recency.detection.reading import Spectrum
from recency.occupancy.time_bins import ratio
from recency.reports.survey.axis import FrequencyAxis
from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

# About the pixels of the picture.
COLUMNS, _ROWS = 1024, 512
_FIRST_ROW_S = 1e-6
# A reading is drawn until the next, unless that comes this many times later than usual.
_LONGEST_HOLD = 3


class Waterfall:
    """Means by column, in rows of equal time. When the rows are full, they merge in pairs."""

    def __init__(self, columns: int) -> None:
        self._row_s = _FIRST_ROW_S
        self._sums = np.zeros((2, _ROWS, columns), np.float32 if columns > COLUMNS else float)

    def add(self, time_s: float, columns: Ints, values: Floats | Power) -> None:
        """Count one slot's values. NaN is no reading."""
        while time_s >= _ROWS * self._row_s:
            self._sums[:, : _ROWS // 2] = self._sums[:, ::2] + self._sums[:, 1::2]
            self._sums[:, _ROWS // 2 :] = 0
            self._row_s *= 2
        known = np.isfinite(values)
        totals, counts = self._sums[:, max(0, int(time_s / self._row_s))]
        totals[columns[known]] += values[known]
        counts[columns[known]] += 1

    def image(self) -> tuple[Floats, float]:
        """The rows, with NaN where nothing was seen, and the time that they cover."""
        means = ratio(*self._sums)
        rows = np.arange(_ROWS)[:, None]
        latest = np.maximum.accumulate(np.where(np.isnan(means), -1, rows), axis=0)
        steps = np.diff(latest, axis=0)[latest[:-1] >= 0]
        usual = int(np.median(steps[steps > 0])) if steps.any() else 1
        rows = np.arange(max(0, latest.max()) + usual)[:, None]
        latest = latest[np.minimum(rows[:, 0], _ROWS - 1)]
        held = (latest >= 0) & (rows - latest < _LONGEST_HOLD * usual)
        image = np.where(held, np.take_along_axis(means, latest, axis=0), np.nan)
        return image, len(rows) * self._row_s


class TuningTrace:
    """The mean and the peak of each bin of one tuning, and its latest threshold, as linear power.

    Attributes:
        columns: The picture's columns that the tuning shows.
    """

    def __init__(self, center_hz: Floats, edges_hz: Floats) -> None:
        self.center_hz = center_hz
        self.bin_hz = float(np.median(np.diff(center_hz))) if len(center_hz) > 1 else 1.0
        self._totals, self._counts = np.zeros((2, len(center_hz)))
        self.peak, self.threshold = np.full((2, len(center_hz)), np.nan)
        # A column has the bins whose centres lie in it or, where bins are wider, the one it is in.
        starts, stops = np.searchsorted(center_hz, edges_hz)
        middle_hz = edges_hz.mean(axis=0)
        nearest = np.searchsorted((center_hz[1:] + center_hz[:-1]) / 2, middle_hz)
        full = stops > starts
        inside = np.abs(center_hz[nearest] - middle_hz) <= 0.51 * self.bin_hz
        self.columns: Ints = np.flatnonzero(full | inside)
        ranges = np.where(full, [starts, stops], [nearest, nearest + 1])
        self._ranges = ranges[:, self.columns].T.ravel()

    def add(self, spectrum: Spectrum) -> None:
        """Count one slot."""
        known = np.isfinite(spectrum.power)
        np.add(self._totals, spectrum.power, out=self._totals, where=known)
        np.fmax(self.peak, spectrum.power, out=self.peak, where=known)
        np.copyto(self.threshold, spectrum.threshold, where=np.isfinite(spectrum.threshold))
        self._counts += known

    @property
    def mean(self) -> Floats:
        return ratio(self._totals, self._counts)

    def by_column(self, values: Floats | Power) -> Floats:
        """The highest of the bins in each of `columns`, so that a narrow signal stays in sight."""
        if not len(self._ranges):
            return np.empty(0)
        highest: Floats = np.fmax.reduceat(np.append(values, np.nan), self._ranges)[::2]
        return highest


class SurveyHistory:
    """Listens to a sensor.

    Attributes:
        axis: None where the bands have no frequencies.
        traces: One for each tuning. Empty where the source has no spectrum.
        last_s: When the latest slot began.
    """

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        bands = sensor.source.bands
        placed = all(band.center_hz is not None for band in bands)
        self.axis = FrequencyAxis(bands) if placed else None
        self.traces: dict[tuple[float, float], TuningTrace] = {}
        self.last_s = 0.0
        self._power = Waterfall(COLUMNS)
        self._busy = Waterfall(len(bands))
        sensor.listeners.append(self._add)

    def _add(self, slot: Slot) -> None:
        self.last_s = slot.time_s
        if (readings := self._sensor.readings) is None:
            return
        spectrum = self._sensor.source.spectrum()
        if spectrum is not None and self.axis is not None:
            key = spectrum.center_hz[0], spectrum.center_hz[-1]
            if key not in self.traces:
                edges_hz = self.axis.column_edges_hz(COLUMNS)
                self.traces[key] = TuningTrace(spectrum.center_hz, edges_hz)
            trace = self.traces[key]
            trace.add(spectrum)
            self._power.add(slot.time_s, trace.columns, trace.by_column(spectrum.power))
        elif not self.traces:
            self._busy.add(slot.time_s, readings.bands, readings.busy)

    @property
    def waterfall(self) -> Waterfall:
        """Power by column of the axis where there are `traces`, and else busy share by band."""
        return self._power if self.traces else self._busy
