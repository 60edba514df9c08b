"""SigMF: where the metadata says that the samples lie, and what they are."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, islice, pairwise
from pathlib import Path
from typing import BinaryIO

import msgspec

from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.identify import SIGNATURES, WAV
from recency.recordings.iq.format import SampleFormat, find_format, parse_format
from recency.recordings.iq.layout import MAX_SEGMENTS, TO_THE_END, Facts, Layout, Segment
from recency.recordings.iq.names import name_facts
from recency.recordings.iq.wav import wav_layout
from recency.recordings.sigmf.files import META, beside
from recency.recordings.sigmf.metadata import MAX_METADATA_BYTES, Capture, Global, parse

log = logging.getLogger(__name__)

MAX_RECORDINGS = 256

_STAMP_JITTER_S = 0.02  # A host stamps a buffer when it arrives, some milliseconds late.
_CLOCK_ERROR = 1e-4  # The crystal of a cheap dongle is off by up to 100 ppm.


@dataclass(frozen=True)
class Sigmf:
    """A recording's metadata, and its dataset: `size` bytes of `file` from `offset`."""

    name: str
    info: Global
    captures: Iterable[Capture]
    file: BinaryIO
    offset: int
    size: int

    def layout(self, hints: Hints) -> Layout:
        """Work out the segments."""
        captures = list(islice(self.captures, MAX_SEGMENTS + 1)) or [Capture()]
        if len(captures) > MAX_SEGMENTS:
            raise InputError(f"{self.name} is over the limit of {MAX_SEGMENTS:,} captures.")
        rate_hz = self._rate_hz(captures)
        facts = Facts("SigMF metadata", None, rate_hz, self.info.frequency, captures[0].moment())
        if self._is_whole_wav(captures):
            wav = wav_layout(self.name, self.file, self.size)
            center_hz = captures[0].frequency or self.info.frequency
            return replace(
                wav, facts=[replace(facts, rate_hz=None, center_hz=center_hz), *wav.facts]
            )
        format_ = parse_format(hints.format) if hints.format else self._format()
        self._warn_of_extensions()
        channels = self.info.num_channels
        if (self.info.datatype or "").startswith("r"):  # --format says that they pair off.
            channels = max(1, channels // 2)
        segments = list(self._segments(captures, format_.size * max(1, channels)))
        if (rate_hz := hints.rate_hz or rate_hz) and rate_hz > 0:
            gaps_s = (_gap_s(*pair, rate_hz) for pair in pairwise(captures))
            lost_s = accumulate(gaps_s, initial=0.0)
            segments = [each._replace(lost_s=s) for each, s in zip(segments, lost_s, strict=False)]
        facts = replace(facts, format=format_)
        return Layout(self.name, self.file, [facts, name_facts(self.name)], segments, channels)

    def _is_whole_wav(self, captures: list[Capture]) -> bool:
        """A WAV file knows its own layout. sigmf_convert calls I and Q two real channels."""
        self.file.seek(0)
        one_tuning = len({capture.frequency for capture in captures}) == 1
        return one_tuning and self.offset == 0 and bool(SIGNATURES[WAV](self.file.read(12)))

    def _format(self) -> SampleFormat:
        datatype = self.info.datatype
        if datatype is None:
            raise InputError(f"The metadata of {self.name} has no core:datatype. Give --format.")
        if datatype.startswith("r") and (paired := find_format(f"c{datatype[1:]}")):
            two = self.info.num_channels == 2
            cure = f" If its two channels are I and Q, give --format {paired}." if two else ""
            raise InputError(f"{self.name} holds real-valued samples ({datatype}), not IQ.{cure}")
        if format_ := find_format(datatype):
            return format_
        raise InputError(f"{self.name} has the unknown core:datatype {datatype!r}. Give --format.")

    def _rate_hz(self, captures: list[Capture]) -> float | None:
        rates_hz = {capture.sample_rate or self.info.sample_rate for capture in captures} - {None}
        if len(rates_hz) > 1:
            raise InputError(f"The sample rate changes within {self.name}. Split it there.")
        return rates_hz.pop() if rates_hz else None

    def _warn_of_extensions(self) -> None:
        declared = self.info.extensions if isinstance(self.info.extensions, list) else []
        if needed := [each.name for each in declared if not each.optional]:
            log.warning(
                f"{self.name} says that it cannot be read without the extension "
                f"{', '.join(needed[:5])}. Only its core fields are used."
            )

    def _segments(self, captures: list[Capture], frame_size: int) -> Iterator[Segment]:
        starts = [capture.sample_start or 0 for capture in captures]
        sizes = [self.info.trailing_bytes, starts[0], *(each.header_bytes for each in captures)]
        if starts != sorted(starts) or min(sizes) < 0:
            raise InputError(f"The captures of {self.name} are out of order, or count below zero.")
        # The standard counts from core:offset, but some recorders count from the file's start.
        first = self.info.offset if 0 <= self.info.offset <= starts[0] else 0
        if starts[0] > first:
            log.info(f"Skipping {starts[0] - first:,} samples of {self.name} that have no capture.")
        end, headers = self.size - self.info.trailing_bytes, 0
        for capture, start, following in zip(captures, starts, [*starts[1:], None], strict=True):
            headers += capture.header_bytes
            at = headers + (start - first) * frame_size
            if at > end:
                log.warning(f"{self.name} ends before its captures do. It plays as far as it goes.")
                return
            size = (
                end - at if following is None else min(end - at, (following - start) * frame_size)
            )
            yield Segment(self.offset + at, size, capture.frequency)


def _gap_s(before: Capture, after: Capture, rate_hz: float) -> float:
    """The time lost between two captures: exactly by `core:global_index`, else by their stamps."""
    start, end = before.sample_start or 0, after.sample_start or 0
    if end > TO_THE_END:
        return 0.0
    if after.global_index is not None:
        first = start if before.global_index is None else before.global_index
        lost = after.global_index - first - (end - start)
        return lost / rate_hz if 0 < lost < TO_THE_END else 0.0
    earlier, later = before.moment(), after.moment()
    if not (earlier and later) or bool(earlier.tzinfo) != bool(later.tzinfo):
        return 0.0
    played_s = (end - start) / rate_hz
    gap_s = (later - earlier).total_seconds() - played_s
    rounding_s = _STAMP_JITTER_S if earlier.microsecond or later.microsecond else 1.0
    return gap_s if gap_s >= rounding_s + _CLOCK_ERROR * played_s else 0.0


class _Stream(msgspec.Struct):
    name: str


class _Streams(msgspec.Struct):
    streams: list[_Stream | tuple[str, str]] = msgspec.field(name="core:streams")


class _Collection(msgspec.Struct):
    collection: _Streams


def collection_members(path: Path) -> list[Path]:
    """The metadata files that a .sigmf-collection lists."""
    with path.open("rb") as file:
        streams = parse(
            str(path), file.read(MAX_METADATA_BYTES + 1), _Collection
        ).collection.streams
    if not 1 <= len(streams) <= MAX_RECORDINGS:
        raise InputError(
            f"{path} lists {len(streams):,} recordings. From 1 to {MAX_RECORDINGS} are read."
        )
    names = [stream.name if isinstance(stream, _Stream) else stream[0] for stream in streams]
    return [beside(path, name.removesuffix(META) + META) for name in names]
