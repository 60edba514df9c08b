"""The examples as a user meets them: installed into an empty HOME, and run by GRC's own Python."""

import json
import os
import sys
from pathlib import Path

import pytest

from recency.installation.examples import originals
from recency.installation.interpreters import find_companion
from tests.installation.homes import Home
from tests.standins.harness import Air, Transmitter

RUNNER = Path(__file__).with_name("run_example.py")
EVEN_CHANNELS = [Transmitter(2405e6 + 10e6 * n, 1.2e6, -20) for n in range(8)]
"""Keeps bands 0, 2, 4 ... of the preset 802.15.4 busy."""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("home"))
    installed = home.recency("grc", "install")
    assert installed.returncode == 0, installed.stderr
    grcc = find_companion().program.with_name("grcc")
    compiled = home.run(grcc, *sorted(home.examples.glob("*.grc")), cwd=home.examples)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    return home


def run(home, *arguments, air=None):
    python, base = find_companion().python.executable, air.environment() if air else os.environ
    done = home.run(python, *arguments, base=base, cwd=home.examples)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert "ends the run" not in done.stderr
    return done.stdout.splitlines()[-1]


def watch(home, name, slots, ending, air=None):
    return json.loads(run(home, RUNNER, f"recency_{name}", str(slots), ending, air=air))


def test_every_example_compiles(home):
    assert len(originals()) == 7
    for name in originals():
        compile((home.examples / f"recency_{name}.py").read_text(), name, "exec")


def test_a_flowgraph_from_the_first_release_compiles(home, tmp_path):
    released = Path(__file__).parents[1] / "released" / "flowgraph-1.grc"
    compiled = home.run(find_companion().program.with_name("grcc"), released, cwd=tmp_path)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    assert "RecencySource(" in (tmp_path / "recency_demo.py").read_text()


def test_the_demo_finds_the_quietest_band_and_its_slider_reaches_the_detector(home):
    report = watch(home, "demo", 1000, "terminate")
    assert (report["best_band"], report["margin_db"]) == (5, 3.5)
    assert "Best: band 5, 868.3 MHz" in report["headline"]


def test_the_replay_ends_with_its_file(home):
    report = watch(home, "iq_replay", 0, "finish")
    assert report["headline"].startswith("2,000 slots")
    assert report["headline"].endswith("Best: band 5, 868.2 MHz. Finished.")


def test_the_sensor_on_a_file_ends_with_it(home):
    assert run(home, "recency_file_sensor.py") == "Best band: 5"
    last = (home.examples / "slots.jsonl").read_text().splitlines()[-1]
    assert json.loads(last)["summary"]["slots"] == 2000


def test_the_detector_and_policy_find_the_band_with_no_signal(home):
    report = watch(home, "detector_and_policy", 300, "close")
    assert report["best_band"] == 2
    assert [band["idle_fraction"] for band in report["bands"][::2]] == [0, 1]


@pytest.mark.parametrize(
    ("name", "ending"), [("live_hackrf", "close"), ("soapy_sensor", "terminate")]
)
def test_the_hackrf_examples_judge_every_band_rightly(home, tmp_path, name, ending):
    air = Air(tmp_path, EVEN_CHANNELS)
    report = watch(home, name, 16, ending, air)
    verdicts = {(slot["band"], slot["idle"]) for slot in report["slots"]}
    assert verdicts == {(band, band % 2 == 1) for band in range(16)}
    assert (air.values("LNA")[-1], air.values("VGA")[-1]) == (24, 20)
    assert air.values("stop")


def test_the_plain_python_flowgraph_learns_from_its_links_rates(home):
    app = Path(__file__).parents[2] / "apps" / "flowgraph.py"
    done = home.run(sys.executable, app)
    assert done.returncode == 0, done.stderr
    *bands, best = done.stdout.splitlines()
    assert float(bands[5].split()[-1]) < 0.3
    assert best in {f"Best band: {band}" for band in (0, 1, 3, 4, 6, 7)}
