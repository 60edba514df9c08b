"""Tells text from IQ, and one text format from another."""

import re
import zlib
from collections.abc import Sequence
from typing import BinaryIO

from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.sensing.bands import Band
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.textfiles import decode, detect_encoding

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x19\x1c-\x1f\x7f]")
_PLAIN = re.compile(r"[ -z\t\r\n]")


def looks_like_text(head: bytes) -> bool:
    """Whether a file that starts with `head` holds text, gzipped or not, rather than samples."""
    if head.startswith(b"\x1f\x8b\x08"):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, 4096)
        except zlib.error:
            return False
        if not head:
            return True
    head = head[:4096]
    text = decode(head, detect_encoding(head)).rstrip("\0")
    # Quiet cu8 is all "}~", DEL and above, and quiet cs8 or cs16 is all control characters.
    plain = len(_PLAIN.findall(text)) > 0.7 * len(text)
    return plain and not _CONTROL.search(text) and bool(re.search(r"[\n\r,;\t]", text))


def open_text(
    stream: BinaryIO, name: str, bands: Sequence[Band] | None, settings: Settings, hints: Hints
) -> Source:
    """Open a sweep log, a trace or a table of levels. The source closes `stream`."""
    stream.close()
    raise InputError(f"{name} is text, and no reader knows its layout.")
