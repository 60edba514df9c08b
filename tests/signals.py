"""Synthetic IQ with known truth, and sources over it."""

import numpy as np
from scipy import fft

from recency.bands.band import Band
from recency.sensing.settings import Settings
from recency.sensing.stream import SampleStream
from recency.sensing.stream_source import StreamSource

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


class ArrayStream(SampleStream):
    def __init__(self, samples, center_hz=CENTER_HZ, name="array", pipe=False):
        super().__init__(name, RATE_HZ, center_hz, None if pipe else len(samples))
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
