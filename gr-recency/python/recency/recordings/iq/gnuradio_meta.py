"""Files from GNU Radio's File Meta Sink, with headers inline or detached in a .hdr file.

A header is two serialised PMT dictionaries. They are parsed here, so that GNU Radio is not needed.
"""

import io
import math
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from recency.errors import InputError
from recency.recordings.dates import from_unix
from recency.recordings.identify import GNURADIO, SIGNATURES, Content
from recency.recordings.iq.format import SampleFormat, find_format
from recency.recordings.iq.layout import MAX_SEGMENTS, TO_THE_END, Facts, Layout, Segment
from recency.recordings.iq.names import name_facts

MAX_HEADER_BYTES = 2**20
MAX_NESTING = 64

_FIXED_BYTES = 149
_TIME_ROUNDING_S = 1e-5  # Well above the 0.2 us to which a float holds Unix time.
_TRUE, _FALSE, _SYMBOL, _NULL, _PAIR, _VECTOR, _DICT, _UNIFORM, _TUPLE = 0, 1, 2, 6, 7, 8, 9, 10, 12
_NUMBERS = {3: ">i", 4: ">d", 5: ">dd", 11: ">Q", 13: ">q"}
_UNIFORM_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)
# By gr_file_types: byte, short, int, long, long long, float, double.
_FORMATS = {0: "cs8", 1: "cs16", 2: "cs32", 3: "cs32", 5: "cf32", 6: "cf64"}


def read(content: Content, stack: ExitStack) -> list[Layout]:
    """Open a file whose headers are inline."""
    return [meta_layout(content.name, content.file)]


def header_file(data: Path) -> Path | None:
    """The detached headers of a data file."""
    path = data.with_name(f"{data.name}.hdr")
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return path if SIGNATURES[GNURADIO](file.read(_FIXED_BYTES)) else None


def meta_layout(name: str, file: BinaryIO, detached: BinaryIO | None = None) -> Layout:
    """Walk the headers. `rx_freq` tags give each segment's centre, and `rx_time` shows gaps."""
    segments: list[Segment] = []
    shapes: set[tuple[float, ...]] = set()
    first_s, due_s, lost_s = 0.0, math.inf, 0.0
    try:
        for header, offset in _headers(name, detached or file, inline=detached is None):
            center_hz = header.get("rx_freq")
            center_hz = float(center_hz) if isinstance(center_hz, int | float) else None
            time_s = float(sum(header["rx_time"]))
            first_s = first_s if shapes else time_s
            lost_s += time_s - due_s if _TIME_ROUNDING_S < time_s - due_s < 1e9 else 0.0
            segments.append(Segment(offset, header["bytes"], center_hz, lost_s))
            if header["bytes"]:
                keys = "type", "cplx", "size", "rx_rate"
                shapes.add(tuple(float(header[key]) for key in keys))
                if header["rx_rate"] > 1 and header["cplx"]:
                    due_s = time_s + header["bytes"] / header["size"] / header["rx_rate"]
    except InputError:
        raise
    except (struct.error, ZeroDivisionError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"GNU Radio header {len(segments) + 1} of {name} is damaged.") from error
    if not shapes:
        raise InputError(f"{name} holds no samples.")
    if len(shapes) > 1:
        raise InputError(f"The sample rate or type changes within {name}. Split it there.")
    type_, is_complex, item_size, rate_hz = shapes.pop()
    format_ = _format(name, type_, item_size)
    # The sink's rate is 1 unless it was told otherwise.
    facts = Facts(
        "its GNU Radio header",
        format_,
        rate_hz if rate_hz != 1 else None,
        started=from_unix(first_s),
    )
    not_iq = None if is_complex else "holds real-valued samples, by its header"
    return Layout(name, file, [facts, name_facts(name)], segments, not_iq=not_iq)


def _format(name: str, type_: float, item_size: float) -> SampleFormat:
    format_ = find_format(next((text for code, text in _FORMATS.items() if code == type_), ""))
    # Interleaved shorts have an item for I and one for Q, and vectors hold many samples.
    if format_ is None or item_size % (format_.size // 2):
        raise InputError(f"The GNU Radio header of {name} gives a sample type that is not known.")
    return format_


def _headers(name: str, file: BinaryIO, inline: bool) -> Iterator[tuple[dict[str, Any], int]]:
    """Each header, and where its samples start."""
    at = data_at = 0
    end = file.seek(0, io.SEEK_END)
    for _ in range(MAX_SEGMENTS):
        if at + _FIXED_BYTES > end:
            return
        file.seek(at)
        header = _dictionary(io.BytesIO(file.read(_FIXED_BYTES)))
        length, size = header["strt"], header["bytes"]
        if not (type(length) is type(size) is int and length >= _FIXED_BYTES and size >= 0):
            raise TypeError("lengths")
        if length > MAX_HEADER_BYTES:
            raise InputError(
                f"A header of {name} is over the limit of {MAX_HEADER_BYTES >> 20} MiB."
            )
        if at + length > end:
            return
        if length > _FIXED_BYTES:
            header = _dictionary(io.BytesIO(file.read(length - _FIXED_BYTES))) | header
        at += length
        # A size is filled in when its segment ends, so the last may have been left at zero.
        if not size and not SIGNATURES[GNURADIO](file.read(_FIXED_BYTES)):
            size = header["bytes"] = TO_THE_END
        yield header, at if inline else data_at
        at, data_at = at + size * inline, data_at + size
    raise InputError(f"{name} is over the limit of {MAX_SEGMENTS:,} segments.")


def _dictionary(data: BinaryIO) -> dict[str, Any]:
    """A chain of (key . value) pairs."""
    entries: dict[str, Any] = {}
    while (tag := data.read(1)[0]) != _NULL:
        if tag not in (_DICT, _PAIR):
            raise TypeError("not a dictionary")
        pair = _value(data, 0)
        entries.setdefault(pair[0], pair[1])
    return entries


def _value(data: BinaryIO, depth: int) -> Any:
    if depth > MAX_NESTING:
        raise TypeError("nested too deep")
    tag = data.read(1)[0]
    if tag in (_TRUE, _FALSE, _NULL):
        return tag == _TRUE if tag != _NULL else None
    if tag in _NUMBERS:
        return _unpack(data, _NUMBERS[tag])[0]
    if tag == _SYMBOL:
        return data.read(_unpack(data, ">H")[0]).decode(errors="replace")
    if tag in (_PAIR, _DICT):
        return _value(data, depth + 1), _value(data, depth + 1)
    if tag in (_VECTOR, _TUPLE):
        return tuple(_value(data, depth + 1) for _ in range(_unpack(data, ">I")[0]))
    if tag == _UNIFORM:
        kind, count, padding = _unpack(data, ">BIB")
        return data.read(padding + count * _UNIFORM_BYTES[kind])
    raise TypeError("unknown tag")


def _unpack(data: BinaryIO, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, data.read(struct.calcsize(layout)))
