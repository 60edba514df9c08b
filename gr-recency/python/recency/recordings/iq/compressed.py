"""Compressed recordings, which are unpacked into a temporary file that has no name."""

import bz2
import gzip
import logging
import lzma
import re
import shutil
import tempfile
import zlib
from contextlib import ExitStack
from typing import IO, BinaryIO

from recency.errors import InputError, RunError

log = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 2**34

_SPARE_BYTES = 2**28
_PIECE_BYTES = 2**20
_MAGIC = {"gzip": rb"\x1f\x8b\x08", "xz": rb"\xfd7zXZ\x00", "bzip2": rb"BZh[1-9]1AY&SY"}


def compression(head: bytes) -> str | None:
    """The name of the compression of a file that starts with `head`."""
    return next((kind for kind, magic in _MAGIC.items() if re.match(magic, head)), None)


def scratch_file() -> BinaryIO:
    """A file that is gone once it is closed."""
    return tempfile.TemporaryFile()


def decompressed(name: str, file: BinaryIO, kind: str, stack: ExitStack) -> BinaryIO:
    """The content of `file`, at its start."""
    log.info(f"Unpacking {name} ({kind}) into a temporary file.")
    target = stack.enter_context(scratch_file())
    file.seek(0)
    with {"gzip": gzip, "xz": lzma, "bzip2": bz2}[kind].open(file) as source:
        unpack(name, source, target)
    target.seek(0)
    return target


def unpack(name: str, source: IO[bytes], target: BinaryIO) -> None:
    """Append all of a decompressing stream to a temporary file, but never fill the disk."""
    folder = tempfile.gettempdir()
    try:
        while piece := _read(name, source):
            if target.tell() > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES >> 30} GiB"
                raise InputError(f"{name} unpacks to over the limit of {limit}. Unpack it first.")
            if shutil.disk_usage(folder).free < _SPARE_BYTES:
                raise RunError(f"There is no room in {folder} to unpack {name}. Set TMPDIR.")
            target.write(piece)
        target.flush()
    except OSError as error:
        raise RunError(f"Cannot unpack {name} into {folder}: {error.strerror}.") from error


def _read(name: str, source: IO[bytes]) -> bytes:
    try:
        return source.read(_PIECE_BYTES)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name} is damaged or cut short ({error}).") from error
