"""The examples as a user meets them: installed into an empty HOME, and run by GRC's own Python."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from recency.installation.examples import originals
from recency.installation.interpreters import find_companion
from tests.installation.homes import Home
from tests.standins.harness import Air, Transmitter

RUNNER = Path(__file__).with_name("run_example.py")
OFFSCREEN_HEIGHT = 600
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
    command = air.command(python, *arguments) if air else (python, *arguments)
    done = home.run(*command, base=base, cwd=home.examples)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert "ends the run" not in done.stderr
    return done.stdout.splitlines()[-1]


def watch(home, name, slots, ending, air=None):
    report = json.loads(run(home, RUNNER, f"recency_{name}", str(slots), ending, air=air))
    assert report["scrolls"] == [False, False] or report["height"] == OFFSCREEN_HEIGHT
    return report


def test_every_example_compiles(home):
    assert len(originals()) == 8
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
    assert report["headline"].endswith("Best: band 5, 868.3 MHz (sure). Finished.")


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


def test_the_usrp_example_judges_every_band_rightly(home, tmp_path):
    report = watch(home, "live_usrp", 16, "close", Air(tmp_path, EVEN_CHANNELS, drivers=["b200"]))
    verdicts = {(slot["band"], slot["idle"]) for slot in report["slots"]}
    assert verdicts - {(band, None) for band in range(16)} == {(b, b % 2 == 1) for b in range(16)}


def test_the_how_to_gives_a_link_that_outlasts_the_jammer(home):
    page = (Path(__file__).parents[2] / "docs" / "follow-the-channel.md").read_text()
    install, make, start = re.search(r"```sh\n(.*?)```", page, re.S)[1].splitlines()
    assert install.split("#")[0].split() == ["./run", "grc", "install"]  # As `home` has done.
    base = os.environ | {"PATH": f"{find_companion().program.parent}:{os.environ['PATH']}"}
    assert home.run("sh", "-c", make, base=base).returncode == 0
    with subprocess.Popen(
        f"exec {start.split('#')[0]} --seconds 10",
        shell=True,
        env=home.environment(base),
        cwd=home.path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as window:
        try:
            said = next(
                line for line in window.stdout if re.search("Packets|Traceback|ends the run", line)
            )
        finally:
            window.terminate()
    following, fixed = map(
        int, re.fullmatch(r"Packets delivered: (\d+) following, (\d+) fixed\n", said).groups()
    )
    assert 235 <= fixed <= 255  # Nearly all of the 250 before the jammer.
    assert following >= 1.5 * fixed


def test_the_plain_python_flowgraph_learns_from_its_links_rates(home):
    app = Path(__file__).parents[2] / "apps" / "flowgraph.py"
    done = home.run(sys.executable, app)
    assert done.returncode == 0, done.stderr
    *bands, best = done.stdout.splitlines()
    assert float(bands[5].split()[-1]) < 0.3
    assert best in {f"Best band: {band}" for band in (0, 1, 3, 4, 6, 7)}
