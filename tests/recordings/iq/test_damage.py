"""Damaged input ends in a replay or in our own error, never in a traceback or a hang."""

import contextlib
import gzip
import io
import json
import os
import struct
import zipfile
import zlib
from itertools import islice

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from recency.errors import RecencyError
from recency.recordings.hints import Hints
from recency.recordings.iq.names import name_facts
from recency.recordings.opening import input_files, open_recording
from recency.recordings.sigmf.writer import Recorder
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.recordings.iq_writers import (
    SIGNAL,
    auxi,
    encode,
    gnuradio_header,
    metadata,
    sdriq,
    tar,
    wav,
)
from tests.recordings.sigmf.test_writer import Radio

EXAMPLES = int(os.environ.get("RECENCY_FUZZ_EXAMPLES", "30"))
seeded = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

SHORTS, FLOATS = encode("ci16_le", SIGNAL[:2000]), encode("cf32_le", SIGNAL[:1000])
HOPS = [
    {"sample_start": 0, "frequency": 433e6, "header_bytes": 0, "datetime": "2025-03-01T12:00:00Z"},
    {"sample_start": 1000, "frequency": 868e6, "global_index": 1500},
]
META = metadata(captures=HOPS, num_channels=1, offset=0, trailing_bytes=0, dataset="x.sigmf-data")
PAIR = {"x.sigmf-meta": META, "x.sigmf-data": SHORTS}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


# The first file of each is the one that is damaged, and the one that is replayed.
SAMPLES = {
    "raw": {"x_250k.cf32": FLOATS},
    "wav": {"x.wav": wav(data=SHORTS, before=auxi(), form="extensible")},
    "rf64": {"x.wav": wav(data=SHORTS, after=auxi(), form="rf64")},
    "sigmf": PAIR,
    "collection": {"x.sigmf-collection": b'{"collection":{"core:streams":[{"name":"x"}]}}', **PAIR},
    "tar": {"x.sigmf": tar(PAIR)},
    "gzip": {"x.sigmf.gz": gzip.compress(tar(PAIR), mtime=0)},
    "zip": {"x.sigmf.zip": zipped(PAIR)},
    "inline": {"x.dat": (gnuradio_header(len(FLOATS)) + FLOATS) * 2},
    "detached": {"x.dat.hdr": gnuradio_header(len(FLOATS)) * 2, "x.dat": FLOATS * 2},
    "sdrangel": {"x.sdriq": sdriq(samples=SIGNAL[:1000])},
    "portapack": {"x.TXT": b"sample_rate=250000\ncenter_frequency=433920000\n", "x.C16": SHORTS},
}
EDITS = st.lists(
    st.tuples(
        st.sampled_from(["overwrite", "overwrite", "overwrite", "insert", "delete", "cut"]),
        st.integers(0, 60) | st.integers(0, 700) | st.integers(-200, -1) | st.integers(0, 20_000),
        st.binary(min_size=1, max_size=8) | st.sampled_from([bytes(4), b"\xff" * 8, b"9" * 12]),
    ),
    min_size=1,
    max_size=3,
)
VALUES = st.sampled_from(
    [
        None,
        True,
        0,
        -1,
        1,
        2,
        3,
        0.5,
        1e-300,
        1e300,
        2**40,
        2**64,
        10**400,
        "",
        "x",
        "nan",
        "inf",
        "\0",
        [],
        {},
        [[]],
        [0, 0],
    ]
)


def survives(path):
    """The slots that a replay gives, or None if it ends in our own error."""
    input_files([path])
    with contextlib.suppress(RecencyError):
        source = open_recording([path], None, Settings(), Hints())
        with Sensor(source, Settings()) as sensor:
            return list(islice(sensor, 10))
    return None


def damage(content, edits):
    content = bytearray(content)
    for kind, at, noise in edits:
        at %= len(content) + 1
        end = {"insert": at, "cut": len(content)}.get(kind, at + len(noise))
        content[at:end] = noise if kind in ("overwrite", "insert") else b""
    return content


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    name = tmp_path_factory.mktemp("recorded") / "x"
    with contextlib.closing(Recorder(Radio(), name)) as recorder:
        list(recorder.survey(250, 1))
        for view in (0, 1, 1):
            recorder.dwell(view, 250)
    return {path.name: path.read_bytes() for path in Recorder.files(name)}


def lay_out(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder / next(iter(files))


@pytest.mark.parametrize("kind", [*SAMPLES, "recorded"])
def test_the_samples_replay_while_they_are_whole(tmp_path, recorded, kind):
    assert survives(lay_out(tmp_path, SAMPLES.get(kind, recorded)))


@pytest.mark.parametrize("kind", [*SAMPLES, "recorded"])
@seeded
@given(edits=EDITS)
def test_damaged_bytes(tmp_path, recorded, kind, edits):
    first = lay_out(tmp_path, SAMPLES.get(kind, recorded))
    first.write_bytes(damage(first.read_bytes(), edits))
    survives(first)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.mark.parametrize("kind", ["sigmf", "recorded"])
@settings(seeded, max_examples=4 * EXAMPLES)
@given(data=st.data(), value=VALUES)
def test_wrong_values_in_sigmf_metadata(tmp_path, recorded, kind, data, value):
    files = SAMPLES.get(kind, recorded)
    whole = json.loads(files["x.sigmf-meta"])
    found = list(places(whole))
    holder, key = found[data.draw(st.integers(0, len(found) - 1))]
    holder[key] = value
    (tmp_path / "x.sigmf-data").write_bytes(files["x.sigmf-data"])
    (tmp_path / "x.sigmf-meta").write_text(json.dumps(whole))
    survives(tmp_path / "x.sigmf-meta")


@settings(seeded, max_examples=5 * EXAMPLES)
@given(
    st.lists(st.sampled_from([*"019_-., kMGpe٣", "Hz", "sps", "fs", "433", ".cu8"]), max_size=20)
)
def test_any_name_can_be_read(pieces):
    facts = name_facts("".join(pieces))
    assert all(value is None or value >= 0 for value in (facts.rate_hz, facts.center_hz))


@seeded
@given(
    st.tuples(*[st.integers(0, 2**bits - 1) for bits in (32, 64, 64)], st.sampled_from([0, 16, 24]))
)
def test_any_sdrangel_header_with_a_right_checksum(tmp_path, fields):
    head = struct.pack("<IQQI4x", *fields)
    survives(lay_out(tmp_path, {"x.sdriq": head + struct.pack("<I", zlib.crc32(head)) + FLOATS}))
