"""`recency report`, and its page in a real browser."""

import base64
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from recency.cli.main import run
from tests.reports.logs import in_turn, opening, slot_line, write_log

NAME = "</td><img src=x onerror=\"document.title='run'\"><script>a()</script> $x^$ 東京"
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page_of(lines):
    assert run(["report", write_log(Path("run.jsonl"), lines)]) == 0
    return Path("run.html").read_text(encoding="utf-8")


def pictures(page):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    return [ElementTree.fromstring(base64.b64decode(each)) for each in found]


def measured_run():
    lines = in_turn(np.random.default_rng(0).random((900, 3)) < [0.1, 0.95, 0.4])
    levels = {"threshold_db": -47, "floor_db": -50}
    slots = [line | levels | {"power_db": -50 if line["idle"] else -30} for line in lines]
    return [opening("a", NAME, "\x1b[2J\0", settings={"policy": NAME}, started=NAME), *slots]


def browse(path, *flags):
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    command = [BROWSER, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", *quiet]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += [f"--user-data-dir={Path('profile').absolute()}", *flags, path.absolute().as_uri()]
    return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()


@pytest.mark.skipif(not BROWSER and os.environ.get("CI") != "true", reason="Needs Chromium.")
def test_a_browser_draws_the_page_and_takes_names_as_text():
    assert BROWSER, "CI must have Chromium on PATH."
    page_of(measured_run())
    shot = Path("shot.png").absolute()
    dom = browse(Path("run.html"), "--dump-dom", f"--screenshot={shot}", "--window-size=1000,2400")
    assert "<title>Spectrum report: run.jsonl</title>" in dom
    assert "<h2>Recommended: band 1 (&lt;/td&gt;&lt;img src=x" in dom
    assert (dom.count("<img"), dom.count("<script")) == (3, 0)
    # Only the pictures hold the colour of busy, so this is there only if they were decoded.
    busy = np.abs(imread(shot)[..., :3] * 255 - [0xE2, 0x68, 0x2C]).max(axis=2) < 3
    assert busy.sum() > 5000


def test_the_page_needs_nothing_else_and_says_how_sure_it_is(capsys):
    page = page_of(measured_run())
    assert not re.search(r"https?:|url\(|<link|<script", page)
    assert "Very likely the best" in page
    assert "They do not allow for its choice of when to look" in page
    occupancy, levels, reward = ("".join(each.itertext()) for each in pictures(page))
    assert "1: </td><img" in occupancy
    assert "threshold" in levels
    assert "mean reward" in reward
    assert "\x1b" not in page + capsys.readouterr().out


def test_it_recommends_what_the_run_did(capsys):
    np.savetxt("t.csv", np.random.default_rng(0).random((300, 4)) < [0.2, 0.5, 0.9, 0.4], "%d", ",")
    replay = ["replay", "t.csv", "--ones", "idle", "--engine", "direct", "--log", "t.jsonl"]
    assert run(replay) == 0
    share = re.search(r"Best: band 2.*(idle in .* looks)", capsys.readouterr().out)[1]
    assert run(["report", "t.jsonl", "--out", "-"]) == 0
    page = capsys.readouterr().out
    assert "Recommended: band 2" in page
    assert share in page
    assert "verdicts, but no levels" in page


def test_a_resumed_and_killed_run_is_told_as_such():
    slots = in_turn([[True, False]] * 30)
    page = page_of([opening("a", "b"), *slots[:20], opening("a", "b"), *slots[15:]])
    for said in ("holds 2 runs", "comes again in 5 slots", "no summary", "<dd>35</dd>", "3.3 s"):
        assert said in page


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([slot_line(1, 0, True)], "No other band"),
        ([slot_line(1, 99, True, center_hz=5e6)], "band 99 (5 MHz)"),
        ([opening("a"), slot_line(1, 0, None)], "No slot gave a reading"),
        ([opening("a", "b"), slot_line(1, 1, False, power_db=-3)], "No band was found idle"),
        ([opening("a"), slot_line(1, 0, True, unsure=True)], "floor is doubtful"),
    ],
)
def test_the_least_of_logs_gives_a_page(lines, said):
    assert said in page_of(lines)


@pytest.mark.parametrize(
    ("lines", "args", "cause"),
    [
        ([opening("a")], [], "holds no slots"),
        ([opening("a"), opening("a", "b")], [], "different bands"),
        ([opening("a"), slot_line(1, 1, True)], [], "is on band 1"),
        ([slot_line(1, 0, True)], ["--out", "run.jsonl"], "is an input"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(capsys, lines, args, cause):
    assert run(["report", write_log(Path("run.jsonl"), lines), *args]) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["run.jsonl"]
