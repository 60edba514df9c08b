"""Recordings that have gaps, or change frequency by themselves.

Played in their own order, those that hop would seldom show the band that the policy asks for, and
with round-robin might never do so. So, as with a sweep log, slot n is the n-th dwell at every
frequency.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from recency.bands.band import Band, hertz
from recency.detection.dwell import USABLE_SHARE
from recency.detection.settings import MIN_DWELL_SAMPLES
from recency.errors import InputError
from recency.recordings.iq.layout import Segment
from recency.recordings.iq.recording import Recording
from recency.recordings.iq.streams import FileStream
from recency.sensing.settings import Settings
from recency.sensing.stream_source import StreamSource

log = logging.getLogger(__name__)

MAX_TUNINGS = 2000
_SAME_SHARE = 1e-3
"""Centres that differ by less than this share of the rate are one tuning."""


@dataclass
class Stays:
    """One frequency, and each unbroken stay at it."""

    center_hz: float
    visits: list[list[Segment]] = field(default_factory=list)


def find_tunings(recording: Recording) -> list[Stays]:
    """The frequencies of a recording, lowest first."""
    tunings: list[Stays] = []
    tuning_of = {}
    for center_hz in sorted({segment.center_hz or 0.0 for segment in recording.segments}):
        if not tunings or center_hz - tunings[-1].center_hz > _SAME_SHARE * recording.rate_hz:
            tunings.append(Stays(center_hz))
        tuning_of[center_hz] = len(tunings) - 1
    if len(tunings) > MAX_TUNINGS:
        raise InputError(f"{recording.name} is over the limit of {MAX_TUNINGS:,} frequencies.")
    visits = groupby(recording.segments, lambda s: (tuning_of[s.center_hz or 0.0], s.lost_s))
    for (number, _), visit in visits:
        tunings[number].visits.append(list(visit))
    return tunings


def hopping_source(
    recording: Recording, tunings: list[Stays], bands: Sequence[Band] | None, settings: Settings
) -> StreamSource:
    """Make a stream of each frequency that a band needs."""
    settings = fit_dwell(recording, tunings, settings)
    count = settings.dwell_samples(recording.rate_hz)
    streams = [stream for each in tunings if (stream := _stream(recording, each, count))]
    if not streams:
        raise InputError(
            f"{recording.name} never stays at one frequency for a dwell of {count:,} samples. "
            "Give a shorter --dwell."
        )
    if len(streams) < len(tunings):
        log.warning(
            f"{len(tunings) - len(streams):,} of the frequencies in {recording.name} are never "
            "held for a whole dwell, and are left out."
        )
    log.info(
        f"{recording.name} hops among {len(tunings):,} frequencies. Slot n is the n-th dwell at "
        "each, and times count only the time spent there."
    )
    bands = bands or _default_bands(streams)
    used = list(dict.fromkeys(_home(recording.name, band, streams) for band in bands))
    if len(used) < len(bands):  # Each band will then go to the nearest of these.
        used = list(dict.fromkeys(_nearest(band, used) for band in bands))
    lengths = [(stream.sample_count or 0) // count for stream in used]
    if min(lengths) + 1 < 0.8 * max(lengths):
        shortest = used[lengths.index(min(lengths))]
        log.warning(
            f"The replay ends after {min(lengths):,} slots, all there is of {shortest.name}. "
            f"Without its bands there would be up to {max(lengths):,}."
        )
    return StreamSource(used, bands, settings)


def stream_with_gaps(recording: Recording, stays: Stays, settings: Settings) -> FileStream:
    """One frequency, with gaps in time. No dwell spans one: what is left over before it is lost."""
    dwell_bytes = settings.dwell_samples(recording.rate_hz) * recording.frame_size
    kept, dropped_s = [], 0.0
    for visit in stays.visits:
        left = _size(visit) // dwell_bytes * dwell_bytes
        for segment in visit:
            if size := min(segment.size, left):
                kept.append(segment._replace(size=size, lost_s=segment.lost_s + dropped_s))
            left -= size
        dropped_s += _size(visit) % dwell_bytes / recording.frame_size / recording.rate_hz
    if not kept:
        raise InputError(f"{recording.name} has no whole dwell between gaps. Shorten --dwell.")
    gaps = len(stays.visits) - 1
    log.warning(
        f"{recording.name} has {gaps:,} gap{'s' * (gaps > 1)} of {visit[0].lost_s:.6g} s in all, "
        "of which nothing is known. time_s includes that time, and no dwell spans a gap."
    )
    return FileStream(recording, kept, recording.name)


def _size(visit: Sequence[Segment]) -> int:
    return sum(segment.size for segment in visit)


def fit_dwell(recording: Recording, tunings: list[Stays], settings: Settings) -> Settings:
    """Shorten the default dwell until nine visits in ten hold one."""
    sizes = sorted(_size(visit) for tuning in tunings for visit in tuning.visits)
    count = max(sizes[len(sizes) // 10] // recording.frame_size, MIN_DWELL_SAMPLES)
    if settings.dwell_s is not None or count >= settings.dwell_samples(recording.rate_hz):
        return settings
    log.info(
        f"Using a dwell of {1e3 * count / recording.rate_hz:.4g} ms, to fit between the breaks."
    )
    return replace(settings, dwell_s=count / recording.rate_hz)


def _stream(recording: Recording, tuning: Stays, count: int) -> FileStream | None:
    """Whole dwells only. What is left over goes from a visit's start, where the tuner settles."""
    kept = []
    for visit in tuning.visits:
        spare = _size(visit) % (count * recording.frame_size)
        for offset, size, *_ in visit:
            if size > spare:
                kept.append(Segment(offset + spare, size - spare, tuning.center_hz))
            spare = max(0, spare - size)
    name = f"{recording.name} at {hertz(tuning.center_hz)}"
    return FileStream(recording, kept, name) if kept else None


def _default_bands(streams: Sequence[FileStream]) -> list[Band]:
    centers_hz = [stream.center_hz or 0.0 for stream in streams]
    width_hz = min([0.8 * streams[0].rate_hz, *(high - low for low, high in pairwise(centers_hz))])
    log.info(f"No --bands given: using a band of {hertz(width_hz)} at each frequency.")
    return [Band(center_hz, width_hz) for center_hz in centers_hz]


def _distance_hz(band: Band, stream: FileStream) -> float:
    return abs(sum(band.edges_hz) / 2 - (stream.center_hz or 0.0))


def _nearest(band: Band, streams: Sequence[FileStream]) -> FileStream:
    return min(streams, key=lambda stream: _distance_hz(band, stream))


def _home(name: str, band: Band, streams: Sequence[FileStream]) -> FileStream:
    """The nearest tuning, unless another that also holds the whole band is much longer."""
    nearest = _nearest(band, streams)
    if _distance_hz(band, nearest) >= nearest.rate_hz / 2:
        raise InputError(
            f"{name} has no dwell that covers the band {band}. Its nearest centre is "
            f"{hertz(nearest.center_hz or 0.0)}."
        )
    room_hz = (USABLE_SHARE * nearest.rate_hz - (band.width_hz or 0.0)) / 2
    holders = [stream for stream in streams if _distance_hz(band, stream) <= room_hz] or [nearest]
    enough = max(stream.sample_count or 0 for stream in holders) / 2
    return _nearest(band, [stream for stream in holders if (stream.sample_count or 0) >= enough])
