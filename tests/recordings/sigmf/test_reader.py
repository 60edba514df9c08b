import gzip
import json

import numpy as np
import pytest

from recency.bands.band import Band
from recency.errors import InputError
from recency.recordings import identify
from recency.recordings.opening import input_files
from recency.recordings.sigmf import metadata as sigmf_metadata
from tests.recordings.iq_writers import (
    BANDS,
    CENTER_HZ,
    SIGNAL,
    TRUTH,
    encode,
    metadata,
    noise,
    sigmf_pair,
    tar,
    verdicts,
    wav,
    write,
)

DATA = encode("ci16_le")


def test_either_file_both_or_their_name(tmp_path):
    meta = sigmf_pair(tmp_path, name="run.1")
    data = meta.with_suffix(".sigmf-data")
    for paths in ([meta], [data], [data, meta], [tmp_path / "run.1"]):
        assert verdicts(*paths) == TRUTH
        assert {meta, data} <= set(input_files(paths))


@pytest.mark.parametrize(
    ("data_name", "meta_name", "dataset"),
    [
        ("x.iq", "x.sigmf-meta", None),
        ("x.xyz", "x.xyz.sigmf-meta", None),
        ("prise é.bin", "notes.sigmf-meta", "prise é.bin"),
        ("x.sigmf-data", "x.sigmf-meta", "its old name.sigmf-data"),
    ],
)
def test_a_sidecar_beside_another_name(tmp_path, data_name, meta_name, dataset):
    data = write(tmp_path / data_name, DATA)
    meta = write(tmp_path / meta_name, metadata(dataset=dataset))
    write(tmp_path / "x.png", b"a picture of it")
    assert verdicts(data) == verdicts(meta) == TRUTH
    assert set(input_files([data])) == set(input_files([meta])) == {data, meta}


def test_a_sidecar_is_not_borrowed_from_a_converted_copy(tmp_path):
    sigmf_pair(tmp_path, "cf32_le", name="g_433.92M_250k")
    assert verdicts(write(tmp_path / "g_433.92M_250k.cu8", encode("cu8"))) == TRUTH


def test_a_sidecar_beside_a_wav_file(tmp_path):
    write(tmp_path / "x.wav", wav("cf32_le"))
    assert verdicts(write(tmp_path / "x.sigmf-meta", metadata("rf32_le", num_channels=2))) == TRUTH


@pytest.mark.parametrize("offset", [0, 1_000_000])
def test_headers_between_captures_and_trailing_bytes(tmp_path, offset):
    captures = [
        {"sample_start": offset, "frequency": CENTER_HZ, "header_bytes": 4001},
        {"sample_start": offset + 5250, "header_bytes": 3003},
    ]
    data = b"\x55" * 4001 + DATA[:21_000] + b"\x55" * 3003 + DATA[21_000:] + b"\x55" * 5001
    meta = sigmf_pair(tmp_path, data=data, captures=captures, trailing_bytes=5001, offset=offset)
    assert verdicts(meta) == TRUTH


def test_several_channels(tmp_path):
    channels = np.stack([noise(len(SIGNAL), 1), SIGNAL, noise(len(SIGNAL), 2)], axis=1)
    meta = sigmf_pair(tmp_path, data=encode("ci16_le", channels), num_channels=3)
    assert verdicts(meta, channel=1) == TRUTH
    assert np.all(verdicts(meta))
    with pytest.raises(InputError, match="channels 0 to 2"):
        verdicts(meta, channel=3)


def test_two_real_channels_are_iq_only_on_request(tmp_path):
    meta = sigmf_pair(tmp_path, "ri16_le", DATA, num_channels=2)
    with pytest.raises(InputError, match=r"real-valued .* --format cs16"):
        verdicts(meta)
    assert verdicts(meta, format="cs16") == TRUTH


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_metadata_as_other_programs_write_it(tmp_path, encoding):
    meta = sigmf_pair(tmp_path, sample_rate="250000.0", captures=[], frequency=CENTER_HZ)
    whole = json.loads(meta.read_text())
    whole["annotations"] = [{"core:label": 'é \\"' + "[" * 100, "x:snr": float("nan")}]
    meta.write_text(json.dumps(whole, ensure_ascii=False), encoding)
    assert verdicts(meta) == TRUTH


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "cf16"}, "unknown core:datatype"),
        ({"datatype": None}, "no core:datatype"),
        ({"sample_rate": None}, "Give --rate"),
        ({"sample_rate": -1}, "cannot be -1"),
        ({"sample_rate": "fast"}, "not valid SigMF.*core:sample_rate"),
        ({"num_channels": 10**9}, "claims 1,000,000,000 channels"),
        ({"trailing_bytes": 10**6}, "holds no samples"),
        ({"captures": [{"sample_start": 9}, {"sample_start": 0}]}, "out of order"),
        ({"captures": [{"sample_rate": 1e6}, {"sample_rate": 2e6}]}, "rate changes"),
        ({"extensions": [{"name": "recency", "version": "2.0.0"}]}, "Upgrade gr-recency"),
        ({"x": json.loads("[" * 63 + "]" * 63)}, "limit of 64 levels"),
    ],
)
def test_refusals(tmp_path, fields, cause):
    with pytest.raises(InputError, match=cause):
        verdicts(sigmf_pair(tmp_path, data=DATA, **fields))


def test_metadata_alone_or_too_large(tmp_path):
    meta = write(tmp_path / "x.sigmf-meta", metadata(metadata_only=True))
    with pytest.raises(InputError, match="only metadata"):
        verdicts(meta)
    with meta.open("ab") as file:
        file.truncate(sigmf_metadata.MAX_METADATA_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        verdicts(meta)


def test_a_dataset_stays_in_its_folder(tmp_path):
    outside, folder = write(tmp_path / "outside.bin", DATA), tmp_path / "inner"
    folder.mkdir()
    (folder / "link.bin").symlink_to(outside)
    for dataset in ("../outside.bin", str(outside), "..\\outside.bin", "link.bin"):
        meta = write(folder / "x.sigmf-meta", metadata(dataset=dataset))
        with pytest.raises(InputError, match=r"its (own )?folder"):
            verdicts(meta)
        members = {"x/x.sigmf-meta": metadata(dataset=dataset), "x/link.bin": outside}
        with pytest.raises(InputError, match=r"its own folder|regular file"):
            verdicts(write(folder / "x.sigmf", tar({**members, "outside.bin": DATA})))


def test_an_archive_is_never_extracted(tmp_path, monkeypatch):
    (folder := tmp_path / "inner").mkdir()
    monkeypatch.chdir(folder)
    members = {"../x.sigmf-meta": metadata(), "../x.sigmf-data": DATA, "../._x.sigmf-meta": b"\0"}
    archive = write(folder / "x.sigmf", tar(members))
    assert verdicts(archive) == TRUTH
    assert set(tmp_path.rglob("*")) == {folder, archive}


def test_limits_of_archives(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000 members"):
        verdicts(write(tmp_path / "x.sigmf", tar({str(n): b"" for n in range(1001)})))
    with pytest.raises(InputError, match=r"no \.sigmf-meta"):
        verdicts(write(tmp_path / "x.sigmf", tar({"readme": b"hello"})))
    monkeypatch.setattr(identify, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        verdicts(write(tmp_path / "x.sigmf.gz", gzip.compress(b"\1" * 2**22)))


def test_an_archive_or_a_collection_with_a_recording_for_each_band(tmp_path):
    bands = [BANDS[0], Band(868.06e6, 40e3)]
    sigmf_pair(tmp_path, name="a")
    sigmf_pair(tmp_path, name="b", captures=[{"sample_start": 0, "frequency": 868e6}])
    members = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert verdicts(write(tmp_path / "both.sigmf", tar(members)), bands=bands) == TRUTH
    listing = {"collection": {"core:streams": [{"name": "a", "hash": ""}, ["b", ""]]}}
    collection = write(tmp_path / "both.sigmf-collection", json.dumps(listing).encode())
    assert verdicts(collection, bands=bands) == TRUTH
    assert len(input_files([collection])) == 5
