"""IQ in WAV and RF64 files: I is the left channel and Q the right."""

import io
import logging
import os
import re
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import BinaryIO

from recency.bands.band import hertz
from recency.errors import InputError
from recency.recordings.dates import from_fields
from recency.recordings.identify import Content
from recency.recordings.iq.format import SampleFormat, find_format
from recency.recordings.iq.layout import MAX_SEGMENTS, TO_THE_END, Facts, Layout, Segment
from recency.recordings.iq.names import name_facts

log = logging.getLogger(__name__)

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_WRAP = 2**32
_MOST_WRAPS = 5  # Reaches 24 GHz, the highest band with cheap converters.
_LONGEST_CHUNK = 2**16
_CHUNK_ID = re.compile(rb"[A-Za-z_][\w ]{3}")


def read(content: Content, stack: ExitStack) -> list[Layout]:
    """Open a file or a pipe."""
    name, file, head = content.name, content.file, content.pipe_head
    if head is None:
        return [wav_layout(name, file, os.fstat(file.fileno()).st_size)]
    return [replace(wav_layout(name, io.BytesIO(head), None), file=file, head=head)]


def wav_layout(name: str, file: BinaryIO, file_size: int | None) -> Layout:
    """Read the chunks. For a pipe, `file` holds its first bytes and `file_size` is None."""
    chunks: dict[bytes, bytes] = {}
    segments = []
    for kind, offset, size in _chunks(name, file, file_size):
        if kind == b"data":
            segments.append(Segment(offset, size))  # KiwiSDR writes one for each block.
        elif kind in (b"fmt ", b"auxi"):
            chunks[kind] = _read(file, offset, min(size, _LONGEST_CHUNK))
    if len(chunks.get(b"fmt ", b"")) < 16 or not segments:
        raise InputError(f"{name} is a damaged WAV file: it lacks its format or its samples.")
    tag, channels, rate_hz, _, frame_size, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(chunks[b"fmt "][24:26], "little")
    if channels % 2 or not channels:
        raise InputError(
            f"{name} has {channels} channel{'s' * (channels != 1)}, and IQ takes two. "
            "Record the baseband, not the audio."
        )
    # SDR++ and HDSDR record audio in stereo too.
    is_audio = re.search(r"(^|[/\\])audio_\d+Hz_[^/\\]*$|_AF\.wav$", name, re.IGNORECASE)
    bits = max(bits, 8 * frame_size // channels)  # 12 or 24 bits may sit in a wider word.
    facts = [
        Facts("the WAV header", _format(name, tag, bits), rate_hz or None),
        _auxi_facts(chunks.get(b"auxi", b""), name),
        name_facts(name),
    ]
    not_iq = "is demodulated audio, by its name" if is_audio else None
    return Layout(name, file, facts, segments, channels // 2, not_iq)


def _read(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def _chunks(name: str, file: BinaryIO, file_size: int | None) -> Iterator[tuple[bytes, int, int]]:
    """The id, offset and true size of each chunk."""
    at, long_size = 12, None
    for _ in range(MAX_SEGMENTS):
        header = _read(file, at, 8)
        if len(header) < 8 or not _CHUNK_ID.fullmatch(header[:4]):
            return
        kind, offset, size = header[:4], at + 8, int.from_bytes(header[4:], "little")
        if kind == b"ds64":
            long_size = int.from_bytes(_read(file, offset + 8, 8), "little")
        elif kind == b"data":
            declared = long_size if size == _WRAP - 1 and long_size is not None else size
            size = _data_size(name, file, offset, declared, file_size)
        yield kind, offset, size
        at = offset + size + size % 2
        if at > (file_size or TO_THE_END // 2) or (kind == b"data" and file_size is None):
            return
    raise InputError(f"{name} is over the limit of {MAX_SEGMENTS:,} chunks.")


def _data_size(name: str, file: BinaryIO, offset: int, size: int, file_size: int | None) -> int:
    """Recorders that were killed, wrote to a pipe or passed 4 GiB leave a wrong size."""
    if file_size is None:
        return size if 0 < size < 0x7FFF_0000 else TO_THE_END
    left = file_size - offset
    if size in (0, _WRAP - 1):
        return left
    if size >= left:
        return min(size, TO_THE_END - 1)
    while left - size >= _WRAP and not _starts_chunk(file, offset + size + size % 2, file_size):
        size += _WRAP
    after = offset + size + size % 2
    if left - size > 4096 and not _starts_chunk(file, after, file_size):
        if any(_read(file, after, 4096)):
            log.warning(f"{name} goes on past the length in its header. All of it is played.")
            return left
        log.info(f"{name} is padded with zeros past the length in its header. They are left out.")
    return size


def _starts_chunk(file: BinaryIO, at: int, file_size: int) -> bool:
    header = _read(file, at, 8)
    fits = at + 8 + int.from_bytes(header[4:], "little") <= file_size
    return fits and bool(_CHUNK_ID.fullmatch(header[:4]))


def _format(name: str, tag: int, bits: int) -> SampleFormat:
    kind = {_PCM: "u" if bits == 8 else "s", _FLOAT: "f"}.get(tag)
    if format_ := find_format(f"c{kind}{bits}"):
        return format_
    raise InputError(
        f"{name} is compressed or damaged (WAV format {tag}, {bits} bits). Save it as PCM or float."
    )


def _auxi_facts(auxi: bytes, name: str) -> Facts:
    """SpectraVue's record, which HDSDR, SDRuno and SDRangel keep, or SDR Console's XML."""
    origin, text = "its auxi chunk", auxi.replace(b"\0", b"")
    if re.match(rb"\W{0,3}<[?A-Za-z]{3}", text):
        match = re.search(rb'RadioCenterFreq="(\d{1,13})"', text)
        return Facts(origin, center_hz=float(match[1]) if match else None)
    if len(auxi) < 36:
        return Facts(origin)
    year, month, _, day, *time, center_hz = struct.unpack_from("<7H18xI", auxi)
    named = name_facts(name)
    # The chunk names no time zone, and a file's name often does.
    facts = Facts(origin, started=named.started or from_fields(year, month, day, *time))
    if not center_hz or (named.center_hz or 0) >= _WRAP:
        return facts
    caveat = None if named.center_hz == center_hz else _wrap_caveat(name, center_hz)
    return replace(facts, center_hz=center_hz, caveat=caveat)


def _wrap_caveat(name: str, center_hz: int) -> str | None:
    """People tune to round numbers, and one that has wrapped at 2^32 Hz is round no more."""
    for true_hz in range(center_hz, center_hz + (_MOST_WRAPS + 1) * _WRAP, _WRAP):
        if true_hz % 100 == 0:
            if true_hz == center_hz:
                return None
            return (
                f"The centre of {name} reads {hertz(center_hz)}, but its auxi chunk wraps above "
                f"4.29 GHz, so it may be {hertz(true_hz)}. If so, give --center."
            )
    return None
