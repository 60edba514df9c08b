"""Follows the how-to in docs/policies.md."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "policies.md").read_text()
HOW_TO = PAGE[PAGE.index("## Add your own") :]
SOURCE = re.search(r"```python\n(.*?)```", HOW_TO, re.DOTALL)[1]


def recency(folder, *args):
    paths = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    return subprocess.run(
        [sys.executable, "-m", "recency", *args],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )


def simulate(folder, source, policy="my_policy:Hopeful"):
    (folder / "my_policy.py").write_text(source)
    size = ["--runs", "4", "--slots", "2000"]
    return recency(folder, "simulate", "bernoulli-5", "--policy", policy, *size, "--json")


def reward(finished):
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)["results"][0]["mean_reward"]


def test_it_runs_compiled_and_as_plain_python_and_an_edit_takes_effect(tmp_path):
    compiled = reward(simulate(tmp_path, SOURCE))
    assert compiled > 0.75
    assert reward(simulate(tmp_path, SOURCE.replace("@kernel\n", ""))) == compiled
    assert reward(simulate(tmp_path, SOURCE.replace("band.mean +", "-band.mean +"))) < 0.2


def test_an_entry_point_names_it_for_replay(tmp_path):
    group, entry = re.search(r'entry-points\."(.*)"\]\n(.*)\n', HOW_TO).groups()
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[{group}]\n{entry}\n".replace('"', ""))
    (tmp_path / "my_policy.py").write_text(SOURCE)
    (tmp_path / "trace.csv").write_text("0,1,0\n" * 200)
    args = ["--ones", "idle", "--policy", "hopeful", "--engine", "direct", "--json"]
    finished = recency(tmp_path, "replay", str(tmp_path / "trace.csv"), *args)
    assert finished.returncode == 0, finished.stderr
    assert json.loads(finished.stdout)["idle_fraction"] > 0.9


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("band.mean", "band.average", 2, "Numba cannot compile.*average"),
        ("highest(index, state, bands)", "7", 1, "chose a band that does not exist"),
    ],
)
def test_a_mistake_in_it_is_explained(tmp_path, old, new, status, message):
    finished = simulate(tmp_path, SOURCE.replace(old, new))
    assert finished.returncode == status
    assert re.search(message, finished.stderr)
    assert "Traceback" not in finished.stderr
