"""`recency compare`, run as a user would."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from matplotlib.image import imread

from recency.cli.main import run
from recency.simulation import cluster
from tests.signals import Scene, band

TWO = ("--ones", "idle", "--policy", "recency,thompson")


@pytest.fixture(autouse=True)
def _traces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("a.csv", "b.csv")):
        idle = np.random.default_rng(seed).random((400, 4)) < [0.2, 0.5, 0.9, 0.4]
        np.savetxt(name, idle, "%d", ",")


@pytest.fixture
def as_json(capsys):
    def call(*args, status=0):
        assert run([*args, "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return call


def capture(name, busy_hz):
    scene = Scene(300).transmit(band(busy_hz, 80e3), 15, np.arange(300) // 20 % 2 == 0).scale(15)
    np.round(scene.samples().view(np.float32) * 128).astype("i1").tofile(name)
    return name


def test_the_table_ranks_every_policy_beside_the_yardsticks(capsys):
    assert run(["compare", "a.csv", "--ones", "idle", "--plot", "ranks.png"]) == 0
    out, idle = capsys.readouterr().out, np.loadtxt("a.csv", delimiter=",")
    assert out.index("predictive") < out.index("round-robin")
    assert f"earns {idle[:, 2].mean():.4f}" in out
    assert f"idle in {idle.any(axis=1).mean():.2%}" in out
    assert imread("ranks.png").std() > 0.05


@pytest.mark.parametrize("iq", [False, True])
def test_results_equal_those_of_replay(as_json, iq):
    given = ["a.csv", "--ones", "idle", "--view-width", "2"]
    if iq:
        given = [capture("c_100M_1000k.cs8", 1e5), "--dwell", "1ms", "--bands", "99.9M:100.2M:100k"]
    found = as_json("compare", *given, "--policy", "predictive,thompson", "--seed", "4")
    assert found["view_count"] == (1 if iq else 2)
    for result in found["results"]:
        own = ("--policy", result["policy"], "--seed", "4", "--engine", "direct")
        assert result["mean_reward"] == as_json("replay", *given, *own)["mean_reward"]


def test_traces_are_a_recording_each(as_json):
    found = as_json("compare", "a.csv", "b.csv", *TWO, "--plot", "both.svg")
    assert found["recordings"][1]["results"] == as_json("compare", "b.csv", *TWO)["results"]
    each = [r for one in found["recordings"] for r in one["results"] if r["policy"] == "recency"]
    (mean,) = (row for row in found["results"] if row["policy"] == "recency")
    first, second = (result["mean_reward"] for result in each)
    assert mean["mean_reward"] == pytest.approx((first + second) / 2)
    assert mean["mean_reward_se"] == pytest.approx(abs(first - second) / 2)


def test_iq_files_are_a_band_each_unless_told_otherwise(as_json):
    files = capture("c_100M_1000k.cs8", 1e5), capture("d_200M_1000k.cs8", -2e5)
    assert as_json("compare", *files, "--policy", "recency")["band_count"] == 2
    assert len(as_json("compare", *files, "--policy", "recency", "--each")["recordings"]) == 2


def test_a_bad_recording_does_not_lose_the_others(as_json):
    good, bad = as_json("compare", "a.csv", "gone.csv", *TWO, status=2)["recordings"]
    assert (good["slots"], good["error"]) == (400, None)
    assert "no file gone.csv" in bad["error"]


def test_workers_in_another_folder_give_the_same_numbers(as_json, monkeypatch):
    def executor(address):
        return ProcessPoolExecutor(1, get_context("spawn"), os.chdir, ("/",))

    monkeypatch.setattr(cluster, "executor", executor)
    local = as_json("compare", "a.csv", "b.csv", *TWO)
    assert as_json("compare", "a.csv", "b.csv", *TWO, "--scheduler", "127.0.0.1:1") == local


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--policy", "predictiv"], "Did you mean predictive"),
        (["--policy", ","], "No policy is named"),
        (["--policy", "recency", "--plot", "a.csv"], "is an input"),
        (["--hop-cost", "-1"], "--hop-cost"),
    ],
)
def test_bad_input_is_named(capsys, args, cause):
    assert run(["compare", "a.csv", "--ones", "idle", *args]) == 2
    assert cause in capsys.readouterr().err


def test_a_pipe_that_is_stopped_still_gives_its_results():
    command = [sys.executable, "-m", "recency", "compare", "-", *TWO, "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        # Far more than a pipe and the reader hold, so slots have been played when this returns.
        process.stdin.write((b"0," * 63 + b"1\n") * 12_000)
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        found = json.load(process.stdout)
    assert process.returncode == 0
    assert found["best_fixed_band"] == 63
