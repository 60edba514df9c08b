"""Logs of levels with known truth, judged without the detour through text."""

from typing import NamedTuple

import numpy as np

from recency.bands.band import Band
from recency.detection import reading as fields
from recency.detection.bins import Bins
from recency.detection.log_detector import LogDetector, SlotRows
from recency.sensing.settings import Settings


class Found(NamedTuple):
    """Rows x bands."""

    busy: np.ndarray
    unsure: np.ndarray
    power_db: np.ndarray
    floor_db: np.ndarray
    peak_db: np.ndarray

    @classmethod
    def of(cls, tables):
        return cls(
            *(
                tables[:, n]
                for n in (
                    fields.BUSY,
                    fields.UNSURE,
                    fields.POWER_DB,
                    fields.FLOOR_DB,
                    fields.PEAK_DB,
                )
            )
        )

    @property
    def words(self):
        """A letter a band: B busy and . idle, or b and ? if unsure; ~ for a mixture."""
        letters = {(1, 0): "B", (0, 0): ".", (1, 1): "b", (0, 1): "?"}
        shares = np.array([np.nanmean(self.busy, axis=0), self.unsure.mean(axis=0)]).T
        plain = np.abs(shares - shares.round()).max(axis=1) <= 0.03
        return "".join(
            letters[tuple(s.round())] if p else "~" for s, p in zip(shares, plain, strict=True)
        )


class Log:
    """Noise at 0 dB from 0 to `span_mhz`. `mean` has a row a sweep, and sweeps are 10 s apart."""

    def __init__(self, span_mhz=16, sweeps=60, bins=512, hops=8, looks=200, seed=0):
        self.mhz = (np.arange(bins) + 0.5) * span_mhz / bins
        self.mean = np.ones((sweeps, bins))
        self.times_s = 10.0 * np.arange(sweeps)
        self.hop = np.arange(bins) * hops // bins if hops else None
        self.span_mhz, self.looks, self.rng = span_mhz, looks, np.random.default_rng(seed)

    def between(self, low_mhz, high_mhz):
        return (low_mhz <= self.mhz) & (self.mhz < high_mhz)

    def transmit(self, low_mhz, high_mhz, snr_db, when=slice(None)):
        self.mean[when] += self.between(low_mhz, high_mhz) * 10 ** (snr_db / 10)
        return self

    def shift(self, low_mhz, high_mhz, gain_db, when=slice(None)):
        return self.scale(self.between(low_mhz, high_mhz) * gain_db, when)

    def scale(self, gain_db, when=slice(None)):
        self.mean[when] *= 10 ** (np.asarray(gain_db) / 10)
        return self

    def pause(self, before_sweep, seconds):
        self.times_s[before_sweep:] += seconds
        return self

    def levels(self):
        return self.mean * self.rng.gamma(self.looks, 1 / self.looks, self.mean.shape)

    def judge(self, band_mhz=2, levels=None, pipe=False, plan=None, **settings):
        every = np.ones(len(self.mhz), bool)
        width_hz = 1e6 * self.span_mhz / len(self.mhz)
        bins = Bins(1e6 * self.mhz, width_hz, self.looks, every, every, hop=self.hop)
        count = round(self.span_mhz / band_mhz)
        plan = plan or [((k + 0.5) * band_mhz, band_mhz) for k in range(count)]
        bands = [Band(center * 1e6, width * 1e6) for center, width in plan]
        levels = self.levels() if levels is None else levels
        step = 1 if pipe else 50
        batches = (
            SlotRows(self.times_s[n : n + step].tolist(), levels[n : n + step])
            for n in range(0, len(levels), step)
        )
        log = LogDetector(bins, bands, Settings(**settings))
        observed = log.follow(batches, look_ahead=not pipe)
        return Found.of(np.concatenate([log.detector.judge(each).table for _, each in observed]))


def columns(levels_db, sweeps=100, looks=200, seed=0):
    """A table, with a column at each of these levels. Judge it with bands of 1 MHz."""
    count = len(levels_db)
    return Log(count, sweeps, count, None, looks, seed).scale(levels_db)
