"""The spectra of all tunings on one frequency axis, a row at a time."""

from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats, Ints
from recency.detection.reading import Spectrum

_COLUMNS = 600
# A gap of more than two band widths is cut from the axis, or far-apart bands would get no pixel.
_WIDEST_GAP = 2.0


class Panorama:
    """Averages the spectra that come within a row.

    Attributes:
        frequency_hz: The middle of each column. It jumps where a gap has been cut out.
    """

    def __init__(self, bands: Sequence[Band]) -> None:
        spans_hz = _spans(bands)
        self._step_hz = sum(high - low for low, high in spans_hz) / _COLUMNS
        self.frequency_hz = np.concatenate(
            [np.arange(low + self._step_hz / 2, high, self._step_hz) for low, high in spans_hz]
        )
        self._tunings: dict[int, list[Spectrum]] = {}

    def add(self, spectrum: Spectrum) -> None:
        """Take one slot's spectrum into the row."""
        self._tunings.setdefault(id(spectrum.center_hz), []).append(spectrum)

    def take_row(self) -> Floats:
        """The level of each column in dB, with NaN where nothing was seen. A new row begins."""
        total, count = np.zeros((2, len(self.frequency_hz)))
        for spectra in self._tunings.values():
            power = np.array([spectrum.power for spectrum in spectra], float)
            first, last = self._bins_of_columns(spectra[0].center_hz)
            for sums, values in ((total, np.nansum(power, 0)), (count, np.isfinite(power).sum(0))):
                running = np.concatenate([[0], np.cumsum(values)])
                sums += running[last] - running[first]
        self._tunings = {}
        with np.errstate(divide="ignore", invalid="ignore"):
            level_db: Floats = 10 * np.log10(total / count)
        return level_db

    def _bins_of_columns(self, bins_hz: Floats) -> tuple[Ints, Ints]:
        """A column that is narrower than a bin takes the bin that it lies in."""
        bin_hz = float(np.median(np.diff(bins_hz))) if len(bins_hz) > 1 else 0.0
        reach_hz = max(self._step_hz, bin_hz) / 2
        return (
            np.searchsorted(bins_hz, self.frequency_hz - reach_hz),
            np.searchsorted(bins_hz, self.frequency_hz + reach_hz, "right"),
        )


def _spans(bands: Sequence[Band]) -> list[tuple[float, float]]:
    spans_hz: list[tuple[float, float]] = []
    for low, high in sorted(band.edges_hz for band in bands):
        if spans_hz and low - spans_hz[-1][1] <= _WIDEST_GAP * (high - low):
            before = spans_hz.pop()
            low, high = before[0], max(before[1], high)
        spans_hz.append((low, high))
    return spans_hz
