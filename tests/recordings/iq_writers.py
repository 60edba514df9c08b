"""One signal, and writers of it in each IQ format that owe nothing to the readers."""

import io
import json
import struct
import tarfile
import zlib

import numpy as np

from recency.bands.band import Band
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.sensing.settings import Settings

RATE_HZ = 250_000
CENTER_HZ = 433_920_000
DWELL = 500
SLOTS = 40
BANDS = [Band(CENTER_HZ + offset_hz, 40e3) for offset_hz in (-60e3, 60e3)]
TRUTH = [[not 10 <= slot < 16, not 25 <= slot < 29] for slot in range(SLOTS)]


def noise(count, seed=0):
    return 0.03 * np.random.default_rng(seed).standard_normal(2 * count).view(complex)


def tone(count, offset_hz):
    return 0.3 * np.exp(2j * np.pi * offset_hz / RATE_HZ * np.arange(count))


def _signal():
    busy = np.repeat(~np.array(TRUTH), DWELL, axis=0)
    count = len(busy)
    return noise(count) + busy[:, 0] * tone(count, -60e3) + busy[:, 1] * tone(count, 60e3)


SIGNAL = _signal()


def encode(datatype, samples=SIGNAL):
    """The bytes of a SigMF datatype, or of ci24_le."""
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    order = ">" if datatype.endswith("_be") else "<"
    parts = np.ascontiguousarray(samples, complex).view(float)
    if kind != "f":
        parts = np.round(parts * 2 ** (bits - 1)) + (kind == "u") * 2 ** (bits - 1)
    if bits == 24:
        return parts.astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
    return parts.astype(f"{order}{kind}{bits // 8}").tobytes()


def write(path, data):
    path.write_bytes(data)
    return path


def metadata(datatype="ci16_le", captures=None, **info):
    def core(fields):
        return {f"core:{key}": value for key, value in fields.items() if value is not None}

    info = {"datatype": datatype, "version": "1.0.0", "sample_rate": RATE_HZ, **info}
    captures = [{"sample_start": 0, "frequency": CENTER_HZ}] if captures is None else captures
    whole = {"global": core(info), "captures": [core(each) for each in captures], "annotations": []}
    return json.dumps(whole, indent=2).encode()


def sigmf_pair(folder, datatype="ci16_le", data=None, name="x", **fields):
    write(folder / f"{name}.sigmf-data", encode(datatype) if data is None else data)
    return write(folder / f"{name}.sigmf-meta", metadata(datatype, **fields))


def tar(members):
    """Each member is bytes, or the target of a link."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, bytes):
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
            else:
                member.type, member.linkname = tarfile.SYMTYPE, str(content)
                archive.addfile(member)
    return buffer.getvalue()


def chunk(kind, body, size=None):
    return (
        kind + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def auxi(center_hz=CENTER_HZ):
    times = struct.pack("<8H", 2024, 1, 1, 1, 12, 0, 0, 0) * 2
    return chunk(b"auxi", times + struct.pack("<II", center_hz, RATE_HZ) + bytes(124))


def wav(datatype="ci16_le", *, data=None, before=b"", after=b"", size=None, channels=2, form=None):
    """`form` is None, "extensible" or "rf64"."""
    data = encode(datatype) if data is None else data
    bits, tag = int(datatype[2:].partition("_")[0]), 3 if datatype[1] == "f" else 1
    frame = channels * bits // 8
    fmt = struct.pack("<HHIIHH", tag, channels, RATE_HZ, RATE_HZ * frame, frame, bits)
    if form == "extensible":
        fmt = b"\xfe\xff" + fmt[2:] + struct.pack("<HHIH", 22, bits, 3, tag) + bytes(14)
    body = chunk(b"fmt ", fmt) + before
    if form == "rf64":
        sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(data), len(data) // frame, 0))
        return b"RF64\xff\xff\xff\xffWAVE" + sizes + body + chunk(b"data", data, 2**32 - 1) + after
    return chunk(b"RIFF", b"WAVE" + body + chunk(b"data", data, size) + after)


def gnuradio_header(size, rate_hz=RATE_HZ, center_hz=CENTER_HZ, is_complex=True, time_s=0.0):
    """For `size` bytes of cf32."""

    def dictionary(**entries):
        pairs = (struct.pack(">BBBH", 9, 7, 2, len(k)) + k.encode() + v for k, v in entries.items())
        return b"".join(pairs) + b"\x06"

    extra = dictionary(rx_freq=struct.pack(">Bd", 4, center_hz))
    fixed = dictionary(
        strt=struct.pack(">BQ", 11, 149 + len(extra)),
        bytes=struct.pack(">BQ", 11, size),
        cplx=b"\x00" if is_complex else b"\x01",
        type=struct.pack(">Bi", 3, 5),
        size=struct.pack(">Bi", 3, 8),
        rx_time=struct.pack(">BIBQBd", 12, 2, 11, int(time_s), 4, time_s % 1),
        rx_rate=struct.pack(">Bd", 4, rate_hz),
        version=struct.pack(">Bi", 3, 0),
    )
    return fixed + extra


def sdriq(bits=24, start=0, samples=SIGNAL):
    head = struct.pack("<IQQII", RATE_HZ, CENTER_HZ, start, bits, 0)
    parts = np.round(samples.view(float) * 2 ** (bits - 1)).astype("<i2" if bits == 16 else "<i4")
    return head + struct.pack("<I", zlib.crc32(head)) + parts.tobytes()


def verdicts(*paths, bands=BANDS, dwell_s=None, **hints):
    """Whether each band is idle in each slot."""
    source = open_recording(paths, bands, Settings(dwell_s=dwell_s), Hints(**hints))
    try:
        rows = []
        while source.advance(0):
            rows.append([source.reading(band).idle for band in range(len(source.bands))])
        return rows
    finally:
        source.close()
