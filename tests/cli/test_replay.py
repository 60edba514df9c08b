"""`recency replay` and `recency demo`, run as a user would."""

import json
import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from matplotlib.image import imread

from recency.cli.main import run
from tests.signals import Scene, band

BANDS = "99.8M/100k,100.1M/100k,100.3M/100k"
RECENCY = [sys.executable, "-m", "recency"]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def capture(tmp_path):
    """Band 0 is always busy, band 1 half of the time, and band 2 for ten slots."""
    scene = (
        Scene(400).transmit(band(-200e3, 80e3), 15).transmit(band(300e3, 80e3), 15, slice(200, 210))
    )
    scene.transmit(band(100e3, 80e3), 15, np.arange(400) // 20 % 2 == 0).scale(15)
    path = tmp_path / "capture_100M_1000k.cs8"
    np.round(scene.samples().view(np.float32) * 128).astype("i1").tofile(path)
    return path


def replay(capture, *args):
    return run(
        ["replay", str(capture), "--bands", BANDS, "--dwell", "1ms", "--engine", "direct", *args]
    )


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_the_table_names_the_best_band_and_shows_floor_and_threshold(capture, capsys):
    assert replay(capture) == 0
    out = capsys.readouterr().out
    assert "Best: band 2 (100.3 MHz / 100 kHz)" in out
    assert {"floor", "threshold"} <= set(out.splitlines()[0].split())


def test_the_summary_and_the_log_agree(capture, tmp_path, capsys):
    assert replay(capture, "--json", "--log", "slots.jsonl") == 0
    summary = json.loads(capsys.readouterr().out)
    opening, *slots, closing = lines_of(tmp_path / "slots.jsonl")
    assert (opening["format"], opening["version"], "slot" in opening) == ("recency-log", 2, False)
    assert [slot["slot"] for slot in slots] == list(range(1, 401))
    assert next(s["slot"] for s in slots if s["band"] == 2 and not s["idle"]) in range(201, 204)
    assert summary["mean_reward"] == pytest.approx(np.mean([slot["reward"] for slot in slots]))
    assert [b["sensed"] for b in summary["bands"]] == np.bincount(
        [s["band"] for s in slots]
    ).tolist()
    assert (summary["best_band"], summary["retunes"], summary["overflows"]) == (2, 0, 0)
    assert closing["summary"]["bands"] == summary["bands"]


def test_replay_is_repeatable_and_the_seed_matters(capture, tmp_path):
    for name, seed in ("a", "1"), ("b", "1"), ("c", "2"):
        replay(capture, "--policy", "random", "--seed", seed, "--log", name)
    a, b, c = (lines_of(tmp_path / name)[1:-1] for name in "abc")
    assert a == b != c


def test_a_resumed_run_adds_to_its_log(capture, tmp_path):
    for _ in range(2):
        assert replay(capture, "--slots", "30", "--state", "state", "--log", "log") == 0
    assert [line["slot"] for line in lines_of(tmp_path / "log") if "slot" in line] == [
        *range(1, 61)
    ]


def test_the_demo_saves_its_picture(tmp_path, capsys):
    assert run(["demo", "--engine", "direct"]) == 0
    assert "Best: band 5" in capsys.readouterr().out
    red, green = imread(tmp_path / "recency-demo.png")[150:600, 200:1100, :2].T
    assert ((green > 0.8) & (red < 0.2)).sum() > 2000  # the idle looks along the path


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--pfa", "5"], "--pfa"),
        (["--policy", "recensy"], "recency"),
        (["--bands", "2.4G/1M"], "outside"),
        (["--dwell", "soon"], "--dwell"),
        (["--plot", "picture.txt"], ".png"),
        (["--log", "missing/log"], "no folder"),
        (["--log", "one", "--state", "one"], "already an output"),
        (["--frobnicate"], "--help"),
    ],
)
def test_bad_input_is_one_line_and_status_2(capture, capsys, args, cause):
    assert replay(capture, *args) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.splitlines()[-1].startswith("error: ")
    assert cause in err.splitlines()[-1]


def test_an_output_never_overwrites_an_input(capture, tmp_path):
    bands = tmp_path / "bands.csv"
    bands.write_text("center_hz,width_hz\n100.1e6,1e5\n")
    (tmp_path / "link").symlink_to(capture)
    before = capture.read_bytes(), bands.read_bytes()
    assert replay(capture, "--log", "link") == 2
    assert replay(capture, "--bands", "bands.csv", "--log", "bands.csv") == 2
    assert (capture.read_bytes(), bands.read_bytes()) == before


def test_a_band_name_cannot_act_on_the_terminal(capture, tmp_path, capsys):
    (tmp_path / "bands.toml").write_text(
        '[[bands]]\ncenter_hz = 100.3e6\nwidth_hz = 1e5\nname = "[red]$a^$[/b]"\n'
    )
    assert replay(capture, "--bands", "bands.toml", "--plot", "plot.svg") == 0
    assert "[red]$a^$[/b]" in capsys.readouterr().out


def test_a_full_disk_gives_an_error_the_results_and_a_readable_log(capture, tmp_path):
    done = subprocess.run(
        [*RECENCY, "replay", capture, "--dwell", "0.2ms", "--log", "log", "--json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "Cannot write log" in done.stderr.splitlines()[-1]
    assert json.loads(done.stdout)["slots"] >= len(lines_of(tmp_path / "log")) - 1 > 50


@pytest.mark.parametrize(
    ("engine", "number"),
    [("direct", signal.SIGINT), ("auto", signal.SIGTERM), ("auto", signal.SIGHUP)],
)
def test_a_signal_ends_a_run_whose_pipe_is_stuck(capture, tmp_path, engine, number):
    flags = f"--format cs8 --rate 1M --dwell 1ms --log log --json --engine {engine}".split()
    log = tmp_path / "log"
    with subprocess.Popen(
        [*RECENCY, "replay", "-", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdin.write(capture.read_bytes())
        process.stdin.flush()
        while process.poll() is None and not (log.exists() and '"slot":100' in log.read_text()):
            time.sleep(0.05)
        process.send_signal(number)
        assert process.wait(60) == 0
        assert json.loads(process.stdout.read())["slots"] == lines_of(log)[-1]["summary"]["slots"]
