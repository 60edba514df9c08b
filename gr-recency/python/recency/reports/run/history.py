"""Keeps what a picture of a run needs, in bounded memory."""

import numpy as np

from recency.detection.bins import Floats
from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

# About the pixels of the picture.
_MOST_COLUMNS, _MOST_ROWS = 2000, 512


class PathHistory:
    """Listens to a sensor, and keeps every slot, then every second, every fourth and so on.

    Attributes:
        columns: The slots, each with what the spectrum looked like in it.
        span_hz: Where all bands lie in one tuning, its edges: the levels are then a spectrum in dB.
            Otherwise there is a level a band: dB over the threshold, or NaN where unseen.
        has_power: False for a trace, whose levels are -1 for idle and 1 for busy.
    """

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._one_view = len(set(sensor.source.views)) == 1
        self._starts = np.empty(0, int)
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
        if spectrum is not None and not self.columns and len(spectrum.center_hz) > 1:
            center_hz = spectrum.center_hz
            self.span_hz = float(center_hz[0]), float(center_hz[-1])
            edges_hz = np.linspace(*self.span_hz, min(len(center_hz), _MOST_ROWS), endpoint=False)
            self._starts = np.searchsorted(center_hz, edges_hz)
        if self.span_hz is None:
            return self._excess()
        if spectrum is None or spectrum.center_hz[0] != self.span_hz[0]:
            return np.full(len(self._starts), np.nan)
        power = np.fmax.reduceat(spectrum.power, self._starts)
        levels_db: Floats = 10 * np.log10(np.where(power > 0, power, np.nan))
        return levels_db

    def _excess(self) -> Floats:
        levels = np.full(len(self._sensor.source.bands), np.nan)
        if (readings := self._sensor.readings) is not None:
            excess = readings.power_db - readings.threshold_db
            self.has_power |= not np.isnan(excess).all()
            levels[readings.bands] = np.where(np.isnan(excess), 2 * readings.busy - 1, excess)
        return levels
