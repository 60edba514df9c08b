"""`recency report`, and its page in a real browser."""

import json
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import recency
from recency.cli.main import run
from recency.reports.log.digest import REWARD, LogDigest
from recency.runfiles.slot_log import SlotLog
from tests.reports.logs import in_turn, opening, slot_line, write_log
from tests.reports.pages import NAME, browse, needs_browser, pictures


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page_of(lines):
    assert run(["report", write_log(Path("run.jsonl"), lines)]) == 0
    return Path("run.html").read_text(encoding="utf-8")


def measured_run():
    lines = in_turn(np.random.default_rng(0).random((900, 3)) < [0.1, 0.95, 0.4])
    levels = {"threshold_db": -47, "floor_db": -50}
    slots = [line | levels | {"power_db": -50 if line["idle"] else -30} for line in lines]
    return [opening("a", NAME, "\x1b[2J\0", settings={"policy": NAME}, started=NAME), *slots]


@needs_browser
def test_a_browser_draws_the_page_and_takes_names_as_text():
    page_of(measured_run())
    dom, busy_pixels = browse(Path("run.html"))
    assert "<title>Spectrum report: run.jsonl</title>" in dom
    assert "<h2>Recommended: band 1 (&lt;/td&gt;&lt;img src=x" in dom
    assert (dom.count("<img"), dom.count("<script")) == (3, 0)
    assert busy_pixels > 5000


def test_the_page_needs_nothing_else_and_says_how_sure_it_is(capsys):
    page = page_of(measured_run())
    assert not re.search(r"https?:|url\(|<link|<script", page)
    assert "It cannot know what the other bands" in page
    assert "is of version 1" in page
    occupancy, levels, reward = ("".join(each.itertext()) for each in pictures(page))
    assert "1: </td><img" in occupancy
    assert "threshold" in levels
    assert "mean reward" in reward
    assert "\x1b" not in page + capsys.readouterr().out


def test_it_recommends_what_the_run_did(capsys):
    np.savetxt("t.csv", np.random.default_rng(0).random((300, 4)) < [0.2, 0.5, 0.9, 0.4], "%d", ",")
    replay = ["replay", "t.csv", "--ones", "idle", "--engine", "direct", "--log", "t.jsonl"]
    assert run(replay) == 0
    share = re.search(r"Best: band 2.*(, .* busy: sure)", capsys.readouterr().out)[1]
    assert run(["report", "t.jsonl", "--out", "-"]) == 0
    page = capsys.readouterr().out
    assert "Recommended: band 2" in page
    assert share in page
    assert "verdicts, but no levels" in page
    assert page.endswith("</html>\n")
    for name in ("/dev/stdout", "/dev/fd/1"):
        assert run(["report", "t.jsonl", "--out", name]) == 0
        assert capsys.readouterr().out == page


def test_reported_rates_change_the_report_as_they_did_the_summary(capsys):
    """Band 0 is idle more often, but the link gets a tenth of the rate there."""
    np.savetxt("t.csv", np.random.default_rng(0).random((600, 2)) < [0.95, 0.7], "%d", ",")
    sensor = recency.replay("t.csv", ones="idle", achieved_rates=True)
    with closing(SlotLog(Path("run.jsonl"), sensor)):
        for slot in sensor:
            if slot.idle:
                sensor.learner.report_reward(slot.slot, (0.1, 1.0)[slot.band])
    summary = sensor.summary()
    assert summary.best_band == 1
    lines = Path("run.jsonl").read_text().splitlines()
    for kept in (lines, [line for line in lines if "summary" not in line]):
        page = page_of(map(json.loads, kept))
        assert "Recommended: band 1" in page
        assert f"<dd>{summary.mean_reward:.3f}</dd>" in page
        assert ("cannot know" in page) == (kept is not lines)
        drawn = LogDigest("run.jsonl").bins.sums[..., REWARD].sum()
        assert drawn == pytest.approx(600 * summary.mean_reward)


def test_a_resumed_and_killed_run_is_told_as_such():
    slots = in_turn([[True, False]] * 30)
    page = page_of([opening("a", "b"), *slots[:20], opening("a", "b"), *slots[15:]])
    for said in ("holds 2 runs", "comes again in 5 slots", "no summary", "<dd>35</dd>", "3.3 s"):
        assert said in page


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([slot_line(1, 0, True)], ": undecided."),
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
