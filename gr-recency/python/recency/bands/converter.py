"""An up- or downconverter between the antenna and the radio."""

from dataclasses import KW_ONLY, dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from recency.options import Options, option

_Hertz = TypeVar("_Hertz", float, NDArray[np.float64])


@dataclass(frozen=True)
class Converter(Options):
    """Maps between the bands' frequencies and the radio's. With `invert`, conjugate the samples.

    >>> Converter(offset_hz=125e6).radio_hz(7e6)
    132000000.0
    >>> Converter(offset_hz=-5150e6, invert=True).radio_hz(3800e6)  # A C-band LNB.
    1350000000.0
    """

    _: KW_ONLY
    # fmt: off
    offset_hz: float = option(
        0.0, "--offset", "A converter: the radio's frequency is the band's plus this.",
        "Radio", "Converter Offset", limits=(-1e12, 1e12))
    invert: bool = option(
        False, "--invert",
        "The spectrum is mirrored. With a negative --offset, that is the converter's LO.",
        "Radio", "Inverted Spectrum")
    # fmt: on

    @property
    def descends(self) -> bool:
        """The converter's LO is above the bands, so a higher band comes out lower."""
        return self.invert and self.offset_hz < 0

    def radio_hz(self, band_hz: _Hertz) -> _Hertz:
        """Where the radio finds a frequency."""
        return -self.offset_hz - band_hz if self.descends else band_hz + self.offset_hz

    def band_hz(self, radio_hz: _Hertz) -> _Hertz:
        """The reverse of `radio_hz`."""
        return -self.offset_hz - radio_hz if self.descends else radio_hz - self.offset_hz
