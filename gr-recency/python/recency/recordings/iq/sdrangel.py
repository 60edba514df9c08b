"""SDRangel's .sdriq: a header of 32 bytes, then 16-bit samples, or 24-bit ones in 32-bit words."""

import struct
from contextlib import ExitStack

from recency.errors import InputError
from recency.recordings.dates import from_unix
from recency.recordings.identify import Content
from recency.recordings.iq.format import SampleFormat
from recency.recordings.iq.layout import TO_THE_END, Facts, Layout, Segment

# Rate, centre, start (seconds in older versions, then milliseconds), bits, filler and CRC-32.
_HEADER = struct.Struct("<IQQI8x")
_FORMATS = {16: SampleFormat("i", 16), 24: SampleFormat("i", 32, headroom_bits=8)}


def read(content: Content, stack: ExitStack) -> list[Layout]:
    """Open a file or a pipe."""
    rate_hz, center_hz, start, bits = _HEADER.unpack_from(content.head)
    if bits not in _FORMATS:
        raise InputError(f"{content.name} claims {bits}-bit samples. SDRangel writes 16 or 24.")
    facts = Facts(
        "its SDRangel header", _FORMATS[bits], rate_hz or None, center_hz or None, from_unix(start)
    )
    segments = [Segment(_HEADER.size, TO_THE_END)]
    return [Layout(content.name, content.file, [facts], segments, head=content.pipe_head)]
