"""A text recording as blocks of whole lines, whatever its compression, encoding and line ends."""

import codecs
import os
import select
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from io import BufferedIOBase
from itertools import chain
from typing import BinaryIO, cast

import numpy as np

from recency.errors import InputError, RunError
from recency.notices import Notices
from recency.recordings.identify import PIECE_BYTES, at_least, unpacked
from recency.textfiles import decode, detect_encoding

MAX_LINE_BYTES = 2**25

_POLL_S = 0.1


@dataclass(frozen=True)
class Lines:
    """Whole lines, in UTF-8 or a legacy code page, each ending in a newline.

    Attributes:
        first_line: The number of the first, from 1.
        unended: The file stopped within the last, which may therefore be cut.
    """

    data: bytes
    first_line: int
    unended: bool = False

    @cached_property
    def line_count(self) -> int:
        """How many lines there are. NumPy counts them ten times as fast as `bytes.count`."""
        return int(np.count_nonzero(np.frombuffer(self.data, np.uint8) == ord("\n")))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line, with its number."""
        return enumerate(decode(self.data).split("\n")[:-1], self.first_line)


class Feed:
    """Where the rows of a log or a table come from.

    Attributes:
        size: The bytes in a file, compressed or not; None for a pipe.
        started: The clock time of the first row, once that has been read and if it states one.
    """

    def __init__(self, name: str, size: int | None, unit: str = "line") -> None:
        self.name = name
        self.size = size
        self.started: datetime | None = None
        self._unit = unit
        self._notices = Notices()

    def warn_once(self, kind: str, line: int, message: str) -> None:
        """Report the first fault of each kind."""
        self._notices.warn(kind, f"{self.name}, {self._unit} {line}: {message}")

    def progress(self) -> float | None:
        """The share that has been read."""
        return 1.0

    def interrupt(self) -> None:
        """Stop waiting for a pipe, as if it had ended."""

    def close(self) -> None:
        """Close the file or pipe."""


class ByteStream(Feed):
    """Reads a file or a pipe once, in order. What a pipe gives is passed on as soon as it comes."""

    def __init__(self, stream: BinaryIO, name: str, unit: str = "line") -> None:
        super().__init__(name, _size(stream), unit)
        self._stream = cast(BufferedIOBase, stream)
        self._position = 0
        self._interrupted = threading.Event()

    def chunks(self) -> Iterator[bytes]:
        """The content, unpacked."""
        return unpacked(self.name, self._read())

    def progress(self) -> float | None:
        return min(1.0, self._position / self.size) if self.size else None

    def interrupt(self) -> None:
        self._interrupted.set()

    def close(self) -> None:
        self._stream.close()

    def _read(self) -> Iterator[bytes]:
        try:
            while self._wait() and (chunk := self._stream.read1(self._piece_bytes())):
                self._position += len(chunk)
                yield chunk
        except OSError as error:
            raise RunError(f"Cannot read {self.name}: {error.strerror}.") from error

    def _piece_bytes(self) -> int:
        return PIECE_BYTES

    def _wait(self) -> bool:
        """Wait until a read would not block. Return False if interrupted first."""
        # The first bytes may lie in Python's buffer, unseen by select. One read empties it.
        if self.size is not None or not self._position:
            return True
        try:
            while not self._interrupted.is_set():
                if select.select([self._stream], [], [], _POLL_S)[0]:
                    return True
        except (OSError, ValueError):  # No descriptor, or Windows.
            return True
        return False


class TextStream(ByteStream):
    """The lines of a file or a pipe."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        super().__init__(stream, name)
        self._blocks = self._split(_unix_lines(_utf8(self.chunks())))
        self._seen: list[Lines] = []

    def peek(self) -> Iterator[Lines]:
        """The blocks from the start, all of which `blocks` will give again."""
        yield from tuple(self._seen)
        for block in self._blocks:
            self._seen.append(block)
            yield block

    def blocks(self) -> Iterator[Lines]:
        """The blocks from the start, for the last time.

        Those that were peeked at come as one, so that a floor can learn from all that is in hand.
        """
        if whole := [block.data for block in self._seen if not block.unended]:
            self._seen[: len(whole)] = [Lines(b"".join(whole), 1)]
        while self._seen:
            yield self._seen.pop(0)
        yield from self._blocks

    def _piece_bytes(self) -> int:
        """A piece of a file that ends with a line is a block as it is, and needs no copy."""
        if self.size is None or not self._position:
            return PIECE_BYTES
        start = self._stream.tell()
        self._stream.seek(start + PIECE_BYTES)
        rest = self._stream.readline(PIECE_BYTES)
        self._stream.seek(start)
        return PIECE_BYTES + len(rest)

    def _split(self, chunks: Iterator[bytes]) -> Iterator[Lines]:
        line, held = 1, bytearray()
        for chunk in chunks:
            end = chunk.rfind(b"\n") + 1
            if len(held) + (chunk.find(b"\n") if end else len(chunk)) > MAX_LINE_BYTES:
                raise InputError(
                    f"{self.name}, line {line}, is over {MAX_LINE_BYTES >> 20} MB long, which is "
                    "the limit. Is this a sweep log or a trace?"
                )
            if end:
                data = b"".join([held, memoryview(chunk)[:end]]) if held else chunk[:end]
                block = Lines(data, line)
                line += block.line_count
                yield block
                held.clear()
            held += chunk[end:]
        # A crash can leave zeros at the end of a file, and DOS leaves its end mark.
        if last := bytes(held).rstrip(b"\0\x1a"):
            yield Lines(last + b"\n", line, unended=True)


def _size(stream: BinaryIO) -> int | None:
    if not stream.seekable():
        return None
    start = stream.tell()
    size = stream.seek(0, os.SEEK_END) - start
    stream.seek(start)
    return size


def _utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    head = at_least(4, chunks)
    encoding = detect_encoding(head[:4096])
    if encoding.startswith("utf-8"):
        yield from chain([head.removeprefix(codecs.BOM_UTF8)], chunks)
    else:
        for text in codecs.iterdecode(chain([head], chunks), encoding, "replace"):
            yield text.encode()


def _unix_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in filter(None, chunks):
        text = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
