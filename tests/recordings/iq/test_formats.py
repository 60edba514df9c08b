"""One signal, written in every IQ format, gives the same verdicts with no flags and no warning."""

import bz2
import gzip
import lzma
import os
import struct

import numpy as np
import pytest
import sigmf
from scipy.io import wavfile

from recency.errors import InputError
from recency.recordings.iq.format import parse_format
from recency.recordings.opening import input_files
from tests.recordings.iq_writers import (
    CENTER_HZ,
    RATE_HZ,
    SIGNAL,
    TRUTH,
    auxi,
    chunk,
    encode,
    gnuradio_header,
    sigmf_pair,
    tar,
    verdicts,
    wav,
    write,
)

WIDE = [
    f"c{kind}_{order}"
    for kind in ("f32", "f64", "i32", "i16", "u32", "u16")
    for order in ("le", "be")
]
DATATYPES = ["ci8", "cu8", *WIDE]


@pytest.fixture
def no_warning(caplog):
    yield
    assert [r.message for r in caplog.get_records("call") if r.levelname == "WARNING"] == []


@pytest.mark.parametrize("datatype", [*DATATYPES, "ci24_le"])
def test_full_scale_is_one(datatype):
    decoded = parse_format(datatype).decode(encode(datatype))
    assert decoded.dtype == np.complex64
    np.testing.assert_allclose(decoded, SIGNAL, atol=0.012 if datatype.endswith("8") else 5e-5)


@pytest.mark.parametrize("datatype", DATATYPES)
def test_sigmf_datatypes(tmp_path, datatype, no_warning):
    assert verdicts(sigmf_pair(tmp_path, datatype)) == TRUTH


@pytest.mark.parametrize(
    ("name", "datatype"),
    [
        ("g001_433.92M_250k.cu8", "cu8"),
        ("g001_433.92M_250k.data", "cu8"),
        ("g001_433.92M_250k.CS8", "ci8"),
        ("g001_433.92M_250k.cs16", "ci16_le"),
        ("g001_433.92M_250k.cf32", "cf32_le"),
        ("g001_433.92M_250k.cfile", "cf32_le"),
        ("gqrx_20240101_120000_433920000_250000_fc.raw", "cf32_le"),
        ("RTL-SDR-20240101_120000-433_92MHz-250KSps-250KHz.complex16u", "cu8"),
        ("HackRF-20240101_120000-433_92MHz-250KSps-2MHz.complex16s", "ci8"),
        ("BladeRF-20240101_120000-433_92MHz-250KSps.complex32s", "ci16_le"),
        ("USRP-20240101_120000-433_92MHz-250KSps.complex", "cf32_le"),
    ],
)
def test_raw_files(tmp_path, name, datatype, no_warning):
    assert verdicts(write(tmp_path / name, encode(datatype))) == TRUTH


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("xz", lzma), ("bz2", bz2)])
def test_compressed_files(tmp_path, suffix, module, no_warning):
    packed = module.compress(encode("cu8"))
    assert verdicts(write(tmp_path / f"g_433.92M_250k.cu8.{suffix}", packed)) == TRUTH
    with pytest.raises(InputError, match="damaged or cut short"):
        verdicts(write(tmp_path / f"g_433.92M_250k.cu8.{suffix}", packed[:5000]))


def test_compressed_file_from_urh(tmp_path, no_warning):
    packed = bz2.compress(tar({"tmp/tmpfile": encode("cf32_le")}))
    assert verdicts(write(tmp_path / "USRP-433_92MHz-250KSps.coco", packed)) == TRUTH


@pytest.mark.parametrize("form", [None, "extensible", "rf64"])
@pytest.mark.parametrize("datatype", ["cu8", "ci16_le", "ci24_le", "ci32_le", "cf32_le", "cf64_le"])
def test_wav(tmp_path, datatype, form, no_warning):
    odd = chunk(b"LIST", b"INFOx")
    content = wav(datatype, before=odd + auxi(), after=chunk(b"id3 ", b"\x55" * 9000), form=form)
    assert verdicts(write(tmp_path / "x.wav", content)) == TRUTH


def test_wav_from_scipy(tmp_path, no_warning):
    path = tmp_path / "SDRSharp_20240101_120000Z_433920000Hz_IQ.wav"
    wavfile.write(path, RATE_HZ, SIGNAL.astype("c8").view("f4").reshape(-1, 2))
    assert verdicts(path) == TRUTH


def test_auxi_wins_over_the_name_wherever_it_is_and_in_xml(tmp_path, no_warning):
    xml = f'<?xml version="1.0"?><Definition RadioCenterFreq="{CENTER_HZ}"/>'.encode("utf-16-le")
    for chunks in ({"after": auxi()}, {"before": chunk(b"auxi", xml)}):
        assert verdicts(write(tmp_path / "HDSDR_7100kHz_RF.wav", wav(**chunks))) == TRUTH


@pytest.mark.parametrize("size", [0, 2**32 - 1, 2**31, 8000])
def test_wav_whose_length_was_not_filled_in(tmp_path, size):
    assert verdicts(write(tmp_path / "x.wav", wav(before=auxi(), size=size))) == TRUTH


def test_wav_padded_with_zeros(tmp_path, no_warning):
    assert verdicts(write(tmp_path / "x.wav", wav(before=auxi(), after=bytes(40_000)))) == TRUTH


def test_wav_past_four_gigabytes(tmp_path, caplog):
    caplog.set_level("INFO")
    path = write(tmp_path / "x.wav", wav())
    os.truncate(path, path.stat().st_size + 2**32)
    with pytest.raises(InputError, match="Give --center"):
        verdicts(path)
    assert "4295 s" in caplog.text


def test_wav_in_many_data_chunks(tmp_path, no_warning):
    data = encode("ci16_le")
    blocks = [data[at : at + 2048] for at in range(0, len(data), 2048)]
    rest = b"".join(chunk(b"kiwi", bytes(10)) + chunk(b"data", block) for block in blocks[1:])
    assert verdicts(write(tmp_path / "x_433.92M.wav", wav(data=blocks[0], after=rest))) == TRUTH


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("x.wav", wav(channels=1), "1 channel, and IQ takes two"),
        ("HDSDR_20240101_120000Z_7100kHz_AF.wav", wav(), "demodulated audio"),
        ("audio_433920000Hz_12-00-00_01-01-2024.wav", wav(), "demodulated audio"),
        ("x.wav", wav()[:20] + struct.pack("<H", 0x55) + wav()[22:], "compressed"),
        ("x.wav", wav()[:30], "damaged WAV"),
        ("x.wav", encode("cu8"), "does not start as its suffix"),
        ("x.dat", gnuradio_header(80, is_complex=False) + bytes(80), "real-valued"),
        ("x.dat", b"".join(gnuradio_header(8, hz) + bytes(8) for hz in (1e6, 2e6)), "rate or type"),
        ("x_250k.cf32", b"\x93NUMPY" + encode("cf32_le"), "NumPy"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause):
        verdicts(write(tmp_path / name, content))


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("suffix", "datatype"), [("C16", "ci16_le"), ("C8", "ci8")])
def test_portapack(tmp_path, suffix, datatype, encoding, no_warning):
    text = f"sample_rate={RATE_HZ}\r\ncenter_frequency={CENTER_HZ}\r\nlatitude=0.0\r\n"
    notes = write(tmp_path / "BBD_0001.TXT", text.encode(encoding))
    samples = write(tmp_path / f"BBD_0001.{suffix}", encode(datatype))
    assert verdicts(samples) == verdicts(notes) == TRUTH
    assert set(input_files([samples])) == set(input_files([notes])) == {samples, notes}


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_from_the_sigmf_library(tmp_path, suffix, no_warning):
    recording = sigmf.sigmffile.fromfile(sigmf_pair(tmp_path))
    recording.archive(str(tmp_path / f"packed{suffix}"))
    assert verdicts(tmp_path / f"packed{suffix}") == TRUTH


@pytest.mark.parametrize("detached", [False, True])
def test_files_from_gnu_radio(tmp_path, detached, no_warning):
    if os.environ.get("CI") != "true":
        pytest.importorskip("gnuradio.blocks")
    import pmt
    from gnuradio import blocks, gr

    path = tmp_path / "capture.dat"
    extras = pmt.to_pmt({"rx_freq": float(CENTER_HZ), "note": ("a", 1j), "taps": np.ones(3, "f4")})
    sink = blocks.file_meta_sink(
        8, str(path), RATE_HZ, 1, blocks.GR_FILE_FLOAT, True, 777, extras, detached
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(SIGNAL), sink)
    graph.run()
    sink.close()
    assert verdicts(path) == TRUTH
    if detached:
        assert verdicts(f"{path}.hdr") == TRUTH
        assert [each.name for each in input_files([path])] == ["capture.dat", "capture.dat.hdr"]


def test_gnu_radio_file_that_was_never_closed(tmp_path, no_warning):
    data = encode("cf32_le")
    content = gnuradio_header(8000) + data[:8000] + gnuradio_header(0) + data[8000:]
    assert verdicts(write(tmp_path / "x.dat", content)) == TRUTH
