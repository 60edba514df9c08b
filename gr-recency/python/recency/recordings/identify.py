"""Tells what a file or a pipe holds by its first bytes, and undoes compression."""

import bz2
import io
import logging
import lzma
import os
import re
import shutil
import stat
import struct
import tempfile
import zlib
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import chain
from typing import IO, TYPE_CHECKING, Any, BinaryIO

from recency.errors import InputError, RunError
from recency.textfiles import decode, detect_encoding

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

log = logging.getLogger(__name__)

TEXT, RAW = "text", "raw"
WAV, GNURADIO, ARCHIVE = "iq.wav", "iq.gnuradio_meta", "sigmf.archive"
SWEEPS = "sweeps.binary"
SIGNATURES: dict[str, Callable[[bytes], object]] = {
    WAV: re.compile(rb"(?s)(RIFF|RF64|BW64)....WAVE").match,
    GNURADIO: re.compile(rb"(?s)[\x07\x09]\x07\x02.{0,243}\x02\x00\x07rx_rate").match,
    ARCHIVE: re.compile(rb"(?s)PK\x03\x04|.{257}ustar").match,
    "iq.sdrangel": lambda head: zlib.crc32(head[:28]).to_bytes(4, "little") == head[28:32],
    SWEEPS: lambda head: head.startswith(b"SDRFF") or _is_hackrf_record(head),
}
"""Each binary format: the module that reads it, and a test of a file's first bytes.

A module for IQ has `read`, as in iq/sdrangel.py. One in sweeps/ has `open_log`.
"""

MAX_UNPACKED_BYTES = 2**34
PIECE_BYTES = 2**22

_HEAD_BYTES = 2**16
_TEXT_BYTES = 4096
_SPARE_BYTES = 2**28
_NOT_READ: dict[bytes | tuple[bytes, ...], str] = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Pipe it in from zstdcat",
    b"7z\xbc\xaf\x27\x1c": "a 7-Zip archive. Unpack it first",
    b"\x93NUMPY": "a NumPy file. Save the array with its tofile method",
    b"\x89PNG": "a picture, not a recording",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    b"riff\x2e\x91\xcf\x11": "a Wave64 file. Convert it to WAV or RF64",
    b"RIFX": "a big-endian WAV file. Convert it to an ordinary one",
    b"fLaC": "a FLAC file. Convert it to WAV",
    (b"BLUEEEEI", b"BLUEIEEE"): "a MIDAS Blue file. Convert it with sigmf_convert",
}
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[], Any]]] = {
    "gzip": (rb"\x1f\x8b\x08", lambda: zlib.decompressobj(wbits=31)),
    "xz": (rb"\xfd7zXZ\x00", lzma.LZMADecompressor),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.BZ2Decompressor),
}
_MAGIC_BYTES = 10
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x19\x1c-\x1f\x7f]")
_PLAIN = re.compile(r"[ -z\t\r\n\u0370-\u04ff]")


@dataclass(frozen=True)
class Content:
    """An open file or pipe, at its start.

    Attributes:
        kind: TEXT, RAW or a key of SIGNATURES.
        head: The first bytes, unpacked.
        compression: Its name, if `file` is still packed.
    """

    name: str
    file: BinaryIO
    kind: str
    head: bytes
    compression: str | None

    @property
    def holds_levels(self) -> bool:
        """Whether it is a log or a table, which is streamed, and not IQ."""
        return self.kind == TEXT or self.kind.startswith("sweeps.")

    @property
    def pipe_head(self) -> bytes | None:
        """The first bytes of a pipe, which cannot be sought back to. None for a file."""
        return None if self.file.seekable() else self.head

    def unpack(self, stack: ExitStack) -> "Content":
        """The same in a plain file, for a reader that seeks."""
        if not self.file.seekable() and (self.compression or self.kind in (ARCHIVE, GNURADIO)):
            raise InputError(
                f"{self.name} holds an archive, compressed samples or GNU Radio headers, which "
                "cannot be read from a pipe. Name the file instead."
            )
        if not self.compression:
            return self
        log.info(f"Unpacking {self.name} ({self.compression}) into a temporary file.")
        target = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        with self.file:
            spool(self.name, unpacked(self.name, pieces(self.file), strict=True), target)
        target.seek(0)
        return Content(self.name, target, self.kind, self.head, None)


def identify(name: str, raw: io.FileIO, said_to_be_samples: bool) -> Content:
    """Look at the start. A log in a pipe is waited on for one row only."""
    pipe = None if stat.S_ISREG(os.fstat(raw.fileno()).st_mode) and not raw.tell() else _Pipe(raw)
    chunks = pipe.peek() if pipe else pieces(raw, _HEAD_BYTES)
    start, head = at_least(_MAGIC_BYTES, chunks), b""
    with suppress(InputError):  # The reader meets the damage again, after what is sound.
        for piece in unpacked(name, chain([start], chunks), _HEAD_BYTES, strict=True):
            head += piece
            has_line = b"\n" in head.lstrip() or len(head) >= _TEXT_BYTES
            is_log = pipe and (
                (has_line and _is_text(head, said_to_be_samples)) or SIGNATURES[SWEEPS](head)
            )
            if is_log or len(head) >= _HEAD_BYTES:
                break
    if not start:
        raise InputError(f"{name} is empty.")
    kind = next((kind for kind, fits in SIGNATURES.items() if fits(head)), None)
    kind = kind or (TEXT if _is_text(head, said_to_be_samples) else _raw(name, head))
    if not pipe:
        raw.seek(0)
    return Content(name, io.BufferedReader(pipe or raw), kind, head, _compression(start))


def _is_text(head: bytes, said_to_be_samples: bool) -> bool:
    """Quiet 16-bit samples can pass for UTF-16, so there a stated sample format wins."""
    head = head[:_TEXT_BYTES]
    if said_to_be_samples and b"\0" in head[:64] and head[:2] not in (b"\xff\xfe", b"\xfe\xff"):
        return False
    text = decode(head, detect_encoding(head)).rstrip("\0")
    # Quiet cu8 is all "}~", DEL and above, and quiet cs8 or cs16 is all control characters.
    is_utf8 = head.removeprefix(BOM_UTF8).startswith(text[:-3].encode()) and len(text) > 8
    plain = len(_PLAIN.findall(text)) > (0.1 if is_utf8 else 0.7) * len(text)
    return plain and not _CONTROL.search(text) and bool(re.search(r"[\n\r,;\t]", text))


def _is_hackrf_record(head: bytes) -> bool:
    """Its length, then edges that are 5 MHz apart."""
    length, low_hz, high_hz = struct.unpack_from("<IQQ", head.ljust(20))
    return bool(20 <= length < 2**16 and high_hz - low_hz == 5_000_000)


def _raw(name: str, head: bytes) -> str:
    for magic, what in _NOT_READ.items():
        if head.startswith(magic):
            raise InputError(f"{name} is {what}.")
    if name.lower().endswith((".wav", ".sigmf", ".sdriq")) or _compression(head):
        raise InputError(f"{name} does not start as its suffix says that it should. Is it damaged?")
    return RAW


def _compression(head: bytes) -> str | None:
    return next((kind for kind, (magic, _) in _COMPRESSIONS.items() if re.match(magic, head)), None)


def unpacked(
    name: str, chunks: Iterator[bytes], most_bytes: int = PIECE_BYTES, strict: bool = False
) -> Iterator[bytes]:
    """The content of gzip, xz or bzip2 members, or else the chunks as they are.

    Python's own readers wait on pipes, and refuse stray bytes after the last member. A file that
    was cut short earns a warning, or an error if `strict`.
    """
    data = at_least(_MAGIC_BYTES, chunks)
    if not (kind := _compression(data)):
        yield from chain([data], chunks)
        return
    while _compression(data) == kind:
        unpacker = _COMPRESSIONS[kind][1]()
        while not unpacker.eof:
            try:
                piece = unpacker.decompress(data, most_bytes)
            except (zlib.error, lzma.LZMAError, OSError) as error:
                raise InputError(f"{name} is a damaged {kind} file ({error}).") from error
            yield piece
            data = getattr(unpacker, "unconsumed_tail", b"")  # Only zlib hands it back.
            if not (piece or data or unpacker.eof or (data := next(chunks, b""))):
                if strict:
                    raise InputError(f"{name} is damaged or cut short.")
                log.warning(f"{name} is a {kind} file cut short. It plays as far as it goes.")
                return
        data = at_least(_MAGIC_BYTES, chain([unpacker.unused_data.lstrip(b"\0")], chunks))
    if data.strip(b"\0 \r\n") and not strict:
        log.warning(f"{name} has stray bytes after its {kind} data, which are left out.")


def spool(name: str, content: Iterable[bytes], target: BinaryIO) -> None:
    """Append unpacked content to a temporary file, but never fill the disk."""
    folder = tempfile.gettempdir()
    for piece in content:
        if target.tell() + len(piece) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES >> 30} GiB"
            raise InputError(f"{name} unpacks to over the limit of {limit}. Unpack it first.")
        if shutil.disk_usage(folder).free < _SPARE_BYTES:
            raise RunError(f"There is no room in {folder} to unpack {name}. Set TMPDIR.")
        try:
            target.write(piece)
            target.flush()
        except OSError as error:
            raise RunError(f"Cannot unpack {name} into {folder}: {error.strerror}.") from error


def pieces(file: IO[bytes], size: int = PIECE_BYTES) -> Iterator[bytes]:
    """The rest of a file."""
    return iter(lambda: file.read(size), b"")


def at_least(count: int, chunks: Iterator[bytes]) -> bytes:
    """Join chunks until they make `count` bytes, or end."""
    head = b""
    while len(head) < count and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head


class _Pipe(io.RawIOBase):
    """Gives back what was peeked at, then the rest of the pipe."""

    def __init__(self, raw: io.FileIO) -> None:
        self._raw = raw
        self._peeked = bytearray()

    def peek(self) -> Iterator[bytes]:
        for chunk in pieces(self._raw, _HEAD_BYTES):
            self._peeked += chunk
            yield chunk

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def readinto(self, buffer: "WriteableBuffer") -> int | None:
        if not self._peeked:
            return self._raw.readinto(buffer)
        count = io.BytesIO(self._peeked).readinto(buffer)
        del self._peeked[:count]
        return count

    def close(self) -> None:
        self._raw.close()
        super().close()
