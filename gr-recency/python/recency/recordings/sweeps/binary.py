"""The binary logs of `hackrf_sweep -B` and of `soapy_power -F soapy_power_bin`."""

import logging
import struct
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from recency.bands.band import Band
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.identify import Content
from recency.recordings.sweeps.hops import HACKRF_ROW_HZ, MAX_SWEEP_BINS
from recency.recordings.sweeps.log import open_sweep_log
from recency.recordings.sweeps.rows import HACKRF_SWEEP, SOAPY_POWER, Row, Rows
from recency.recordings.text.stream import ByteStream
from recency.sensing.settings import Settings
from recency.sensing.source import Source

log = logging.getLogger(__name__)

# The bytes that follow the first field, hz_low and hz_high. Then come the levels, as float32.
_HACKRF_HEAD = struct.Struct("<IQQ")
# Magic, version, start and end in Unix time, hz_low, hz_high, hz_step, samples, bytes of levels.
_SOAPY_HEAD = struct.Struct("<5sBdddddQQ2x")
_SOAPY_MAGIC, _SOAPY_VERSION = b"SDRFF", 2

_Parser = Callable[[bytes, int], tuple[Rows | None, int]]
"""From data and its first record's number, the sound records at its start and their bytes.

It raises ValueError if the very first is damaged.
"""


def open_log(
    content: Content, bands: Sequence[Band] | None, settings: Settings, hints: Hints
) -> Source:
    """Open a file or a pipe."""
    stream = ByteStream(content.file, content.name, "record")
    is_soapy = content.head.startswith(_SOAPY_MAGIC)
    if not is_soapy:
        log.info(f"{content.name} holds no times, so a sweep counts as a second.")
    rows = _read(stream, _soapy_rows if is_soapy else _hackrf_rows)
    return open_sweep_log(stream, rows, bands, settings, hints)


def _read(stream: ByteStream, parse: _Parser) -> Iterator[Rows]:
    data, record = b"", 1
    for chunk in stream.chunks():
        data += chunk
        try:
            while (parsed := parse(data, record))[0]:
                yield parsed[0]
                data, record = data[parsed[1] :], record + len(parsed[0])
        except ValueError as error:
            if not any(data):  # A crash can leave zeros at the end of a file.
                return
            raise InputError(f"Record {record:,} of {stream.name} {error}.") from error


def _hackrf_rows(data: bytes, record: int) -> tuple[Rows | None, int]:
    """All records of one run have one length, so NumPy reads them at once."""
    if len(data) < _HACKRF_HEAD.size:
        return None, 0
    length, low_hz, high_hz = _HACKRF_HEAD.unpack_from(data)
    bins = (length - 16) // 4
    if length % 4 or not 0 < bins <= MAX_SWEEP_BINS or high_hz - low_hz != HACKRF_ROW_HZ:
        raise ValueError("is damaged")
    kind = np.dtype([("length", "<u4"), ("edges_hz", "<u8", 2), ("levels", "<f4", (bins,))])
    records = np.frombuffer(data, kind, len(data) // kind.itemsize)
    sound = (records["length"] == length) & (np.diff(records["edges_hz"])[:, 0] == HACKRF_ROW_HZ)
    count = int(np.argmin(np.append(sound, False)))
    heads = np.tile([0, 0, HACKRF_ROW_HZ / bins, 4 * bins], (count, 1))
    heads[:, :2] = records["edges_hz"][:count]
    numbers, levels = np.arange(count), np.array(records["levels"][:count], np.float32).ravel()
    counts = np.full(count, bins)
    rows = Rows(heads, levels, bins * numbers, counts, record + numbers, lambda _: [], HACKRF_SWEEP)
    return rows, count * kind.itemsize


def _soapy_rows(data: bytes, record: int) -> tuple[Rows | None, int]:
    rows: list[Row] = []
    at = 0
    while (start := at + _SOAPY_HEAD.size) <= len(data):
        magic, version, _, end_s, *head, size = _SOAPY_HEAD.unpack_from(data, at)
        fault = magic != _SOAPY_MAGIC or size % 4 or not 0 < size <= 4 * MAX_SWEEP_BINS
        if (fault or version != _SOAPY_VERSION) and not rows:
            raise ValueError("is damaged" if fault else f"has version {version}. Only 2 is read")
        if fault or version != _SOAPY_VERSION or start + size > len(data):
            break
        levels = np.frombuffer(data, "<f4", size // 4, start)
        rows.append(Row(record + len(rows), [f"{end_s:.6f}"], tuple(head), levels))
        at = start + size
    return Rows.of(rows, SOAPY_POWER) if rows else None, at
