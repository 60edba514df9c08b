import contextlib
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from recency.bands.band import Band
from recency.errors import InputError, RunError
from recency.recordings import opening
from recency.recordings.hints import Hints
from recency.sensing.settings import Settings
from tests.recordings.iq_writers import (
    BANDS,
    CENTER_HZ,
    RATE_HZ,
    SIGNAL,
    TRUTH,
    auxi,
    encode,
    noise,
    tar,
    tone,
    verdicts,
    wav,
    write,
)

NAME = "g001_433.92M_250k"
FLAGS = {"format": "cu8", "rate_hz": RATE_HZ, "center_hz": CENTER_HZ}


def test_says_what_it_inferred_and_flags_win(tmp_path, caplog):
    caplog.set_level("INFO")
    path = write(tmp_path / "g001_433.92M_1000k.cs16", encode("cu8"))
    assert verdicts(path, format="cu8", rate_hz=RATE_HZ) == TRUTH
    assert "cu8, 250 kS/s (from flags); centre 433.92 MHz (from its name); 0.08 s" in caplog.text


@pytest.mark.parametrize(
    ("name", "hints", "message"),
    [
        ("x.cu8", {}, "sample rate of .* Give --rate"),
        ("x_250k.bin", {}, r"Give --format \(the samples look like cu8\)\.$"),
        ("x.bin", {}, r"look like cu8\) and --rate"),
        ("x_250k.cu8", {}, "Give --center"),
        (f"{NAME}.cu8", {"format": "u8"}, "--format is cu8"),
        (f"{NAME}.cu8", {"rate_hz": 0}, "cannot be 0 S/s"),
        (f"{NAME}.cu8", {"center_hz": float("nan")}, "cannot be nan"),
        (f"{NAME}.cu8", {"channel": 1}, "only channel 0"),
    ],
)
def test_asks_for_what_is_missing(tmp_path, name, hints, message):
    with pytest.raises(InputError, match=message):
        verdicts(write(tmp_path / name, encode("cu8")), **hints)


def test_a_frequency_in_the_name_that_equals_the_rate_is_no_centre(tmp_path):
    offsets = [Band(band.center_hz - CENTER_HZ, band.width_hz) for band in BANDS]
    path = write(tmp_path / "x_250kHz.cu8", encode("cu8"))
    assert verdicts(path, bands=offsets, rate_hz=RATE_HZ) == TRUTH


def test_a_name_that_disagrees_with_the_header(tmp_path, caplog):
    assert verdicts(write(tmp_path / "x_433.92M_1024k.wav", wav())) == TRUTH
    assert "is 1.024 MS/s instead" in caplog.text


@pytest.mark.parametrize("true", ["cu8", "ci8", "ci16_le", "cf32_le"])
@pytest.mark.parametrize("stated", ["cu8", "cs8", "cs16", "cs16_be", "cf32"])
def test_samples_that_contradict_the_format(tmp_path, caplog, true, stated):
    verdicts(write(tmp_path / f"{NAME}.bin", encode(true)), format=stated)
    right = true.replace("i", "s").removesuffix("_le")
    assert (f"Try --format {right}." in caplog.text) == (stated != right)


@pytest.mark.parametrize("amplitude", [0.5, 0.7, 0.85])
def test_the_wrong_sign_shows_under_a_strong_carrier(tmp_path, caplog, amplitude):
    samples = tone(20_000, 61e3) / 0.3 * amplitude + noise(20_000) / 3
    path = write(tmp_path / f"{NAME}.cs8", encode("ci8", samples))
    verdicts(path)
    assert "--format" not in caplog.text
    verdicts(path, format="cu8")
    assert "look like cs8, not cu8" in caplog.text


@pytest.mark.parametrize("scale", [1, 256, 257])
def test_widened_and_faint_samples_raise_no_doubt(tmp_path, caplog, scale):
    parts = np.frombuffer(encode("ci8"), "i1").astype("<i2") * scale
    assert verdicts(write(tmp_path / f"{NAME}.cs16", parts.tobytes())) == TRUTH
    assert caplog.text == ""


@pytest.mark.parametrize("spread", [1 + 1j, 1])
def test_the_same_sound_in_both_channels_or_in_one(tmp_path, caplog, spread):
    verdicts(
        write(tmp_path / "x.wav", wav(data=encode("ci16_le", SIGNAL.real * spread))), bands=None
    )
    assert "as in audio" in caplog.text


def test_a_file_cut_in_mid_sample(tmp_path, caplog):
    caplog.set_level("INFO")
    assert verdicts(write(tmp_path / f"{NAME}.cf32", encode("cf32_le")[:-3])) == TRUTH[:-1]
    assert "mid-sample" in caplog.text


def test_a_file_that_shrinks(tmp_path):
    path = write(tmp_path / f"{NAME}.cu8", encode("cu8"))
    with contextlib.closing(opening.open_recording([path], BANDS, Settings(), Hints())) as source:
        os.truncate(path, 100)
        with pytest.raises(RunError, match="got shorter"):
            source.advance(0)


def test_a_file_for_each_band(tmp_path):
    one = write(tmp_path / f"{NAME}.cu8", encode("cu8"))
    other = write(tmp_path / "x_868M.wav", wav())
    assert verdicts(one, other, bands=[BANDS[0], Band(868.06e6, 40e3)]) == TRUTH


def test_hints_for_another_kind_of_file_are_not_passed_over(tmp_path, caplog):
    verdicts(write(tmp_path / f"{NAME}.cu8", encode("cu8")), ones="idle")
    assert "is IQ, so --ones means nothing" in caplog.text
    trace = write(tmp_path / "trace.cu8", b"0,1\n1,1\n" * 50)
    assert len(verdicts(trace, bands=None, ones="idle", format="cu8")) == 100
    assert "is text, so --format means nothing" in caplog.text


def test_paths_that_are_no_recording(tmp_path):
    for path, cause in (
        (tmp_path / "absent.cu8", "There is no file"),
        (tmp_path, "is a folder"),
        (write(tmp_path / "empty.cu8", b""), "is empty"),
    ):
        with pytest.raises(InputError, match=cause):
            verdicts(path)
        assert opening.input_files([path]) == [path]


def test_a_log_does_not_mix_with_iq(tmp_path):
    log = write(tmp_path / "trace.csv", b"0,1\n1,0\n")
    with pytest.raises(InputError, match="replayed by itself"):
        verdicts(write(tmp_path / f"{NAME}.cu8", encode("cu8")), log)


@contextlib.contextmanager
def fifo(path, data, hold=None):
    """Written in odd pieces, and kept open until `hold` is set."""

    def feed():
        with contextlib.suppress(BrokenPipeError), path.open("wb", buffering=0) as pipe:
            for at in range(0, len(data), 4099):
                pipe.write(data[at : at + 4099])
            if hold:
                hold.wait(60)

    os.mkfifo(path)
    writer = threading.Thread(target=feed, daemon=True)
    writer.start()
    yield path
    writer.join()


def test_raw_samples_from_a_pipe(tmp_path):
    with fifo(tmp_path / "pipe", encode("cf32_le") + b"x") as path:
        assert verdicts(path, **FLAGS | {"format": "cf32"}) == TRUTH


@pytest.mark.parametrize("chunks", [{"size": 2**32 - 1}, {"after": b"\x55" * 9000}])
def test_wav_from_a_pipe(tmp_path, chunks):
    with fifo(tmp_path / "pipe", wav(before=auxi(), **chunks)) as path:
        assert verdicts(path) == TRUTH


def test_an_archive_in_a_pipe_is_not_taken_for_samples(tmp_path):
    with fifo(tmp_path / "pipe", tar({"x": b"1"})) as path, pytest.raises(InputError, match="pipe"):
        verdicts(path, **FLAGS)


def test_a_log_in_a_pipe_is_handed_on_after_one_line(tmp_path, monkeypatch):
    line, hold = b"2024-01-01, 12:00:00, 88000000, 90000000, 1e6, 1, -20, -21\n", threading.Event()
    monkeypatch.setattr(opening, "open_text", lambda stream, *_: stream)
    with (
        fifo(tmp_path / "pipe", line, hold) as path,
        opening.open_recording([path], None, Settings(), Hints()) as stream,
    ):
        assert stream.readline() == line
        assert any(thread.name.endswith("(feed)") for thread in threading.enumerate())
        hold.set()


def test_standard_input_and_nothing_heavy_imported():
    program = (
        "import sys; from tests.recordings.iq_writers import TRUTH, verdicts;"
        f"assert verdicts('-', **{FLAGS}) == TRUTH;"
        "assert not {'sigmf', 'jsonschema', 'numba', 'matplotlib', 'gnuradio'} & set(sys.modules)"
    )
    root = __file__.rpartition("tests")[0]
    subprocess.run([sys.executable, "-c", program], input=encode("cu8"), cwd=root, check=True)
