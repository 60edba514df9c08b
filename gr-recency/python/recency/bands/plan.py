"""Bands for a user who gave none."""

import logging
import math
from collections.abc import Sequence

from recency.bands.band import Band, hertz

log = logging.getLogger(__name__)

# A narrow span is cut into about this many bands, so that there is a choice.
_FEW_BANDS = 12
# A band much wider than a channel is always busy somewhere. Below 1 GHz most channels are 200 kHz
# or less (FM, GSM, LoRa); above it they lie on rasters of 5 MHz (Wi-Fi, Zigbee, LTE).
_MICROWAVE_HZ, _NARROW_CHANNEL_HZ, _WIDE_CHANNEL_HZ = 1e9, 200e3, 5e6
# A wide sweep gets wider bands, until there are this many or each is a whole Wi-Fi channel.
_MANY_BANDS, _WIDEST_CHANNEL_HZ = 320, 20e6


def plan_bands(spans_hz: Sequence[tuple[float, float]], least_hz: float = 0.0) -> tuple[Band, ...]:
    """Fill (low, high) spans with bands of one round width, about a channel's, and say so.

    `least_hz` is the narrowest band that can be measured.

    >>> bands = plan_bands([(88e6, 108e6)])
    >>> len(bands), str(bands[0])
    (100, '88.1 MHz / 200 kHz')
    """
    total_hz = sum(high_hz - low_hz for low_hz, high_hz in spans_hz)
    low_hz, high_hz = spans_hz[0][0], spans_hz[-1][1]
    narrow = 0 < low_hz + high_hz < 2 * _MICROWAVE_HZ
    channel_hz = _NARROW_CHANNEL_HZ if narrow else _WIDE_CHANNEL_HZ
    channel_hz = min(max(channel_hz, total_hz / _MANY_BANDS), _WIDEST_CHANNEL_HZ)
    width_hz = _round_up(max(min(total_hz / _FEW_BANDS, channel_hz), least_hz))
    bands = tuple(band for span in spans_hz for band in _fill(*span, width_hz))
    log.info(
        f"No --bands given: using {len(bands):,} of {hertz(max(b.width_hz or 0 for b in bands))} "
        f"from {hertz(bands[0].edges_hz[0])} to {hertz(bands[-1].edges_hz[1])}."
    )
    return bands


def _round_up(width_hz: float) -> float:
    decade = 10.0 ** math.floor(math.log10(width_hz))
    return next(m * decade for m in (1, 2, 2.5, 5, 10) if m * decade >= width_hz * (1 - 1e-9))


def _fill(low_hz: float, high_hz: float, width_hz: float) -> list[Band]:
    """A few bands are centred in the span. Many have their edges on multiples of the width."""
    width_hz = min(width_hz, high_hz - low_hz)
    count = int((high_hz - low_hz) / width_hz + 1e-3)
    if count > _FEW_BANDS:
        first, last = math.ceil(low_hz / width_hz - 0.05), math.floor(high_hz / width_hz + 0.05)
        return [Band((k + 0.5) * width_hz, width_hz) for k in range(first, last)]
    grid_hz = 10 ** math.floor(math.log10(width_hz / 200))
    first_hz = round((low_hz + high_hz - (count - 1) * width_hz) / 2 / grid_hz) * grid_hz
    return [Band(first_hz + k * width_hz, width_hz) for k in range(count)]
