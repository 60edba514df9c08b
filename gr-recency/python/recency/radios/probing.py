"""Finds a strong signal with a radio that may be faulty, and measures what becomes of it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from recency.detection.bins import Floats
from recency.detection.dwell import Samples
from recency.errors import RunError
from recency.radios.connection import Connection
from recency.sensing.tuning import Tuner

BINS = 1024
_AVERAGES = 32  # They hold each bin's noise to 0.8 dB.
STRONG_DB = 15.0
SEARCH_S = 35.0
# Where transmitters are always on: FM, DAB, trunked radio and TV, and mobile downlinks.
_LIKELY_HZ = ((87.5e6, 108e6), (174e6, 230e6), (380e6, 960e6), (1805e6, 2170e6))
_SHAPE_TUNINGS = 9
_PATIENCE_S = 0.1  # Waited after a tune, since the profile's settling time is itself on trial.
Hurry = tuple[float, ...] | None
_WINDOW = np.hanning(BINS).astype(np.float32)


@dataclass(frozen=True)
class Sighting:
    """A signal in one tuning. `bins` hold the part that is within 10 dB of its peak."""

    tuned_hz: float
    offset_hz: float
    bins: slice
    snr_db: float

    @property
    def hz(self) -> float:
        return self.tuned_hz + self.offset_hz


class Probe:
    """Takes spectra over the radio's own: its filter, DC spike and spurs are divided out."""

    def __init__(self, connection: Connection, tuner: Tuner) -> None:
        self.connection = connection
        self.tuner = tuner
        self._tuned_hz: float | None = None
        self.bin_hz = tuner.rate_hz / BINS
        self.offsets_hz: Floats = (np.arange(BINS) - BINS // 2) * self.bin_hz
        self._usable = np.abs(self.offsets_hz) <= tuner.usable_hz / 2
        low_hz, high_hz = tuner.ranges_hz[0]
        places_hz = np.linspace(low_hz, min(high_hz, low_hz + 3e9), _SHAPE_TUNINGS + 2)[1:-1]
        spectra = [self._flattened(self.blocks(round(hz)).mean(axis=0)) for hz in places_hz]
        self._shape = np.maximum(np.median(spectra, axis=0), 1e-3)

    def samples(self, center_hz: float, count: int, then_hz: Hurry = None) -> Samples:
        """With `then_hz`, even if it is empty, they are taken as soon as a run would take them."""
        if then_hz is None and center_hz != self._tuned_hz:
            self.connection.take(center_hz, BINS)
            time.sleep(_PATIENCE_S)
        self._tuned_hz = center_hz if then_hz is None else None
        samples = self.connection.take(center_hz, count, then_hz or ()).samples
        if not len(samples):
            raise RunError("The radio gives no samples that can be trusted.")
        return samples

    def blocks(self, center_hz: float, averages: int = _AVERAGES, then_hz: Hurry = None) -> Floats:
        """The power spectrum of each of some blocks in a row."""
        rows = self.samples(center_hz, averages * BINS, then_hz).reshape(averages, BINS)
        return np.asarray(np.abs(fft.fftshift(fft.fft(rows * _WINDOW), axes=1)) ** 2, float)

    def power(self, center_hz: float, averages: int = _AVERAGES, then_hz: Hurry = None) -> Floats:
        """Each bin's power, with DC bridged."""
        power = self.blocks(center_hz, averages, then_hz).mean(axis=0) / self._shape
        kept = np.abs(self.offsets_hz) > max(self.tuner.dc_hz, 2 * self.bin_hz)
        return np.interp(self.offsets_hz, self.offsets_hz[kept], power[kept])

    def snr(self, center_hz: float, averages: int = _AVERAGES, then_hz: Hurry = None) -> Floats:
        """Each bin's power over the noise."""
        return self._flattened(self.power(center_hz, averages, then_hz))

    def _flattened(self, power: Floats) -> Floats:
        return power / max(float(np.quantile(power[self._usable], 0.3)), 1e-30)

    def strongest(
        self, center_hz: float, near_hz: float | None = None, then_hz: Hurry = None
    ) -> Sighting:
        """The highest peak in a tuning, or that within 100 kHz of a frequency."""
        snr = uniform_filter1d(self.snr(center_hz, then_hz=then_hz), 3)
        wanted = self._usable
        if near_hz is not None:
            wanted = np.abs(center_hz + self.offsets_hz - near_hz) <= 100e3
        peak = int(np.argmax(snr * wanted))
        outside = np.flatnonzero(snr < max(snr[peak] / 10, min(4.0, snr[peak])))
        start = int(outside[outside < peak].max(initial=-1)) + 1
        bins = slice(start, int(outside[outside > peak].min(initial=BINS)))
        offset_hz = float(np.average(self.offsets_hz[bins], weights=snr[bins] + 1e-9))
        return Sighting(center_hz, offset_hz, bins, 10 * float(np.log10(snr[peak] + 1e-9)))

    def search(self) -> Sighting | None:
        """The first steady signal that is STRONG_DB over the noise, or a stronger one nearby."""
        deadline_s, step_hz = time.monotonic() + SEARCH_S, self.tuner.usable_hz
        for center_hz in self._places_hz():
            if time.monotonic() > deadline_s:
                break
            if self.strongest(center_hz, then_hz=()).snr_db >= STRONG_DB:
                # It may be an alias, or left over from the tuning before.
                around_hz = (center_hz + steps * step_hz for steps in (-1.4, -0.7, 0, 0.7, 1.4))
                found = [self.strongest(hz) for hz in around_hz if self.tuner.range_at(hz)]
                found.sort(key=lambda each: each.snr_db, reverse=True)
                if best := next(filter(self.is_steady, found), None):
                    return best
        return None

    def _places_hz(self) -> Iterator[float]:
        step_hz = 0.95 * self.tuner.usable_hz
        places_hz = np.concatenate(
            [np.arange(low + step_hz / 2, high, step_hz) for low, high in self.tuner.ranges_hz[:9]]
        ).round()
        likely = np.zeros(len(places_hz), bool)
        for low_hz, high_hz in _LIKELY_HZ:
            likely |= (low_hz - step_hz / 2 < places_hz) & (places_hz < high_hz + step_hz / 2)
        yield from [*places_hz[likely].tolist(), *places_hz[~likely].tolist()]

    def levels(self, center_hz: float, bins: slice, then_hz: Hurry = None) -> Floats:
        """The power in some bins, in each sixteenth of a dwell."""
        power = self.blocks(center_hz, then_hz=then_hz)[:, bins].mean(axis=1)
        return np.asarray(power.reshape(16, -1).mean(axis=1))

    def is_steady(self, signal: Sighting) -> bool:
        """Whether it is strong, and keeps within 6 dB in looks over a fifth of a second."""
        if signal.snr_db < STRONG_DB:
            return False
        levels = []
        for _ in range(4):
            time.sleep(0.051)
            levels.append(self.levels(signal.tuned_hz, signal.bins))
        still_there = self.snr(signal.tuned_hz)[signal.bins].max() > 10 ** (STRONG_DB / 10) / 4
        return bool(still_there and np.min(levels) > np.median(levels) / 4)

    def movement(self, signal: Sighting) -> float | None:
        """How far the spectrum slides for each hertz that is tuned: 1 if all is well.

        Two tunings' spectra are matched by least squares. None if no shift makes them alike.
        """
        step_hz = float(np.copysign(round(self.tuner.usable_hz / 12), signal.offset_hz))
        if not self.tuner.range_at(signal.tuned_hz + step_hz):
            step_hz = -step_hz
        tunings_hz = (signal.tuned_hz, signal.tuned_hz + step_hz)
        levels_db = 10 * np.log10([self.power(hz, 4 * _AVERAGES) + 1e-30 for hz in tunings_hz])
        half_way_db = levels_db[0, signal.bins].max() - signal.snr_db / 2
        seen = np.abs(self.offsets_hz) <= self.tuner.usable_hz / 2 + abs(step_hz)
        first, second = np.maximum(levels_db[:, seen] - half_way_db, 0)
        shifts, misfits = np.arange(-len(first) // 4, len(first) // 4), []
        for shift in shifts:
            both = slice(max(shift, 0), len(first) + min(shift, 0))
            one, other = first[both], np.roll(second, shift)[both]
            misfits.append(1 - 2 * (one @ other) / (one @ one + other @ other + 1e-9))
        if min(misfits) > 0.5:
            return None
        return float(shifts[np.argmin(misfits)] * self.bin_hz / step_hz)

    def image_rejection(self, signal: Sighting) -> tuple[float, bool] | None:
        """In dB, and whether an image was seen at all. If not, the rejection is more than that.

        What is really on the air at the mirror frequency is measured from a third tuning.
        """
        quarter = round(self.tuner.usable_hz / 4 / self.bin_hz)
        half_width = min(quarter // 2, (signal.bins.stop - signal.bins.start) // 2 + 1)

        def level(tuned: int, at: int) -> float:
            power = self.power(round(signal.hz + tuned * quarter * self.bin_hz), 8 * _AVERAGES)
            middle = BINS // 2 + at * quarter
            return float(power[middle - half_width : middle + half_width + 1].mean())

        found = []
        for side in (-1, 1):
            if self.tuner.range_at(signal.hz + 3 * side * quarter * self.bin_hz):
                wanted, mirror, real = level(side, -side), level(side, side), level(3 * side, -side)
                image, least = mirror - real, real / 2
                found.append((10 * float(np.log10(wanted / max(image, least))), image > least))
        return max(found, default=None)

    def quiet_hz(self, signal: Sighting) -> float | None:
        """A tuning not far off that has nothing in the signal's bins."""
        for rates in (2.6, -2.6, 4.3, -4.3, 11, -11, 23, 47):
            center_hz = round(signal.tuned_hz + rates * self.tuner.rate_hz)
            looks = (self.snr(center_hz)[signal.bins].mean() for _ in range(4))
            if self.tuner.range_at(center_hz) and max(looks) < 2:
                return center_hz
        return None

    def hop(self, signal: Sighting, quiet_hz: float, ahead: bool) -> tuple[int, int, float]:
        """Hop to the signal and away for two seconds: the hops, the stale ones, and their pace."""
        places_hz = (signal.tuned_hz, quiet_hz)
        steady = [np.median(self.levels(center_hz, signal.bins)) for center_hz in places_hz]
        between = np.sqrt(np.prod(steady))
        hops, stale, begun_s = 0, 0, time.monotonic()
        while time.monotonic() - begun_s < 2 or hops < 20:
            here_hz, there_hz = places_hz[hops % 2], places_hz[1 - hops % 2]
            levels = self.levels(here_hz, signal.bins, (there_hz, here_hz) * 2 * ahead)
            stale += bool(((levels[[0, -1]] > between) == hops % 2).any())
            hops += 1
        return hops, stale, hops / (time.monotonic() - begun_s)
