"""How a band is named to people."""

import math

from recency.bands.band import Band, hertz
from recency.reports.text import printable
from recency.sensing.results import BandSummary


def band_label(number: int, band: Band | BandSummary) -> str:
    """Such as `band 3 (ch 14, 2420 MHz / 2 MHz)`."""
    place = " / ".join(hertz(hz) for hz in (band.center_hz, band.width_hz) if hz is not None)
    about = ", ".join(printable(part) for part in (band.name, place) if part)
    return f"band {number} ({about})" if about else f"band {number}"


def name_and_centre(band: Band | BandSummary) -> str:
    """Such as `ch 14, 2420 MHz`."""
    center_hz = math.nan if band.center_hz is None else band.center_hz
    parts = (band.name, hertz(center_hz) if math.isfinite(center_hz) else None)
    return printable(", ".join(filter(None, parts))) or "unnamed"
