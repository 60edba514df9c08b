"""Sweep logs in binary, in rtl_power_fftw's text, in linear power, and from keenerd's rtl_power."""

import gzip
import os
import re
import threading
from datetime import datetime, timezone

import numpy as np
import pytest

from recency.bands.lists import parse_bands
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.sensing.settings import Settings
from tests.recordings.text_logs import (
    BANDS,
    KEENERD,
    START,
    SWEEPS,
    TRUTH,
    Trickle,
    fftw_log,
    hackrf_binary,
    log_rows,
    measured,
    opened,
    opened_files,
    play,
    played,
    powers_db,
    soapy_binary,
    sweep_log,
    times,
    verdicts,
)

HACKRF, SOAPY, KEENERDS = map(sweep_log, ("hackrf_sweep", "soapy_power", KEENERD))
TIMES_S = [10 * sweep for sweep in range(SWEEPS)]


def assert_alike(slots, log, offset_db=0):
    assert verdicts(slots) == TRUTH
    np.testing.assert_allclose(powers_db(slots), powers_db(play(log, BANDS)) + offset_db, atol=1e-3)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_binary_logs_give_what_their_csv_does(tmp_path, pack, caplog):
    slots = played(opened_files(tmp_path, [pack(hackrf_binary(HACKRF))], BANDS))
    assert_alike(slots, HACKRF)
    assert times(slots) == list(range(SWEEPS))
    source = opened_files(tmp_path, [pack(soapy_binary(SOAPY))], BANDS)
    assert played(source) == play(SOAPY, BANDS)
    assert source.started == START.replace(tzinfo=timezone.utc)
    assert not caplog.records


@pytest.mark.parametrize("data", [hackrf_binary(HACKRF), soapy_binary(SOAPY)], ids=range(2))
def test_a_binary_log_that_is_cut_or_damaged(tmp_path, data):
    for tail in (data[:-30], data[: -len(data) // 48] + bytes(300)):
        assert verdicts(played(opened_files(tmp_path, [tail], BANDS))) == TRUTH[:-1]
    half = len(data) // 2
    with pytest.raises(InputError, match=r"Record 25 of .* is damaged"):
        played(opened_files(tmp_path, [data[:half] + data[half + 3 :]], BANDS))


def test_a_binary_log_in_a_pipe_is_not_waited_on(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    writer, data = os.open(path, os.O_RDWR), soapy_binary(SOAPY)
    os.write(writer, data[: len(data) // 4])
    source = open_recording([path], parse_bands(BANDS), Settings(), Hints())
    assert [source.advance(0) for _ in range(3)] == [True] * 3
    threading.Timer(0.05, source.interrupt).start()
    assert not source.advance(0)
    source.close()
    os.close(writer)


FFTW = fftw_log(SOAPY)
FFTW_SAVED_AS = {
    "as written": FFTW,
    "by soapy_power": fftw_log(SOAPY, "soapy_power", ".250000"),
    "tabs and CRLF": FFTW.replace(" ", "\t").replace("\n", "\r\n").encode("utf-16"),
    "commas": FFTW.replace(" ", ","),
    "decimal commas": FFTW.replace(" ", ";").replace(".", ","),
}


@pytest.mark.parametrize("name", FFTW_SAVED_AS)
def test_rtl_power_fftw(name, caplog):
    data = FFTW_SAVED_AS[name]
    source = opened(data, BANDS)
    slots = played(source)
    assert_alike(slots, SOAPY)
    assert times(slots) == TIMES_S
    assert source.started.replace(microsecond=0) == START.replace(tzinfo=timezone.utc)
    pipe = Trickle(data.encode() if isinstance(data, str) else data, 97)
    assert measured(play(pipe, BANDS)) == measured(slots)
    assert not caplog.records


@pytest.mark.parametrize("cut", [6, 100])
def test_rtl_power_fftw_cut_short(cut):
    assert verdicts(play(FFTW[:-cut], BANDS)) == TRUTH[:-1]


def linear(log, gain_db=0, style=".5g"):
    lines = zip(log.splitlines(), log_rows(log), strict=True)
    return "".join(
        ", ".join(
            [*line.split(", ")[:6], *(f"{10 ** ((db + gain_db) / 10):{style}}" for db in row)]
        )
        + "\n"
        for line, (*_, row) in lines
    )


@pytest.mark.parametrize(
    ("log", "gain_db", "style"),
    [(SOAPY, -50, ".7e"), (KEENERDS, 0, ".5g"), (KEENERDS, 50, ".5g"), (KEENERDS, 70, ".5g")],
    ids=range(4),
)
def test_linear_power_is_recognised(log, gain_db, style):
    assert_alike(play(linear(log, gain_db, style), BANDS), log, gain_db)


@pytest.mark.parametrize("tool", ["soapy_power", "rtl_power", "hackrf_sweep", KEENERD])
def test_positive_levels_earn_a_warning_only_where_they_could_be_linear(tool, caplog):
    play(sweep_log(tool).replace(", -", ", "), BANDS)
    assert ("If they are linear power" in caplog.text) == (tool == "soapy_power")


def test_levels_that_may_be_either_are_asked_about():
    log = linear(SOAPY, 50)
    with pytest.raises(InputError, match="--levels linear or --levels db"):
        play(log)
    assert_alike(play(log, BANDS, levels="linear"), SOAPY, 50)


@pytest.mark.parametrize("log", [KEENERDS, SOAPY], ids=range(2))
def test_decibels_above_zero_stay_decibels(log):
    loud = re.sub(r"-\d\d\.\d\d", lambda level: f"{float(level[0]) + 70:.2f}", log)
    assert_alike(play(loud, BANDS), log, 70)


def test_keenerds_wide_bins_are_well_averaged():
    rng = np.random.default_rng(0)
    log = "".join(
        f"2025-03-01, 12:00:{n:02}, {mhz}000000, {mhz + 1}000000, 1000000, 1, "
        f"{rng.normal(-1 + 5.3 * (mhz == 866), 0.03):.2f}\n"
        for n in range(20)
        for mhz in range(863, 870)
    )
    assert verdicts(play(log, "866.5M/1M,864.5M/1M")) == [[False, True]] * 20


@pytest.mark.parametrize("label", ["DEFAULT", "0", "00000001"])
def test_keenerds_epoch_stamps(label, caplog):
    lines = zip(KEENERDS.splitlines(keepends=True), log_rows(KEENERDS), strict=True)
    source = opened(
        "".join(f"{time.timestamp():.0f}, {label}{line[20:]}" for line, (time, *_) in lines), BANDS
    )
    assert played(source) == play(KEENERDS, BANDS)
    assert source.started == datetime(2024, 1, 31, 23, 59, tzinfo=timezone.utc)
    assert not caplog.records


def test_a_second_range_with_another_step_has_a_floor_of_its_own(caplog):
    fine = sweep_log(KEENERD, bins=100).replace(", 1", ", 4").replace(", -", ", -1").splitlines()
    coarse = KEENERDS.splitlines()
    log = "".join("\n".join(fine[n : n + 4] + coarse[n : n + 4]) + "\n" for n in range(0, 48, 4))
    slots = play(log, f"400M:420M:2.5M,{BANDS}")
    assert verdicts(slots) == [row + row for row in TRUTH]
    assert times(slots) == TIMES_S
    assert verdicts(play(log, BANDS)) == TRUTH
    assert {band.center_hz > 400e6 for band in opened(log).bands} == {False, True}
    assert not caplog.records
