"""What an idle slot is worth in each band. A busy one is worth nothing."""

import math
from collections.abc import Sequence

from recency.bands.band import Band
from recency.sensing.settings import Settings


def capacities_bps(bands: Sequence[Band], settings: Settings) -> list[float]:
    """Shannon's capacity of each band: width x log2(1 + SNR). A band with no width has 1 Hz."""
    snrs_db = (settings.snr_db if band.snr_db is None else band.snr_db for band in bands)
    return [
        (band.width_hz or 1.0) * math.log1p(10 ** (snr_db / 10)) / math.log(2)
        for band, snr_db in zip(bands, snrs_db, strict=True)
    ]


def idle_rewards(bands: Sequence[Band], settings: Settings) -> list[float]:
    """Each band's capacity over the largest (section III-A of the paper), or plain 1."""
    if settings.reward == "binary":
        return [1.0] * len(bands)
    capacities = capacities_bps(bands, settings)
    largest = max(capacities)
    return [capacity / largest for capacity in capacities]
