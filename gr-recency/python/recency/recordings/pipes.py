"""Looks at the start of a pipe without losing it, and without waiting for more than it needs."""

import io
from typing import TYPE_CHECKING, BinaryIO

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

HEAD_BYTES = 2**16
_ENOUGH_BYTES = 4096


class Pipe(io.RawIOBase):
    """Gives back `head`, then the rest of the pipe.

    Attributes:
        head: The first bytes: a line or a few kilobytes, or all that there was.
    """

    def __init__(self, raw: io.FileIO) -> None:
        self._raw = raw
        self._given = 0
        self.head = b""
        while len(self.head) < _ENOUGH_BYTES and b"\n" not in self.head.lstrip():
            if not self._extend():
                break

    def _extend(self) -> bool:
        more = self._raw.read(HEAD_BYTES - len(self.head))
        self.head += more
        return bool(more)

    def fill_head(self) -> None:
        """Wait for a full head."""
        while len(self.head) < HEAD_BYTES and self._extend():
            pass

    def buffered(self) -> BinaryIO:
        """The whole stream, from its start."""
        return io.BufferedReader(self, HEAD_BYTES)

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def readinto(self, buffer: "WriteableBuffer") -> int | None:
        if self._given == len(self.head):
            return self._raw.readinto(buffer)
        view = memoryview(buffer).cast("B")
        piece = self.head[self._given : self._given + len(view)]
        view[: len(piece)] = piece
        self._given += len(piece)
        return len(piece)

    def close(self) -> None:
        self._raw.close()
        super().close()
