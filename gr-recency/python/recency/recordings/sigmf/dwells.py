"""Replays the dwells that `Recorder` wrote, in the order in which they were taken."""

import logging
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import msgspec

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Tuning
from recency.detection.settings import MAX_DWELL_SAMPLES, MIN_DWELL_SAMPLES
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.iq.format import SampleFormat
from recency.recordings.iq.recording import HIGHEST_HZ, RATES_HZ
from recency.recordings.sigmf.metadata import Capture
from recency.recordings.sigmf.reader import Sigmf
from recency.sensing.receiver import Receiver
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.settings import Settings

log = logging.getLogger(__name__)

_FORMAT = SampleFormat("f", 32)


def with_recorded_dwell(sigmf: Sigmf, settings: Settings, hints: Hints) -> Settings:
    """Make the dwell of one of our own recordings the default, whichever bands are asked for."""
    count, rate_hz = sigmf.info.dwell_samples, sigmf.info.sample_rate
    if not (count and rate_hz) or settings.dwell_s or hints.rate_hz not in (None, rate_hz):
        return settings
    _check_plan(sigmf, count)
    return replace(settings, dwell_s=count / rate_hz)


def dwell_source(
    sigmf: Sigmf, bands: Sequence[Band] | None, settings: Settings, hints: Hints
) -> ReceiverSource | None:
    """Replay a run slot for slot. None if it is not ours, or if other bands or dwells are asked."""
    info = sigmf.info
    if not info.views:
        return None
    if info.dwell_samples is None:
        raise InputError(f"{sigmf.name} holds no dwells: its run ended before the first.")
    _check_plan(sigmf, info.dwell_samples)
    rate_hz = info.views[0].rate_hz
    as_recorded = (
        info.datatype == "cf32_le"
        and hints.rate_hz in (None, rate_hz)
        and (hints.center_hz, hints.format, hints.channel or 0) == (None, None, 0)
        and not (hints.offset_hz or hints.invert)
        and settings.dwell_samples(rate_hz) == info.dwell_samples
        and (not bands or [b.edges_hz for b in bands] == [b.edges_hz for b in info.bands])
    )
    if not as_recorded:
        log.info(
            f"{sigmf.name} was recorded with other bands or settings, so its slots will differ."
        )
        return None
    merged = [_merge(*pair) for pair in zip(bands or info.bands, info.bands, strict=True)]
    dwell_ms = 1e3 * info.dwell_samples / rate_hz
    log.info(f"{sigmf.name}: the dwells of a run over {len(merged)} bands, {dwell_ms:.4g} ms each.")
    receiver = _Replay(sigmf, merged, info.dwell_samples)
    source = ReceiverSource(receiver, settings)
    source.started = _origin(next((each for each in sigmf.captures if not each.survey), Capture()))
    return source


def _origin(capture: Capture) -> datetime | None:
    """When the run that took a dwell began."""
    moment, time_s = capture.moment(), capture.time_s or 0.0
    sound = moment and moment.tzinfo and 1985 < moment.year < 2128 and abs(time_s) < 1e9
    return moment - timedelta(seconds=time_s) if moment and sound else None


def _merge(given: Band, recorded: Band) -> Band:
    """A floor from a radio's profile, above all, cannot be typed again with the bands."""
    stated = {field: value for field, value in vars(given).items() if value is not None}
    return replace(recorded, **stated)


def _as_one_run(captures: Iterable[Capture]) -> Iterator[Capture]:
    """Join resumed runs to the first: leave out their opening surveys, and let time run on."""
    first: Capture | None = None
    resumed, shift_s, time_s = False, 0.0, 0.0
    for capture in captures:
        if capture.survey or capture.time_s is None:
            resumed = first is not None
            if not (resumed and capture.survey):
                yield capture
            continue
        first = first or capture
        if resumed:
            earlier, later = _origin(first), _origin(capture)
            shift_s = max(time_s, (later - earlier).total_seconds() if earlier and later else 0.0)
        resumed, time_s = False, capture.time_s + shift_s
        yield msgspec.structs.replace(capture, time_s=time_s)


def _check_plan(sigmf: Sigmf, count: int) -> None:
    bands, views = sigmf.info.bands, sigmf.info.views

    def sound(view: Tuning) -> bool:
        edges_hz = [bands[band].edges_hz for band in view.bands]
        return (
            RATES_HZ[0] <= view.rate_hz <= RATES_HZ[1]
            and view.rate_hz == sigmf.info.sample_rate
            and abs(view.center_hz) <= HIGHEST_HZ
            and view.dc_hz >= 0
            and 0.1 * view.rate_hz <= view.usable_hz - 2 * view.dc_hz < math.inf
            and view.dc_hz < 0.35 * view.rate_hz
            and all(low < high for low, high in edges_hz)
        )

    seen = {band for view in views for band in view.bands}
    whole = bands and seen == set(range(len(bands))) and all(map(sound, views))
    if not (whole and MIN_DWELL_SAMPLES <= count <= MAX_DWELL_SAMPLES):
        raise InputError(f"The bands, views or dwell length recorded in {sigmf.name} are damaged.")


class _Replay(Receiver):
    """Answers with the dwell that comes next, whichever view was asked for."""

    def __init__(self, sigmf: Sigmf, bands: Sequence[Band], count: int) -> None:
        super().__init__(bands, sigmf.info.views)
        self._sigmf = sigmf
        self._count = count
        self._done_bytes = 0
        self._dwells = self._read()
        self._next = next(self._dwells, None)
        if self._next is None:
            raise InputError(f"{sigmf.name} holds no whole dwell.")
        self._slots = 0
        self._strayed = False

    def _read(self) -> Iterator[tuple[Capture, Dwell]]:
        sigmf = self._sigmf
        for capture in _as_one_run(sigmf.captures):
            view, count, time_s = capture.view, capture.sample_count, capture.time_s
            start = capture.sample_start
            if (
                view is None
                or start is None
                or count is None
                or time_s is None
                or not (0 <= view < len(self.tunings) and count in (0, self._count))
                or not all(0 <= value < 1e18 for value in (start, abs(time_s), capture.hop_s or 0))
            ):
                raise InputError(f"The capture at sample {start} of {sigmf.name} is damaged.")
            offset, size = start * _FORMAT.size, count * _FORMAT.size
            inside = offset + size <= sigmf.size
            data = os.pread(sigmf.file.fileno(), size, sigmf.offset + offset) if inside else b""
            if len(data) < size:
                log.warning(f"{sigmf.name} was cut short. It plays to its last whole dwell.")
                return
            self._done_bytes = offset + size
            center_hz = capture.frequency or self.tunings[view].center_hz
            rate_hz = self.tunings[view].rate_hz
            yield (
                capture,
                Dwell(_FORMAT.decode(data), view, center_hz, rate_hz, time_s, capture.hop_s),
            )

    def _take(self) -> Dwell | None:
        if self._next is None:
            return None
        (capture, dwell), self._next = self._next, next(self._dwells, None)
        self.overflows = capture.overflows
        return dwell

    def survey(
        self, count: int, dwells: int, views: Iterable[int] | None = None
    ) -> Iterator[Dwell]:
        while self._next and self._next[0].survey and (dwell := self._take()):
            yield dwell

    def dwell(self, view: int, count: int) -> Dwell | None:
        dwell = self._take()
        self._slots += 1
        if dwell is not None and dwell.view != view and not self._strayed:
            self._strayed = True
            log.warning(
                f"At slot {self._slots:,} the policy chose a band that the recorded run was not "
                "looking at. Such slots have no reading. To repeat the run, give the --policy, "
                "--seed and detector settings that it had."
            )
        return dwell

    def progress(self) -> float | None:
        return self._done_bytes / max(1, self._sigmf.size)

    def close(self) -> None:
        self._next = None
        self._sigmf.file.close()
