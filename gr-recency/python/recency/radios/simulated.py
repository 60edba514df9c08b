"""A radio that needs no hardware: bursty transmitters over coloured noise, with a DC spike."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import fft

from recency.bands.band import Band
from recency.detection.bins import Floats
from recency.detection.dwell import USABLE_SHARE, Dwell, Tuning
from recency.sensing.receiver import Receiver

DEMO_BANDS = tuple(Band(867.3e6 + 200e3 * k, 200e3) for k in range(8))
IDLE_SHARES = (0.3, 0.55, 0.0, 0.65, 0.2, 0.93, 0.45, 0.6)
"""The share of the time that each band's transmitter is off. With more bands it repeats, lower."""

_CYCLE_S = 0.03
_NOISE_DBFS = -42.0
_SNR_DB = (10.0, 22.0)
_DC = 0.01


class SimulatedRadio(Receiver):
    """Each band has a transmitter that goes on and off as a Markov chain, watched or not.

    Its time is that of the samples, so a run is repeatable and as fast as the machine.

    Attributes:
        busy: Whether each transmitter was on during the last dwell.
    """

    def __init__(self, bands: Sequence[Band] | None = None, seed: int = 0) -> None:
        bands = bands or DEMO_BANDS
        super().__init__(bands, _views(bands))
        self._rng = np.random.default_rng([seed, 1])
        laps, places = np.divmod(np.arange(len(bands)), len(IDLE_SHARES))
        self._busy_share = 1 - np.array(IDLE_SHARES)[places] * np.where(laps, 0.7, 1.0)
        self._snr = 10 ** (self._rng.uniform(*_SNR_DB, len(bands)) / 10)
        self.busy = self._rng.random(len(bands)) < self._busy_share
        self._taken = 0

    def dwell(self, view: int, count: int) -> Dwell:
        tuning = self.tunings[view]
        memory = np.exp(-count / tuning.rate_hz / _CYCLE_S * 4)
        chance = self._busy_share + (self.busy - self._busy_share) * memory
        self.busy = self._rng.random(len(self.bands)) < chance
        spectrum = self._rng.standard_normal(2 * count).view(complex)
        spectrum *= np.sqrt(self._density(tuning, count) * 10 ** (_NOISE_DBFS / 10) / 2)
        samples = (fft.ifft(spectrum, norm="ortho") + _DC).astype(np.complex64)
        time_s, self._taken = self._taken / tuning.rate_hz, self._taken + count
        return Dwell(samples, view, tuning.center_hz, tuning.rate_hz, time_s)

    def survey(
        self, count: int, dwells: int, views: Iterable[int] | None = None
    ) -> Iterator[Dwell]:
        yield from super().survey(count, dwells, views)
        self._taken = 0

    def _density(self, tuning: Tuning, count: int) -> Floats:
        """The power in each FFT bin, over that of the noise at the centre."""
        offset = fft.fftfreq(count)
        density: Floats = 1 + 0.5 * offset
        frequency_hz = tuning.center_hz + offset * tuning.rate_hz
        for number in tuning.bands:
            if self.busy[number]:
                low_hz, high_hz = self.bands[number].edges_hz
                inward = np.minimum(frequency_hz - low_hz, high_hz - frequency_hz)
                skirt = np.clip((inward / (high_hz - low_hz) - 0.1) / 0.15, 0, 1)
                density += self._snr[number] * skirt**4
        density /= 1 + (offset / 0.48) ** 24
        return density


def _views(bands: Sequence[Band]) -> list[Tuning]:
    """One tuning if 2 MS/s shows all the bands, and otherwise one beside each."""
    edges_hz = np.array([band.edges_hz for band in bands])
    widths_hz = edges_hz[:, 1] - edges_hz[:, 0]
    rate_hz = max(2e6, 3 * float(widths_hz.max()))
    usable_hz = USABLE_SHARE * rate_hz
    if np.ptp(edges_hz) <= usable_hz and widths_hz.min() >= 0.01 * rate_hz:
        center_hz = float(edges_hz.min() + edges_hz.max()) / 2
        return [Tuning(center_hz, rate_hz, usable_hz, tuple(range(len(bands))))]
    return [
        Tuning(float(low_hz) - 0.02 * rate_hz, rate_hz, usable_hz, (number,))
        for number, low_hz in enumerate(edges_hz[:, 0])
    ]
