"""The usual slips in wiring a stream to a block, each told by the field that is to blame."""

from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band, hertz
from recency.detection.dwell import USABLE_SHARE, Samples
from recency.errors import InputError

# No converter's samples are scaled beyond 1e15 or under 1e-15. Small integers read as floats are
# nearly all one or the other, since their sign fills the exponent.
_WILD = 1e15
_WILD_SHARE = 0.05


def check_coverage(bands: Sequence[Band], rate_hz: float, center_hz: float | None) -> None:
    """Raise if the stream cannot show the bands. With no `center_hz`, it is retuned to each."""
    edges_hz = np.array([band.edges_hz for band in bands])
    low_hz, high_hz = edges_hz.min(), edges_hz.max()
    needed_hz = np.diff(edges_hz).max() if center_hz is None else high_hz - low_hz
    wrong = []
    if center_hz is not None and np.abs(edges_hz - center_hz).max() > rate_hz / 2:
        beside = not low_hz <= center_hz <= high_hz
        if beside or needed_hz <= rate_hz:
            wrong.append(f"Center Freq (`center_hz`) is {hertz(center_hz)}")
    if needed_hz > rate_hz:
        wrong.append(
            f"Sample Rate (`rate_hz`) is {rate_hz:,.0f} S/s where the bands need "
            f"{needed_hz / USABLE_SHARE:,.0f}"
        )
    if wrong:
        raise InputError(
            f"{', and '.join(wrong)}, so a band lies outside the stream. The bands span "
            f"{hertz(low_hz)} to {hertz(high_hz)}. Give the values of your source block."
        )


def check_floats(samples: Samples) -> None:
    """Raise if these are integers that were read as floats."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(samples.view(np.float32))
        huge, tiny = ~(sizes < _WILD), (sizes > 0) & (sizes < 1 / _WILD)
    if min(huge.mean(), tiny.mean()) > _WILD_SHARE:
        raise InputError(
            "Its input is integers read as floats. Set the File Source's Output Type to byte and "
            "add IChar To Complex (cs8), or to short with IShort To Complex (cs16); or play the "
            "file with the Recency Source, which reads any format."
        )
