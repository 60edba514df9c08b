"""A log gives the answer that its run gave, or says why it cannot."""

import json
from contextlib import closing

import numpy as np
import pytest

from recency.runfiles.log_summary import LogSummary
from recency.runfiles.slot_log import SlotLog
from recency.runfiles.slot_log_reader import SlotLogReader
from tests.traffic import memoryless, sensing


def logged(path):
    """A live run in which the clearest band, 0, carries the least. Return it and its lines."""
    busy = memoryless(np.random.default_rng(0), 600, [0.0, 0.2, 0.6])
    sensor = sensing(busy, live=True, level_db=-70, policy="survey")
    with closing(SlotLog(path, sensor)):
        for slot in sensor:
            if slot.band == 0:
                sensor.learner.report_reward(slot.slot, 0.1)
    return sensor, [json.loads(line) for line in path.read_text().splitlines()]


def read(path, lines, sensor):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    found = LogSummary()
    for entry in SlotLogReader(str(path)):
        found.add(entry)
    return found.summary(sensor.source.bands), found.caveat


def test_a_whole_log_and_its_tail_give_the_run_s_own_summary(tmp_path):
    sensor, lines = logged(tmp_path / "log")
    assert sensor.summary().ranking == (1, 2, 0)
    for kept in (lines, lines[-50:]):
        assert read(tmp_path / "log", kept, sensor) == (sensor.summary(), None)


def test_a_killed_run_is_ranked_again_with_its_reported_rates(tmp_path):
    sensor, lines = logged(tmp_path / "log")
    summary, caveat = read(tmp_path / "log", lines[:-1], sensor)
    assert (summary.ranking, summary.held_band) == ((1, 2, 0), sensor.held_band)
    for found, true in zip(summary.bands, sensor.summary().bands, strict=True):
        assert vars(found) == pytest.approx(vars(true) | {"index": None})
    assert "no summary" in caveat


def test_a_killed_run_that_lasted_leaves_an_interim_summary(tmp_path, monkeypatch):
    monkeypatch.setattr("recency.runfiles.slot_log._INTERIM_S", 0.0)
    sensor, lines = logged(tmp_path / "log")
    interim = [line["so_far"] for line in lines if "so_far" in line]
    assert 2 < len(interim) < 30
    summary, caveat = read(tmp_path / "log", lines[:-1], sensor)
    assert summary.as_dict() == interim[-1]
    assert f"slot {summary.slots}" in caveat


def test_a_version_1_log_takes_the_rates_from_its_summary_and_says_what_it_lacks(tmp_path):
    sensor, (opening, *lines, last) = logged(tmp_path / "log")
    del last["summary"]["ranking"]
    old = [opening | {"version": 1}, *(line for line in lines if "slot" in line), last]
    summary, caveat = read(tmp_path / "log", old, sensor)
    assert summary.ranking == (1, 2, 0)
    assert "version 1" in caveat


def test_a_summary_that_names_no_such_band_is_passed_over(tmp_path, caplog):
    sensor, lines = logged(tmp_path / "log")
    lines[-1]["summary"]["ranking"] = [7]
    assert read(tmp_path / "log", lines, sensor)[0].ranking == (1, 2, 0)
    assert "1 damaged line" in caplog.text
