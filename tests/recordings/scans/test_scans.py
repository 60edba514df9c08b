import gzip
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from recency.comparison.tasks import recordings
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.scans import sweeps
from tests.recordings.scan_writers import BANDS, HZ, TRUTH, levels_db, rf_explorer, scan, wsm
from tests.recordings.text_logs import (
    hackrf_binary,
    opened,
    opened_files,
    play,
    played,
    powers_db,
    sweep_log,
    times,
    verdicts,
)

MEANS_DB = 10 * np.log10(np.mean(10 ** (levels_db().reshape(5, -1) / 10), axis=1))
SCANS = {
    "Wireless Workbench": scan("{mhz:.3f}, {db:.1f}"),
    "kHz": scan("{khz:.0f};{db:.1f}"),
    "tinySA": scan("{hz:.0f},{db:.3f}\r"),
    "tinySA in MHz": scan("{mhz:.6f},{db:.3f}\r"),
    "exponents and spaces": scan("{hz:.6e} {db}"),
    "descending": "".join(reversed(scan().splitlines(keepends=True))),
    "header": scan(header="Frequency (MHz),Amplitude (dBm)\n"),
    "header in GHz": scan("{ghz:.6f}\t{db}", "freq_GHz\tpower\n"),
    "header with no unit": scan("{hz:.0f},{db}", "frequency,level\n"),
    "header that says nothing": scan(header="x,y\n"),
    "French": scan("{mhz:.3f};{db}", "Fréquence;Niveau\n").replace(".", ",").encode("cp1252"),
    "title": scan("{hz:.0f};{db};", "Type;FSV\nCenter Freq;515000000;Hz\nValues;600;\n"),
    "row numbers": scan("{n},{mhz:.3f},{db}"),
    "level first": scan("{db},{mhz:.3f}", "dBm,MHz\n"),
    "level first, with no header": scan("{db},{mhz:.3f}"),
    "other columns": scan("{mhz:.3f},50,{db}", "Freq,RBW,Power\n"),
    "units in the cells": scan("{mhz:.3f} MHz,{db} dBm"),
    "linear": scan("{mhz:.3f},{mw:.5e}"),
    "a repeated point": scan() + scan().splitlines()[-1],
    "WSM": wsm(),
    "WSM in per cent": wsm(level=False),
    "WSM without per cent": wsm(per_cent=False),
    "UTF-16 and gzip": gzip.compress(scan().encode("utf-16")),
}


@pytest.mark.parametrize("name", SCANS)
def test_a_scan_is_one_sweep_however_it_is_written(name, caplog):
    slots = play(SCANS[name], BANDS)
    assert verdicts(slots) == [TRUTH]
    np.testing.assert_allclose(powers_db(slots)[0], MEANS_DB, atol=0.01)
    assert opened(SCANS[name]).bands == opened(scan()).bands
    assert not caplog.records


def test_one_band_is_judged_against_the_whole_scan():
    assert verdicts(play(scan(), "509M/6M")) == [[False]]


def test_tinysas_full_range_starts_at_zero():
    text = scan("{hz:.0f},{db:.3f}", hz=np.linspace(0, 800e6, 450))
    assert verdicts(play(text, "509M/5M")) == [[False]]


def test_further_traces_are_sweeps_only_on_request(caplog):
    text = scan("{hz:.0f},{db:.3f} -100.000")
    assert verdicts(play(text, BANDS)) == [TRUTH]
    assert "2 columns of levels" in caplog.text
    assert powers_db(play(text, BANDS, columns="0-1"))[1] == pytest.approx([-100] * 5)


def test_a_frequency_that_comes_again_starts_another_sweep():
    rows = [
        scan(f"2025-03-01 12:0{n}:00,{{mhz:.3f}},{{db}}", busy_hz=[503e6 + 6e6 * n]) for n in (0, 1)
    ]
    slots = play("time,freq,dBm\n" + "".join(rows), BANDS)
    assert verdicts(slots) == [[band != n for band in range(5)] for n in (0, 1)]
    assert times(slots) == [0, 60]


def test_several_files_are_several_sweeps_whatever_their_points(tmp_path):
    other = scan("{hz:.0f},{db}", hz=np.linspace(500e6, 530e6, 290), busy_hz=[515e6])
    slots = played(opened_files(tmp_path, [scan(), other, scan(hz=HZ[:240])], BANDS))
    assert verdicts(slots) == [TRUTH, [True, True, False, True, True], TRUTH[:2] + [None] * 3]


def test_files_of_neighbouring_ranges_make_one_sweep(tmp_path):
    files = [scan(hz=HZ[start : start + 121]) for start in range(0, 600, 120)]
    assert verdicts(played(opened_files(tmp_path, files * 2, BANDS))) == [TRUTH] * 2


def test_wsm_scans_keep_their_times(tmp_path):
    source = opened_files(tmp_path, [wsm(), wsm(time="09-19-29 PM")], BANDS)
    assert times(played(source)) == [0, 600]
    assert source.started == datetime(2024, 11, 23, 21, 9, 29)


def test_compare_takes_scans_as_one_recording_and_logs_as_several(tmp_path):
    paths = [str(tmp_path / name) for name in "ab"]
    for data, count in ((scan().encode(), 1), (hackrf_binary(sweep_log("hackrf_sweep")), 2)):
        for path in paths:
            Path(path).write_bytes(data)
        assert len(recordings(paths, Hints(), each=False)) == count


def test_a_scan_does_not_mix_with_a_table(tmp_path):
    with pytest.raises(InputError, match="file1 is a log or a trace"):
        opened_files(tmp_path, [scan(), "0,1\n1,1\n"])


def test_a_table_below_the_points_is_no_part_of_the_scan(caplog):
    assert opened(SCANS["kHz"] + "Per cent;dB\n25;10\n50;20\n").bands == opened(scan()).bands
    assert "line 601: 'Per cent;dB' is no point" in caplog.text


def test_a_cut_last_level_is_no_signal():
    assert verdicts(play(scan() + "530.000,-1", "524M:530.1M:6.1M")) == [[False]]
    assert verdicts(play(scan(hz=HZ[:479]) + "523.950,-1", "521M/6M")) == [[True]]


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("start_hz", [500e6, 88e6])
def test_rf_explorers_many_sweeps(header, start_hz, caplog):
    source = opened(rf_explorer(3, header, start_hz), f"{start_hz}:{start_hz + 30e6}:6M")
    slots = played(source)
    assert verdicts(slots) == [TRUTH] * 3
    assert times(slots) == ([0, 1.125, 2.25] if header else [0, 1, 2])
    assert source.started == (datetime(2024, 5, 23, 17, 4) if header else None)
    assert verdicts(play(rf_explorer(3, header), "509M/6M")) == [[False]] * 3
    assert not caplog.records


def two_columns(first):
    return "".join(f"{cell},-97.5\n" for cell in first)


@pytest.mark.parametrize(
    "first",
    [
        range(80),
        np.arange(80) / 2,
        1_700_000_000 + 10 * np.arange(80),
        1_700_000_000_000 + 5000 * np.arange(80),
        45717 + np.arange(80) / 8640,
    ],
    ids=["count", "timer", "Unix", "Unix ms", "serial dates"],
)
def test_a_column_of_times_is_no_scan(first):
    assert len(play(two_columns(first))) == len(play(two_columns(first), "868.1M/125k")) == 80


@pytest.mark.parametrize(("step", "unit"), [(1, "MHz"), (0.5, "MHz"), (25, "kHz"), (5000, "Hz")])
def test_a_scan_from_zero_does_not_pass_for_a_table_in_silence(step, unit, caplog):
    text = two_columns(step * np.arange(80))
    assert len(play(text, first_column=unit)) == 1
    assert len(play(text, first_column="seconds")) == len(play("time,rssi\n" + text)) == 80
    assert "--first-column" not in caplog.text
    assert len(play(text)) == 80
    assert "If it holds frequencies, the answer is wrong. Give --first-column" in caplog.text


@pytest.mark.parametrize(
    "header", ["Frequency,868.1 MHz\nt,a\n", "Frequency,ISM\ntime,a\n", "uptime,rssi\n"]
)
def test_a_title_about_frequency_makes_no_scan_of_a_table(header):
    assert len(play(header + two_columns(470 + np.arange(80) / 4))) == 80


@pytest.mark.parametrize(
    ("first", "unit_hz"),
    [
        (np.arange(880, 1080) / 10, 1e6),
        (np.arange(940, 1200) / 2, 1e6),
        (np.linspace(2400, 2500, 112).round(3), 1e6),
        (range(88_000, 108_000, 100), 1e3),
        (range(433_050, 434_790, 10), 1e3),
        (range(1_785_000_000, 1_805_000_000, 25_000), 1),
    ],
    ids=range(6),
)
def test_frequencies_need_no_heading(first, unit_hz):
    centers_hz = [band.center_hz for band in opened(two_columns(first)).bands]
    assert np.mean(centers_hz) == pytest.approx(np.mean(first) * unit_hz, rel=0.01)


@pytest.mark.parametrize(
    "first",
    [
        1_700_000_000 + 3600 * np.arange(80),
        123_456 + 103 * np.arange(80),
        12.25 + np.arange(80) / 4,
    ],
    ids=range(3),
)
def test_times_before_several_columns_are_no_scan(first):
    assert len(play(two_columns(first).replace("\n", ",-96\n"))) == 80


@pytest.mark.parametrize(
    ("first", "unit", "bands"),
    [
        (range(2400, 2480), "MHz", ["2440M/4M", "2450M/4M"]),
        (1_500_000_000 + 3600 * np.arange(80), "Hz", ["1500.1M/20k", "1500.2M/20k"]),
    ],
)
def test_what_may_be_times_or_frequencies_is_asked_about(first, unit, bands):
    text = two_columns(first)
    with pytest.raises(InputError, match=r"frequencies or times\. Give --first-column"):
        play(text)
    assert len(play(text, first_column="seconds")) == 80
    assert (
        len(play(text, first_column=unit))
        == len(play(text, bands[0]))
        == len(play(text, ",".join(bands)))
        == 1
    )


def test_a_unit_in_doubt_is_settled_by_the_bands_or_the_flag():
    text = scan("{khz:.0f},{db}", hz=HZ + 1900e6, busy_hz=[2409e6])
    with pytest.raises(InputError, match=r"2\.42995 MHz or at 2429\.95 MHz.*--first-column"):
        play(text)
    assert verdicts(play(text, "2409M/6M")) == verdicts(play(text, "2409k/6k")) == [[False]]
    assert opened(text, first_column="kHz").bands[0].center_hz == pytest.approx(2.4e9, rel=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (scan().replace(".", ","), "decimal commas"),
        (scan(header="freq,level\n").replace(".", ","), "decimal commas"),
        (scan("{mhz:g},{db:g}").replace(".", ","), "decimal commas"),
        (scan("{mhz:.3f},{n}", "freq,occupancy (%)\n"), "none of levels"),
        ("freq,level\n470,-90\n471,-91\n", "fewer than three"),
        (scan("{mhz:.3f},high", "freq,remark\n"), "none of levels"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        play(text)


def test_the_limit_counts_all_files(tmp_path, monkeypatch):
    monkeypatch.setattr(sweeps, "MAX_LEVELS", 1000)
    with pytest.raises(InputError, match="limit of 1,000 levels"):
        opened_files(tmp_path, [scan(), scan()])
