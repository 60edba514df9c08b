"""Keeps what a picture of a run needs, in bounded memory."""

import numpy as np

from recency.detection.bins import Floats
from recency.detection.reading import Spectrum
from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

# About the pixels of the picture.
_MOST_COLUMNS, _MOST_ROWS = 2000, 512


class PathHistory:
    """Listens to a sensor, and keeps every slot, then every second, every fourth and so on.

    Attributes:
        columns: The slots, each with what the spectrum looked like in it.
        span_hz: Where all bands lie in one tuning, the edges of what is shown: the levels are
            then a spectrum in dB. Otherwise each is a band's dB over its threshold, or NaN.
        has_power: False for a trace, whose levels are -1 for idle and 1 for busy.
    """

    def __init__(self, sensor: Sensor) -> None:
        self._sensor, source = sensor, sensor.source
        self._one_view = len(set(source.views)) == 1 and all(b.width_hz for b in source.bands)
        self._starts = np.empty(0, int)
        self._first_hz = 0.0
        self.columns: list[tuple[Slot, Floats]] = []
        self.slots = 0
        self.stride = 1
        self.span_hz: tuple[float, float] | None = None
        self.has_power = False
        sensor.listeners.append(self._add)

    def _add(self, slot: Slot) -> None:
        if self.slots % self.stride == 0:
            self.columns.append((slot, self._levels().astype(np.float32)))
            if len(self.columns) > _MOST_COLUMNS:
                self.columns, self.stride = self.columns[::2], 2 * self.stride
        self.slots += 1

    def _levels(self) -> Floats:
        spectrum = self._sensor.source.spectrum() if self._one_view else None
        if spectrum is not None and not self.columns:
            self._frame(spectrum)
        if self.span_hz is None:
            return self._excess()
        if spectrum is None or spectrum.center_hz[0] != self._first_hz:
            return np.full(len(self._starts) - 1, np.nan)
        power = np.fmax.reduceat(spectrum.power, self._starts)[:-1]
        levels_db: Floats = 10 * np.log10(np.where(power > 0, power, np.nan))
        return levels_db

    def _frame(self, spectrum: Spectrum) -> None:
        """Show the bands, and half their span on either side where that was measured."""
        edges_hz = np.array([band.edges_hz for band in self._sensor.source.bands])
        near = np.abs(spectrum.center_hz - (edges_hz.min() + edges_hz.max()) / 2) <= np.ptp(
            edges_hz
        )
        shown_hz = spectrum.center_hz[near & ~np.isnan(spectrum.power)]
        if len(shown_hz) > 1:
            self.span_hz = float(shown_hz[0]), float(shown_hz[-1])
            rows_hz = np.linspace(*self.span_hz, min(len(shown_hz), _MOST_ROWS))
            self._starts = np.searchsorted(spectrum.center_hz, rows_hz)
            self._first_hz = spectrum.center_hz[0]

    def _excess(self) -> Floats:
        levels = np.full(len(self._sensor.source.bands), np.nan)
        if (readings := self._sensor.readings) is not None:
            excess = readings.power_db - readings.threshold_db
            self.has_power |= not np.isnan(excess).all()
            levels[readings.bands] = np.where(np.isnan(excess), 2 * readings.busy - 1, excess)
        return levels
