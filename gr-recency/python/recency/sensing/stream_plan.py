"""Which bands lie in which of some continuous recordings."""

import logging
from collections.abc import Sequence

from recency.bands.band import Band, hertz
from recency.bands.plan import plan_bands
from recency.detection.dwell import USABLE_SHARE, Tuning
from recency.errors import InputError
from recency.sensing.settings import Settings
from recency.sensing.stream import SampleStream

log = logging.getLogger(__name__)

# With fewer bins than this, a band's level in one dwell is too noisy to judge.
_LEAST_BINS = 16
# Beyond this share of the rate the receiver's filter rolls off, and a band there would pass for
# the quietest.
_FLAT_SHARE = 0.85


def default_bands(streams: Sequence[SampleStream], settings: Settings) -> tuple[Band, ...]:
    """Split one recording into bands, or take each of several as one band."""
    if len(streams) > 1:
        log.info(f"No --bands given: each of the {len(streams)} files is one band.")
        return tuple(Band(s.center_hz or 0.0, 0.8 * s.rate_hz, s.name) for s in streams)
    center_hz, rate_hz = streams[0].center_hz or 0.0, streams[0].rate_hz
    reach_hz = _FLAT_SHARE * rate_hz / 2
    least_hz = _LEAST_BINS * rate_hz / settings.dwell_samples(rate_hz)
    return plan_bands([(center_hz - reach_hz, center_hz + reach_hz)], least_hz)


def place_bands(streams: Sequence[SampleStream], bands: Sequence[Band]) -> tuple[Tuning, ...]:
    """Make a view of each recording.

    With as many files as bands, they pair off in order wherever the frequencies allow it.
    Otherwise a band goes to the file whose centre is nearest.
    """
    paired = len(streams) == len(bands) > 1
    centers_hz = [
        _middle_hz(bands[n]) if paired and stream.center_hz is None else stream.center_hz or 0.0
        for n, stream in enumerate(streams)
    ]
    members: list[list[int]] = [[] for _ in streams]
    for number, band in enumerate(bands):
        offsets_hz = [abs(_middle_hz(band) - center_hz) for center_hz in centers_hz]
        holders = [n for n, stream in enumerate(streams) if offsets_hz[n] < stream.rate_hz / 2]
        if not holders:
            raise InputError(_outside(band, streams))
        home = number if paired and number in holders else min(holders, key=offsets_hz.__getitem__)
        members[home].append(number)
    for stream, inside in zip(streams, members, strict=True):
        if not inside:
            raise InputError(
                f"None of the bands is in {stream.name}. Add one, or leave the file out."
            )
    return tuple(
        Tuning(center_hz, stream.rate_hz, USABLE_SHARE * stream.rate_hz, tuple(inside))
        for stream, center_hz, inside in zip(streams, centers_hz, members, strict=True)
    )


def _middle_hz(band: Band) -> float:
    return sum(band.edges_hz) / 2


def _outside(band: Band, streams: Sequence[SampleStream]) -> str:
    unplaced = [stream.name for stream in streams if stream.center_hz is None]
    if unplaced:
        return (
            f"Nothing states the centre frequency of {unplaced[0]}, so the band {band} cannot be "
            "placed. Give --center."
        )
    if len(streams) > 1:
        return f"The band {band} lies in none of the files. Check --bands."
    center_hz, reach_hz = streams[0].center_hz or 0.0, streams[0].rate_hz / 2
    return (
        f"The band {band} lies outside {streams[0].name}, which covers "
        f"{hertz(center_hz - reach_hz)} to {hertz(center_hz + reach_hz)}. "
        "Check --center, --rate and --bands."
    )
