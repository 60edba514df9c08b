"""Works out what an IQ recording is, from flags, metadata and name, and says so."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, BinaryIO

from recency.bands.band import hertz
from recency.detection.dwell import Samples
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.iq.check import check_format, likely_format
from recency.recordings.iq.format import SampleFormat, parse_format
from recency.recordings.iq.layout import TO_THE_END, Facts, Layout, Segment

log = logging.getLogger(__name__)

MAX_CHANNELS = 64
RATES_HZ = (1.0, 1e12)
HIGHEST_HZ = 1e13
_BLOCKS = 9
_BLOCK_BYTES = 3 * 2**11  # A whole number of samples in every format.


@dataclass(frozen=True)
class Recording:
    """An open IQ recording of which all that replay needs is known.

    Attributes:
        segments: Each holds whole samples that the file does have, and states its centre if known.
        seekable: False for a pipe, whose one segment may be longer than it turns out to be.
    """

    name: str
    file: BinaryIO
    format: SampleFormat
    rate_hz: float
    segments: Sequence[Segment]
    channels: int
    channel: int
    seekable: bool
    started: datetime | None

    @property
    def frame_size(self) -> int:
        """The bytes from one sample of a channel to its next."""
        return self.format.size * self.channels

    def decode(self, data: bytes) -> Samples:
        """The chosen channel of some bytes."""
        return self.format.decode(data, self.channels, self.channel)


def resolve(layout: Layout, hints: Hints) -> Recording:
    """Let flags win over the layout's facts, and check the result."""
    if layout.not_iq and not hints.format:
        raise InputError(f"{layout.name} {layout.not_iq}. If it is IQ after all, give --format.")
    head = layout.head
    flags = Facts("flags", parse_format(hints.format) if hints.format else None, hints.rate_hz)
    accounts = [flags, *layout.facts]
    format_, format_origin = _first(accounts, "format")
    rate_hz, rate_origin = _first(accounts, "rate_hz")
    segments = layout.segments if head is not None else _within_file(layout)
    blocks = _blocks(layout, segments, head)
    if format_ is None or rate_hz is None:
        raise InputError(_ask(layout.name, format_, rate_hz, blocks))
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise InputError(
            f"The sample rate of {layout.name} cannot be {rate_hz:g} S/s (from {rate_origin}). "
            "Give --rate, such as 2.4M."
        )
    channel = _channel(layout, hints)
    segments, center_origin = _centered(layout, segments, hints, rate_hz)
    segments = _whole_samples(layout.name, segments, format_.size * layout.channels, head is None)
    recording = Recording(
        layout.name,
        layout.file,
        replace(format_, inverted=hints.invert),
        rate_hz,
        segments,
        layout.channels,
        channel,
        head is None,
        _first(layout.facts, "started")[0],
    )
    _announce(recording, (format_origin, rate_origin, center_origin))
    for facts in layout.facts:
        if facts.caveat and center_origin.startswith(facts.origin):
            log.warning(facts.caveat)
        if hints.rate_hz is None and facts.rate_hz and abs(facts.rate_hz / rate_hz - 1) > 0.01:
            log.warning(
                f"By {facts.origin}, the rate of {layout.name} is {_rate(facts.rate_hz)} instead. "
                "If so, give --rate."
            )
    if layout.channels == 1:
        check_format(layout.name, format_, blocks, format_origin not in ("flags", "its name"))
    return recording


def _first(accounts: Sequence[Facts], field: str) -> tuple[Any, str]:
    stated = ((getattr(facts, field), facts.origin) for facts in accounts)
    return next((each for each in stated if each[0] is not None), (None, ""))


def _within_file(layout: Layout) -> list[Segment]:
    end = os.fstat(layout.file.fileno()).st_size
    if any(s.size < TO_THE_END and s.offset + s.size > end for s in layout.segments):
        log.warning(f"{layout.name} is shorter than its metadata says. It plays as far as it goes.")
    kept = [s._replace(size=min(s.size, end - s.offset)) for s in layout.segments]
    kept = [segment for segment in kept if segment.size > 0]
    if not kept:
        raise InputError(f"{layout.name} holds no samples.")
    return kept


def _blocks(layout: Layout, segments: Sequence[Segment], head: bytes | None) -> list[bytes]:
    """Some bytes from all over the longest segment, each from the start of a sample."""
    offset, size, *_ = max(segments, key=lambda segment: segment.size)
    size = size if head is None else min(size, len(head) - offset)
    step = max(1, size // _BLOCK_BYTES // _BLOCKS) * _BLOCK_BYTES
    spans = [(offset + at, min(_BLOCK_BYTES, size - at)) for at in range(0, size, step)[:_BLOCKS]]
    if head is not None:
        return [head[start : start + length] for start, length in spans]
    return [os.pread(layout.file.fileno(), length, start) for start, length in spans]


def _ask(
    name: str, format_: SampleFormat | None, rate_hz: float | None, blocks: list[bytes]
) -> str:
    if format_ is not None:
        return f"Nothing states the sample rate of {name}. Give --rate, such as --rate 2.4M."
    likely = likely_format(blocks)
    choices = f"the samples look like {likely}" if likely else "cu8, cs8, cs16 or cf32"
    what, also = ("format", "") if rate_hz is not None else ("format or rate", " and --rate")
    return f"Nothing states the sample {what} of {name}. Give --format ({choices}){also}."


def _channel(layout: Layout, hints: Hints) -> int:
    name, channels = layout.name, layout.channels
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"{name} claims {channels:,} channels. From 1 to {MAX_CHANNELS} are read.")
    if hints.channel is None and channels > 1:
        log.info(f"{name} has {channels} channels: using channel 0. Choose with --channel.")
    if not 0 <= (hints.channel or 0) < channels:
        has = f"channels 0 to {channels - 1}" if channels > 1 else "only channel 0"
        raise InputError(f"There is no --channel {hints.channel}: {name} has {has}.")
    return hints.channel or 0


def _centered(
    layout: Layout, segments: Sequence[Segment], hints: Hints, rate_hz: float
) -> tuple[list[Segment], str]:
    """Give every segment its centre. One that states none keeps that of the one before it."""
    stated_hz = [segment.center_hz for segment in segments if segment.center_hz is not None]
    center_hz, origin = _first(layout.facts, "center_hz")
    if hints.center_hz is not None:
        if len(set(stated_hz)) > 1:
            raise InputError(f"{layout.name} changes frequency, so --center cannot apply to it.")
        segments = [segment._replace(center_hz=None) for segment in segments]
        center_hz, origin = hints.center_hz, "flags"
    elif stated_hz:
        center_hz, origin = stated_hz[0], layout.facts[0].origin
    elif center_hz == rate_hz:  # A name such as gps_4MHz.iq gave the rate.
        center_hz = None
    if hints.offset_hz:
        if center_hz is None:
            raise InputError(f"--offset needs the centre of {layout.name}. Give --center.")
        origin += " and --offset"
    centered = []
    for segment in segments:
        center_hz = center_hz if segment.center_hz is None else segment.center_hz
        if center_hz is not None and not abs(center_hz) <= HIGHEST_HZ:
            raise InputError(
                f"The centre frequency of {layout.name} cannot be {center_hz:g} Hz (from {origin})."
            )
        on_air_hz = None if center_hz is None else hints.band_hz(center_hz)
        centered.append(segment._replace(center_hz=on_air_hz))
    return centered, origin


def _whole_samples(name: str, segments: Sequence[Segment], size: int, tell: bool) -> list[Segment]:
    if tell and segments[-1].size % size:
        log.info(f"{name} ends in mid-sample. It plays to its last whole one.")
    return [segment._replace(size=segment.size // size * size) for segment in segments]


def _rate(rate_hz: float) -> str:
    return hertz(rate_hz).replace("Hz", "S/s")


def _announce(recording: Recording, origins: tuple[str, str, str]) -> None:
    centers_hz = {segment.center_hz for segment in recording.segments}
    center_hz = recording.segments[0].center_hz
    values = [str(recording.format), _rate(recording.rate_hz)]
    if center_hz is not None:
        several = len(centers_hz) > 1
        values.append(f"{len(centers_hz):,} centres" if several else f"centre {hertz(center_hz)}")
    by_origin: dict[str, list[str]] = {}
    for origin, value in zip(origins, values, strict=False):
        by_origin.setdefault(origin, []).append(value)
    parts = [f"{', '.join(said)} (from {origin})" for origin, said in by_origin.items()]
    if recording.seekable:
        count = sum(segment.size for segment in recording.segments) // recording.frame_size
        parts.append(f"{count / recording.rate_hz:.4g} s")
    unplaced = " Nothing states its centre (--center)." if center_hz is None else ""
    log.info(f"{recording.name}: {'; '.join(parts)}.{unplaced}")
