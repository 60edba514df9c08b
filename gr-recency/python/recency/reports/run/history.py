"""Keeps what a picture of a run needs, in bounded memory."""

import math

import numpy as np
from scipy import fft

from recency.detection.bins import Floats
from recency.detection.dwell import Dwell
from recency.detection.reading import Reading
from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

_MOST_COLUMNS = 2000
_FFT_SIZE = 256
_MOST_SEGMENTS = 64


class PathHistory:
    """Listens to a sensor, and keeps every slot, then every second, every fourth and so on.

    Attributes:
        span_hz: Where all bands lie in one tuning of IQ, its edges: the levels are then a spectrum
            in dB. Otherwise there is a level a band: dB over the threshold, or NaN where unseen.
        has_power: False for a trace, whose levels are -1 for idle and 1 for busy.
    """

    def __init__(self, sensor: Sensor) -> None:
        self._source = sensor.source
        self._one_view = len(set(self._source.views)) == 1
        self.columns: list[tuple[Slot, Floats]] = []
        self.slots = 0
        self.stride = 1
        self.span_hz: tuple[float, float] | None = None
        self.has_power = False
        sensor.listeners.append(self._add)

    def _add(self, slot: Slot) -> None:
        if self.slots % self.stride == 0:
            self.columns.append((slot, self._levels()))
            if len(self.columns) > _MOST_COLUMNS:
                self.columns, self.stride = self.columns[::2], 2 * self.stride
        self.slots += 1

    def _levels(self) -> Floats:
        source = self._source
        dwell = source.dwell()
        if dwell is not None and self._one_view:
            reach_hz = dwell.rate_hz / 2
            self.span_hz = self.span_hz or (dwell.center_hz - reach_hz, dwell.center_hz + reach_hz)
            seen = self.span_hz[0] == dwell.center_hz - reach_hz
            return _spectrum_db(dwell) if seen else np.full(_FFT_SIZE, np.nan)
        levels = np.full(len(source.bands), np.nan)
        for band in range(len(levels)) if source.complete else source.in_view():
            levels[band] = self._excess(source.reading(band))
        return levels

    def _excess(self, reading: Reading) -> float:
        if reading.idle is None:
            return math.nan
        if reading.power_db is None or reading.threshold_db is None:
            return -1.0 if reading.idle else 1.0
        self.has_power = True
        return reading.power_db - reading.threshold_db


def _spectrum_db(dwell: Dwell) -> Floats:
    size = min(_FFT_SIZE, len(dwell.samples))
    if not size:
        return np.full(_FFT_SIZE, np.nan)
    segments = dwell.samples[: len(dwell.samples) // size * size].reshape(-1, size)
    segments = segments[:: math.ceil(len(segments) / _MOST_SEGMENTS)]
    with np.errstate(all="ignore"):
        spectra = fft.fft(segments * np.hanning(size), _FFT_SIZE) / size
        levels_db = 10 * np.log10(fft.fftshift(np.mean(np.abs(spectra) ** 2, axis=0)))
    return np.where(np.isfinite(levels_db), levels_db, np.nan)
