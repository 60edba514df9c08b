"""SigMF metadata, parsed within limits.

The `sigmf` library is not used for reading: it maps the data file, hashes all of it, and refuses
the small departures from the schema that real recorders make.
"""

import datetime as dt
import json
import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import msgspec
import numpy as np

from recency.bands.band import Band
from recency.detection.dwell import Tuning
from recency.errors import InputError
from recency.recordings import dates

log = logging.getLogger(__name__)

MAX_METADATA_BYTES = 64 * 2**20
MAX_NESTING = 64
EXTENSION_VERSION = "1.0.0"

# Our own recordings hold a capture to a line, so that they can be written and read as a stream.
FIRST_LINE_START = b'{"global":'
FIRST_LINE_END = b',"annotations":[],"captures":['
LAST_LINE = b"\n]}\n"

_T = TypeVar("_T")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_OUR_GLOBALS = ("dwell_samples", "bands", "views")
_OUR_CAPTURES = ("view", "sample_count", "time_s", "hop_s", "survey", "overflows")


def _key(field: str) -> str:
    return f"{'recency' if field in _OUR_GLOBALS + _OUR_CAPTURES else 'core'}:{field}"


class Extension(msgspec.Struct):
    """An entry of `core:extensions`."""

    name: str = ""
    version: str = ""
    optional: bool = True


class Global(msgspec.Struct, rename=_key, omit_defaults=True):
    """The `global` object. Some recorders put the frequency here."""

    datatype: str | None = None
    version: str | None = None
    sample_rate: float | None = None
    frequency: float | None = None
    num_channels: int = 1
    offset: int = 0
    trailing_bytes: int = 0
    dataset: str | None = None
    metadata_only: bool = False
    recorder: object = None
    extensions: list[Extension] | dict[str, object] | None = None
    dwell_samples: int | None = None
    bands: tuple[Band, ...] = ()
    views: tuple[Tuning, ...] = ()


class Capture(msgspec.Struct, rename=_key, omit_defaults=True, gc=False):
    """An entry of `captures`. Some recorders put the rate here."""

    sample_start: int | None = None
    frequency: float | None = None
    sample_rate: float | None = None
    datetime: str | float | None = None
    global_index: int | None = None
    header_bytes: int = 0
    view: int | None = None
    sample_count: int | None = None
    time_s: float | None = None
    hop_s: float | None = None
    survey: bool = False
    overflows: int = 0

    def moment(self) -> dt.datetime | None:
        """When it began. SigMF's times are in UTC, and some recorders write them as Unix time."""
        if isinstance(self.datetime, str):
            return dates.from_iso(self.datetime)
        return dates.from_unix(self.datetime or 0)


class Metadata(msgspec.Struct):
    """A .sigmf-meta file, without its annotations."""

    info: Global = msgspec.field(name="global")
    captures: list[Capture] | None = None


class _Extensions(msgspec.Struct, rename=_key):
    extensions: list[Extension] | dict[str, object] | None = None


class _Declarations(msgspec.Struct):
    """Read first, since a newer extension may have changed the types of its keys."""

    info: _Extensions = msgspec.field(name="global")


@dataclass(frozen=True)
class CaptureLines:
    """The captures of one of our own recordings, which may be of any length."""

    path: Path

    def __iter__(self) -> Iterator[Capture]:
        decoder = msgspec.json.Decoder(Capture)
        with self.path.open("rb") as file:
            file.readline(MAX_METADATA_BYTES)
            for number, line in enumerate(iter(lambda: file.readline(2**16), b""), 2):
                if line.strip() == LAST_LINE.strip():
                    return
                try:
                    capture = decoder.decode(line.rstrip(b",\r\n"))
                except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
                    if file.read(len(LAST_LINE) + 1)[len(LAST_LINE) :]:
                        raise InputError(f"Line {number} of {self.path} is damaged.") from error
                    break
                yield capture
        log.warning(f"{self.path} was cut short. It plays to its last whole dwell.")


def load(path: Path) -> tuple[Global, Iterable[Capture]]:
    """Read a .sigmf-meta file. The captures can be gone through more than once."""
    with path.open("rb") as file:
        first = file.readline(MAX_METADATA_BYTES + 1)
        line = first.rstrip()
        if line.startswith(FIRST_LINE_START) and line.endswith(FIRST_LINE_END):
            info, _ = loads(str(path), line + LAST_LINE)
            if info.views:
                return info, CaptureLines(path)
        return loads(str(path), first + file.read(MAX_METADATA_BYTES + 1 - len(first)))


def loads(name: str, data: bytes) -> tuple[Global, Iterable[Capture]]:
    """Parse metadata, and refuse what is newer than this release."""
    versions = parse(name, data, _Declarations).info
    declared = versions.extensions if isinstance(versions.extensions, list) else []
    for extension in declared:
        if extension.name == "recency" and _major(extension.version) > _major(EXTENSION_VERSION):
            raise InputError(
                f"{name} uses version {extension.version} of the recency extension, and this "
                f"release reads {EXTENSION_VERSION}. Upgrade gr-recency."
            )
    metadata = parse(name, data, Metadata)
    return metadata.info, metadata.captures or ()


def _major(version: str) -> int:
    match = re.match(r"v?(\d{1,9})", version)
    return int(match[1]) if match else 0


def parse(name: str, data: bytes, shape: type[_T]) -> _T:
    """Parse JSON in any Unicode encoding. Keys that `shape` lacks are skipped."""
    if len(data) > MAX_METADATA_BYTES:
        raise InputError(f"{name} is over the limit of {MAX_METADATA_BYTES >> 20} MiB of metadata.")
    data = data.decode(json.detect_encoding(data), "replace").encode()
    if _nested_too_deep(data):
        raise InputError(f"{name} is nested over the limit of {MAX_NESTING} levels.")
    if b"NaN" in data or b"Infinity" in data:  # Not JSON, but Python writes them.
        data = re.sub(rb"(?<=[:,\[])\s{0,80}(?:NaN|-?Infinity)\b", b"null", data)
    try:
        return msgspec.json.decode(data, type=shape, strict=False)
    except (msgspec.DecodeError, OverflowError) as error:
        raise InputError(f"{name} is not valid SigMF metadata: {error}.") from error


def _nested_too_deep(data: bytes) -> bool:
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    depths = np.cumsum(opening.astype(np.int8) * 2 - 1, dtype=np.int8)
    return bool((depths > MAX_NESTING).any())
