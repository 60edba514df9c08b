"""`recency survey` and `recency.survey`."""

import csv
import json
import os
import socket
import subprocess
import sys
import time
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest

import recency
from recency.cli import display
from recency.cli.main import run
from tests.reports.pages import NAME, browse, needs_browser, pictures

BANDS = "100M:104M:1M"
START = datetime(2025, 3, 1, 22, 30)
SWEEPS = 240


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_sweeps(minutes=range(SWEEPS), spur_db=0):
    """100 to 104 MHz from 22:30. Band 0 is always on, 1 for half of 23:00 to 24:00, 2 one in four.

    The spur is at 103.5 MHz.
    """
    rng = np.random.default_rng(0)
    offset_mhz, lines = np.arange(320) / 80, []
    for minute in minutes:
        on = [True, 30 <= minute < 60, minute % 4 == 0, False]
        levels = -60 + rng.normal(0, 0.3, 320) + spur_db * (offset_mhz == 3.5)
        levels += 20 * np.repeat(on, 80) * (abs(offset_mhz % 1 - 0.5) < 0.2)
        head = f"{START + timedelta(minutes=minute):%Y-%m-%d, %H:%M:%S}, 100000000.0, 104000000.0"
        lines.append(f"{head}, 12500.0, 64000, {', '.join(f'{x:.2f}' for x in levels)}\n")
    Path("log.csv").write_text("".join(lines))


def survey(*args, file="log.csv", bands=BANDS):
    return run(
        ["survey", file, *(["--bands", bands] if bands else []), "--engine", "direct", *args]
    )


def rows(path="out.csv"):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_sheet_has_a_row_a_band_and_agrees_with_the_summary(capsys):
    write_sweeps()
    assert survey("--csv", "out.csv", "--json") == 0
    summary = json.loads(capsys.readouterr().out)
    assert [float(row["occupancy"]) for row in rows()] == [1, 0.125, 0.25, 0]
    assert [row["center_hz"] for row in rows()][:2] == ["100500000", "101500000"]
    assert (summary["best_band"], rows()[3]["rank"], rows()[3]["readings"]) == (3, "1", "240")
    for row, band in zip(rows(), summary["bands"], strict=True):
        for key in ("occupancy_low", "occupancy_high", "power_db", "peak_db"):
            assert float(row[key]) == pytest.approx(band[key], abs=0.006)


def test_intervals_follow_the_clock_over_midnight_and_gaps():
    write_sweeps([*range(120), *range(330, 340)])
    assert survey("--csv", "out.csv", "--interval", "1h") == 0
    assert len(rows()) == 16
    found = [(r["start"], r["readings"], r["occupancy"]) for r in rows() if r["band"] == "1"]
    assert found == [
        ("2025-03-01 22:00:00", "30", "0"),
        ("2025-03-01 23:00:00", "60", "0.5"),
        ("2025-03-02 00:00:00", "30", "0"),
        ("2025-03-02 04:00:00", "10", "0"),
    ]


def test_a_time_with_a_zone_goes_onto_the_local_clock(monkeypatch, request):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    request.addfinalizer(lambda: (monkeypatch.undo(), time.tzset()))
    write_sweeps(range(120))
    sensor = recency.survey("log.csv", BANDS, csv="out.csv", interval_s=3600)
    sensor.listeners.insert(0, lambda _: setattr(sensor.source, "started", spring))
    spring = datetime(2025, 3, 30, tzinfo=timezone.utc)
    sensor.run()
    found = [(row["start"][11:16], row["zone"]) for row in rows()[::4]]
    assert found == [("01:00", "UTC+0100"), ("03:00", "UTC+0200")]


def test_without_a_clock_intervals_are_seconds_and_no_reading_is_an_empty_cell():
    Path("t.csv").write_text("a,b\n" + "1,0\n" * 10 + "0,\n" * 5)
    args = "--ones", "busy", "--csv", "out.csv", "--interval", "10"
    assert survey(*args, file="t.csv", bands=None) == 0
    found = [(row["start_s"], row["name"], row["occupancy"]) for row in rows()]
    assert found == [("0", "a", "1"), ("0", "b", "0"), ("10", "a", "0"), ("10", "b", "")]


def test_a_resumed_survey_adds_to_its_sheet():
    write_sweeps(range(20))
    for _ in range(2):
        assert survey("--csv", "out.csv", "--interval", "1h", "--state", "state") == 0
    assert [row["band"] for row in rows()] == list("01230123")


@pytest.mark.parametrize("interval_s", [None, 3600])
def test_names_cannot_act_as_formulas(interval_s):
    write_sweeps(range(3))
    names = ["=HYPERLINK(1,2)", "\t@SUM(A1)", '+1"\r\n-2', "Café"]
    bands = [recency.Band(100.5e6 + k * 1e6, 1e6, name) for k, name in enumerate(names)]
    recency.survey("log.csv", bands, csv="out.csv", interval_s=interval_s).run()
    found = [row["name"] for row in rows()]
    assert found == ["'=HYPERLINK(1,2)", "' @SUM(A1)", "'+1\"  -2", "Café"]
    assert Path("out.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_pipe_gives_what_the_file_gives():
    write_sweeps(range(60))
    command = [sys.executable, "-m", "recency", "survey", "-", "--bands", BANDS, "--csv", "-"]
    done = subprocess.run(command, input=Path("log.csv").read_bytes(), capture_output=True)
    assert done.returncode == 0, done.stderr
    assert survey("--csv", "out.csv") == 0
    piped = csv.DictReader(done.stdout.decode().splitlines())
    assert [row["occupancy"] for row in piped] == [row["occupancy"] for row in rows()]
    assert b"Best: band 3" in done.stderr


def test_until_sure_stops_early():
    busy = np.random.default_rng(0).random((20_000, 3)) < [0.5, 0.05, 0.3]
    np.savetxt("t.csv", busy, "%d", ",")
    summary = recency.survey("t.csv", ones="busy", until_sure=True).run()
    assert (summary.best_band, summary.confidence) == (1, "sure")
    assert summary.slots < 2000


@pytest.mark.parametrize("command", ["survey", "replay"])
def test_skip_masks_a_spur_and_excludes_a_channel(command, capsys):
    write_sweeps(range(100), spur_db=35)

    def summary(*skip):
        assert run([command, "log.csv", "--bands", BANDS, "--engine=direct", "--json", *skip]) == 0
        return json.loads(capsys.readouterr().out)

    assert summary()["bands"][3]["occupancy"] == 1
    found = summary("--skip", "103.5M/30k,101M:102M")
    assert (found["ranking"], found["bands"][3]["occupancy"]) == ([3, 2, 0], 0)
    assert [band["excluded"] for band in found["bands"]] == [False, True, False, False]


def test_the_workbench_file_has_the_peaks_in_steps_of_25_khz():
    write_sweeps(range(8))
    assert survey("--wwb", "scan.csv") == 0
    mhz, level_db = np.loadtxt("scan.csv", delimiter=",").T
    assert np.diff(mhz) == pytest.approx(0.025)
    assert (mhz[0], mhz[-1]) == pytest.approx((100, 104), abs=0.026)
    found = np.interp([100.5, 101.5, 102.5, 103.5], mhz, level_db)
    assert found == pytest.approx([-40, -60, -40, -60], abs=1.5)


@needs_browser
def test_a_browser_draws_the_page_and_takes_names_as_text():
    write_sweeps()
    bands = [recency.Band(100.5e6 + k * 1e6, 1e6, NAME) for k in range(4)]
    recency.survey("log.csv", bands, html="page.html").run()
    dom, busy_pixels = browse(Path("page.html"))
    assert "<title>Spectrum survey: log.csv</title>" in dom
    assert "<h2>Best: band 3 (&lt;/td&gt;&lt;img src=x" in dom
    assert (dom.count("<img"), dom.count("<script"), dom.count("<tr")) == (1, 0, 5)
    assert busy_pixels > 20_000
    (text,) = ("".join(each.itertext()) for each in pictures(dom))
    assert all(word in text for word in ("23:00", "frequency (MHz)", "peak", "threshold"))


def test_a_trace_with_no_frequencies_has_a_picture_too():
    Path("t.csv").write_text("1,0\n")
    assert survey("--ones", "busy", "--plot", "p.svg", file="t.csv", bands=None) == 0
    assert "1: column 1" in Path("p.svg").read_text()


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ([], "Name a recording"),
        (["--radio", "hackrf"], "needs --bands"),
        (["--radio", "hackrf", "--bands", "ble", "--center", "1G"], "--center is for a recording"),
        (["log.csv", "--gain", "3"], "--gain is for a live radio"),
        (["log.csv", "--interval", "1h"], "needs --csv"),
        (["log.csv", "--csv", "log.csv"], "is an input"),
        (["log.csv", "--plot", "p.html"], "--html p.html"),
        (["log.csv", "--top", "0"], "--top"),
        (["log.csv", "--skip", "90M:110M"], "leaves none"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(capsys, args, cause):
    write_sweeps(range(2))
    assert run(["survey", "--engine", "direct", *args]) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["log.csv"]


def test_a_run_that_is_refused_late_has_touched_no_file():
    write_sweeps(range(2))
    for name in ("out.csv", "log"):
        Path(name).write_text("precious")
    outputs = "--csv", "out.csv", "--interval", "1h", "--log", "log", "--state", "state"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert survey(*outputs, "--publish", str(taken.getsockname()[1])) != 0
    assert Path("out.csv").read_text() == Path("log").read_text() == "precious"
    assert not Path("state").exists()


@pytest.mark.parametrize("interval", [[], ["--interval", "1h"]])
def test_a_full_disk_under_the_sheet_loses_nothing_else(capsys, interval):
    write_sweeps(range(5))
    assert survey("--csv", "/dev/full", "--wwb", "scan.csv", *interval) == 1
    out, err = capsys.readouterr()
    assert "Best: band" in out
    assert "Saved" not in err
    assert err.splitlines()[-1].startswith("error: Cannot write /dev/full")
    assert Path("scan.csv").stat().st_size


def test_with_no_bands_a_resumed_run_keeps_its_own(capsys):
    write_sweeps(range(5))
    assert survey("--state", "state") == 0
    capsys.readouterr()
    assert survey("--state", "state", "--json", bands=None) == 0
    assert len(json.loads(capsys.readouterr().out)["bands"]) == 4


@pytest.mark.parametrize(
    "args", ["survey --engine direct --csv out.csv", "compare --policy round-robin --plot out.svg"]
)
def test_the_files_are_saved_though_nothing_reads_the_results(args):
    """As in `recency survey ... | tee`, where Ctrl-C ends `tee` first."""
    write_sweeps()
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "recency", *args.split(), "log.csv", "--bands", BANDS]
    with os.fdopen(writer, "wb") as unread:
        subprocess.run(command, stdout=unread, check=False)
    assert len(Path(args.split()[-1]).read_text().splitlines()) > 4


def test_no_progress_line_comes_before_the_first_slot(capsys, monkeypatch):
    monkeypatch.setattr(display, "_LINE_S", 0)
    write_sweeps()
    with recency.survey("log.csv", BANDS) as sensor:
        shown = display.Display(sensor, None)
        shown.refresh()
        assert "slots" not in capsys.readouterr().err
        sensor.step()
        shown.refresh()
        assert "survey: 1 slot" in capsys.readouterr().err
