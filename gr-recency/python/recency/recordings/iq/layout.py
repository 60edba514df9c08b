"""What the reader of each IQ format finds out: where the samples lie, and what is said of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import BinaryIO, NamedTuple

from recency.recordings.iq.format import SampleFormat

MAX_SEGMENTS = 1_000_000
TO_THE_END = 2**62


@dataclass(frozen=True)
class Facts:
    """What one source of metadata says of a recording.

    Attributes:
        origin: That source, as it reads after "from": "its name", "the WAV header".
        started: When the first sample was taken.
        caveat: A warning to give if this centre is the one that is used.
    """

    origin: str
    format: SampleFormat | None = None
    rate_hz: float | None = None
    center_hz: float | None = None
    started: datetime | None = None
    caveat: str | None = None


class Segment(NamedTuple):
    """A stretch of a file, in bytes, that holds nothing but samples at one tuning.

    Attributes:
        lost_s: The length of all gaps in the recording before it.
    """

    offset: int
    size: int
    center_hz: float | None = None
    lost_s: float = 0.0


@dataclass(frozen=True)
class Layout:
    """An open recording.

    Attributes:
        name: What to call it in messages.
        facts: The most trusted first.
        segments: In order. They may claim more than the file holds.
        channels: How many complex channels are interleaved.
        not_iq: Why it seems not to be IQ at all. Only --format overrules that.
        head: The first bytes of a pipe, which `file` will give again. None for a file.
    """

    name: str
    file: BinaryIO
    facts: Sequence[Facts]
    segments: Sequence[Segment] = (Segment(0, TO_THE_END),)
    channels: int = 1
    not_iq: str | None = None
    head: bytes | None = None
