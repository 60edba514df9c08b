"""When a recording began, where it has gaps, and whether its centre can be believed."""

import struct
from contextlib import closing

import pytest

from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.sensing.settings import Settings
from tests.recordings.iq_writers import (
    BANDS,
    CENTER_HZ,
    DWELL,
    RATE_HZ,
    SIGNAL,
    SLOTS,
    TRUTH,
    auxi,
    encode,
    gnuradio_header,
    sdriq,
    sigmf_pair,
    verdicts,
    wav,
    write,
)

DWELL_S = DWELL / RATE_HZ
NOON = "2025-03-01T12:00:00"


def opened(path, **hints):
    return closing(open_recording([path], None, Settings(), Hints(**hints)))


def times_s(path):
    with opened(path) as source:
        return [source.time_s for _ in iter(lambda: source.advance(0), False)]


def two_captures(folder, first, second, extra=0):
    """The second starts after 20 dwells and `extra` samples of a loud fragment."""
    at = 20 * DWELL
    data = encode("ci16_le", SIGNAL[:at]) + b"\x70\x70\x10\x90" * extra
    captures = [
        {"sample_start": 0, "frequency": CENTER_HZ, **first},
        {"sample_start": at + extra, "frequency": CENTER_HZ, **second},
    ]
    return sigmf_pair(folder, data=data + encode("ci16_le", SIGNAL[at:]), captures=captures)


@pytest.mark.parametrize("extra", [0, 123])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"global_index": 7}, {"global_index": 7 + 60 * RATE_HZ}),
        ({}, {"global_index": 60 * RATE_HZ}),
        ({"datetime": f"{NOON}.25Z"}, {"datetime": "2025-03-01T12:01:00.250000000Z"}),
    ],
)
def test_a_gap_in_sigmf_takes_its_time_and_no_dwell_spans_it(
    tmp_path, caplog, first, second, extra
):
    meta = two_captures(tmp_path, first, second, extra)
    expected = [n * DWELL_S for n in range(20)] + [60 + n * DWELL_S for n in range(SLOTS - 20)]
    assert times_s(meta) == pytest.approx(expected, abs=1e-6)
    assert "1 gap of 59.9" in caplog.text
    assert verdicts(meta) == TRUTH


@pytest.mark.parametrize(
    ("first", "second"),
    [(f"{NOON}Z", "2025-03-01T12:00:01Z"), (f"{NOON}.1Z", f"{NOON}.145Z"), (f"{NOON}Z", "soon")],
)
def test_a_stamps_rounding_and_jitter_are_no_gap(tmp_path, caplog, first, second):
    meta = two_captures(tmp_path, {"datetime": first}, {"datetime": second})
    assert times_s(meta)[-1] == pytest.approx((SLOTS - 1) * DWELL_S)
    assert "gap" not in caplog.text


@pytest.mark.parametrize("gap_s", [0, 2.5])
def test_an_overflow_in_a_gnu_radio_file_is_a_gap(tmp_path, caplog, gap_s):
    half = encode("cf32_le", SIGNAL[: 20 * DWELL])
    starts_s = 1.7e9, 1.7e9 + 20 * DWELL_S + gap_s
    path = write(
        tmp_path / "x", b"".join(gnuradio_header(len(half), time_s=s) + half for s in starts_s)
    )
    assert times_s(path)[20] == pytest.approx(20 * DWELL_S + gap_s, abs=1e-5)
    assert ("1 gap of 2.5 s" in caplog.text) == bool(gap_s)


@pytest.mark.parametrize(
    ("name", "data", "started"),
    [
        ("x_250k.cu8", encode("cu8"), "None"),
        ("x.wav", wav(before=auxi()), "2024-01-01 12:00:00"),
        ("HDSDR_20240101_120000Z_433920kHz_RF.wav", wav(), "2024-01-01 12:00:00+00:00"),
        ("HackRF_20240101_120000Z_433920kHz_IQ.wav", wav(), "2024-01-01 12:00:00"),
        ("baseband_433920000Hz_12-30-05_02-01-2024.wav", wav(), "2024-01-02 12:30:05"),
        ("gqrx_20240101_120000_1000000_250000_fc.raw", encode("cf32"), "2024-01-01 12:00:00+00:00"),
        ("x.sdriq", sdriq(start=1_700_000_000_500), "2023-11-14 22:13:20.500000+00:00"),
        ("x.sdriq", sdriq(start=1_700_000_000), "2023-11-14 22:13:20+00:00"),
        ("x", gnuradio_header(0, time_s=1.7e9) + encode("cf32"), "2023-11-14 22:13:20+00:00"),
        ("x", gnuradio_header(0, time_s=12.0) + encode("cf32"), "None"),
    ],
    ids=range(10),
)
def test_when_a_recording_began(tmp_path, name, data, started):
    with opened(write(tmp_path / name, data)) as source:
        assert str(source.started) == started


def test_when_a_sigmf_recording_began(tmp_path):
    with opened(two_captures(tmp_path, {"datetime": f"{NOON}Z"}, {})) as source:
        assert source.started.isoformat() == f"{NOON}+00:00"


@pytest.mark.parametrize(
    ("true_hz", "shown"), [(5_800_000_000, "5800"), (10_489_750_000, "10489.75")]
)
def test_a_wav_centre_that_may_have_wrapped(tmp_path, caplog, true_hz, shown):
    data = wav(before=auxi(true_hz % 2**32))
    with opened(write(tmp_path / "x.wav", data), center_hz=true_hz):
        pass
    with opened(write(tmp_path / f"x_{true_hz}Hz.wav", data)) as source:
        assert source.bands[0].center_hz == pytest.approx(true_hz, abs=RATE_HZ)
    assert "wraps" not in caplog.text
    with opened(tmp_path / "x.wav"):
        assert f"may be {shown} MHz. If so, give --center" in caplog.text


@pytest.mark.parametrize("bits", [16, 24])
def test_sdrangel_gives_the_levels_of_any_other_format(tmp_path, caplog, bits):
    def levels_db(path):
        with closing(open_recording([path], BANDS, Settings(), Hints())) as source:
            source.advance(0)
            return [source.reading(band).power_db for band in (0, 1)]

    path = write(tmp_path / "x.sdriq", sdriq(bits))
    assert verdicts(path) == TRUTH
    assert levels_db(path) == pytest.approx(levels_db(sigmf_pair(tmp_path)), abs=0.01)
    assert not caplog.records


@pytest.mark.parametrize("scale", [1, 0.05, 0.002])
def test_24_bits_in_32_earn_no_advice_to_try_another_format(tmp_path, caplog, scale):
    data = struct.pack(f"<{2 * len(SIGNAL)}i", *(SIGNAL.view(float) * scale * 2**23).astype(int))
    assert verdicts(sigmf_pair(tmp_path, "ci32_le", data)) == TRUTH
    path = write(tmp_path / "x_433.92M_250k.bin", data)
    assert verdicts(path, format="cs32") == TRUTH
    assert not caplog.records
    with pytest.raises(ValueError, match="look like cs32"):
        verdicts(path)
