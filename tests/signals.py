"""Synthetic IQ with known truth, and sources over it."""

import numpy as np
from scipy import fft

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Tuning
from recency.detection.iq_detector import IqDetector
from recency.sensing.settings import Settings
from recency.sensing.stream import SampleStream
from recency.sensing.stream_source import StreamSource
from tests.detection.logs import Found

RATE_HZ = 1e6
CENTER_HZ = 100e6
DWELL_S = 1e-3
DWELL = 1000
NOISE_DB = -40.0
OFFSET_HZ = fft.fftfreq(DWELL, 1 / RATE_HZ)


def band(offset_hz, width_hz=100e3):
    return Band(CENTER_HZ + offset_hz, width_hz)


class Scene:
    """Noise of NOISE_DB in all, and Gaussian signals. `density` has a row a slot."""

    def __init__(self, slots, seed=0):
        self.density = np.ones((slots, DWELL))
        self.rng = np.random.default_rng(seed)

    def transmit(self, where, snr_db, when=slice(None)):
        inside = np.abs(OFFSET_HZ + CENTER_HZ - where.center_hz) <= where.width_hz / 2
        self.density[when] += inside * 10 ** (snr_db / 10)
        return self

    def scale(self, gain_db):
        self.density *= 10 ** (np.asarray(gain_db) / 10)
        return self

    def samples(self):
        white = self.rng.standard_normal((len(self.density), 2 * DWELL)).view(complex)
        spectra = white * np.sqrt(self.density * 10 ** (NOISE_DB / 10) / 2)
        return fft.ifft(spectra, norm="ortho").astype(np.complex64).ravel()


class Air:
    """Dwells of 2 ms at any rate, about 0 Hz, with signals that come and go inside a dwell."""

    def __init__(self, rate_hz, dwells, seed=0):
        self.rate_hz, self.count = rate_hz, round(rate_hz * 2e-3)
        self.rng = np.random.default_rng(seed)
        self.samples = self.noise(dwells * self.count)

    def noise(self, count):
        parts = self.rng.standard_normal(2 * count, np.float32)
        return parts.view(np.complex64) * np.float32(10 ** (2 * NOISE_DB / 20) * 2**-0.5)

    def noise_db(self, width_hz):
        return 2 * NOISE_DB + 10 * np.log10(width_hz / self.rate_hz)

    def transmit(self, center_hz, width_hz, snr_db, when=slice(None), share=1.0):
        """A flat signal, `snr_db` over the noise in its width, for `share` of some dwells."""
        dwells = self.samples.reshape(-1, self.count)
        rows = np.arange(len(dwells))[when]
        inside = np.abs(fft.fftfreq(self.count, 1 / self.rate_hz) - center_hz) < width_hz / 2
        white = self.noise(len(rows) * self.count).reshape(-1, self.count)
        signals = fft.ifft(white * inside * np.float32(10 ** (snr_db / 20)), norm="ortho")
        length = round(share * self.count)
        for row, signal in zip(rows, signals, strict=True):
            start = self.rng.integers(self.count - length + 1)
            dwells[row, start : start + length] += signal[start : start + length]
        return self

    def carrier(self, center_hz, width_hz, snr_db):
        """A tone, `snr_db` over the noise in `width_hz`."""
        turns = center_hz / self.rate_hz * np.arange(len(self.samples))
        self.samples += 10 ** ((self.noise_db(width_hz) + snr_db) / 20) * np.exp(2j * np.pi * turns)
        return self

    def judge_live(self, bands):
        """A dwell at a time."""
        tuning = Tuning(0.0, self.rate_hz, 0.9 * self.rate_hz, tuple(range(len(bands))))
        detector = IqDetector(bands, [tuning], Settings())
        dwells = (
            Dwell(row, 0, 0.0, self.rate_hz, 0.0) for row in self.samples.reshape(-1, self.count)
        )
        return Found.of(np.concatenate([detector.take(dwell).table for dwell in dwells]))

    def judge(self, bands, **settings):
        stream = ArrayStream(self.samples, 0.0, rate_hz=self.rate_hz)
        source = StreamSource([stream], bands, Settings(**settings))
        tables = []
        while source.advance(0):
            tables.append(source.readings().table)
        source.close()
        return Found.of(np.array(tables))


class ArrayStream(SampleStream):
    def __init__(self, samples, center_hz=CENTER_HZ, name="array", pipe=False, rate_hz=RATE_HZ):
        super().__init__(name, rate_hz, center_hz, None if pipe else len(samples))
        self.samples = samples

    def read(self, start, count):
        return self.samples[start : start + count].copy()


def source_of(samples, bands, **settings):
    return StreamSource([ArrayStream(samples)], bands, Settings(dwell_s=DWELL_S, **settings))


def read_all(source, field="idle"):
    """One field of every band's reading in every slot, with NaN for None."""
    rows = []
    while source.advance(0):
        rows.append([getattr(source.reading(k), field) for k in range(len(source.bands))])
    source.close()
    return np.array(rows, float)


def idle_of(samples, bands, **settings):
    return read_all(source_of(samples, bands, **settings))
