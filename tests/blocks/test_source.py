import gc
import json
import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks

import recency
from recency.blocks.flowgraph import run_flowgraph
from recency.blocks.source import RecencySource
from tests.blocks.rig import Rig, post, slots_of, until
from tests.signals import DWELL, DWELL_S, Scene, band

BANDS = [band(-300e3), band(200e3)]


@pytest.fixture
def capture(tmp_path):
    samples = Scene(300).transmit(BANDS[0], 15).transmit(BANDS[1], 15, slice(50, 60)).samples()
    path = tmp_path / "capture_100M_1000k.cf32"
    samples.tofile(path)
    return path


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "trace.csv"
    np.savetxt(path, np.random.default_rng(0).random((2000, 3)) < [0.2, 0.9, 0.5], "%d", ",")
    return path


@pytest.fixture
def slow_sweeps(tmp_path):
    path = tmp_path / "sweeps.csv"
    levels = ", ".join(["-50.0", "-50.5"] * 10)
    rows = (f"2024-01-01, {h}:00:00, 100000000, 102000000, 100000, 9, {levels}\n" for h in (10, 11))
    path.write_text("".join(rows))
    return path


def failing_after(slots, error, **options):
    sensor = recency.demo(**options)

    def fail(slot):
        if slot.slot > slots:
            raise error

    sensor.listeners.append(fail)
    return sensor


@pytest.mark.parametrize("kind", ["simulated", "iq", "trace"])
def test_both_engines_give_the_same_slots(kind, capture, trace):
    def sensor():
        if kind == "simulated":
            return recency.demo(slots=200, policy="thompson", seed=3)
        if kind == "iq":
            return recency.replay(capture, BANDS, dwell_s=DWELL_S)
        return recency.replay(trace, ones="idle")

    in_flowgraph, slots = sensor(), []
    in_flowgraph.listeners.append(slots.append)
    run_flowgraph(in_flowgraph)
    assert len(slots) >= 200
    assert slots == list(sensor())


def test_each_slot_is_a_message_with_the_keys_of_a_log_line(trace):
    rig = Rig()
    messages = rig.tap(rig.discard(RecencySource(recency.replay(trace, ones="idle"))), "slots")
    rig.run()
    assert messages() == [slot.as_dict() for slot in recency.replay(trace, ones="idle")]


def test_the_stream_is_the_dwells_and_each_is_tagged(capture):
    source, sink = (
        RecencySource(recency.replay(capture, BANDS, dwell_s=DWELL_S)),
        blocks.vector_sink_c(),
    )
    slots, rig = slots_of(source), Rig()
    rig.connect(source, sink)
    axis = [rig.tap(source, port) for port in ("freq", "bw")]
    rig.start(777)  # So that dwells straddle the calls of `work`.
    rig.finish()
    assert np.array_equal(sink.data(), np.fromfile(capture, np.complex64))
    tags = {}
    for tag in sink.tags():
        tags.setdefault(tag.offset, {})[str(tag.key)] = pmt.to_python(tag.value)
    assert tags == {
        n * DWELL: {
            "slot": n + 1,
            "band": slot.band,
            "center_hz": BANDS[slot.band].center_hz,
            "rx_freq": 100e6,
            "rx_rate": 1e6,
        }
        for n, slot in enumerate(slots)
    }
    assert [messages() for messages in axis] == [[("freq", 100e6)], [("bw", 1e6)]]


def test_clear_names_the_band_and_says_when_its_owner_returns(capture):
    rig = Rig()
    source = rig.discard(RecencySource(recency.replay(capture, BANDS[1:], dwell_s=DWELL_S)))
    notices = rig.tap(source, "clear")
    rig.run()
    assert [(n["slot"], n["clear"], n["reason"]) for n in notices()] == [
        (1, True, "idle"),
        (51, False, "busy"),
        (61, True, "idle"),
        (300, False, "stopped"),
    ]
    assert {(n["band"], n["center_hz"], n["width_hz"]) for n in notices()} == {(0, 100.2e6, 100e3)}


@pytest.mark.parametrize("error", [recency.RunError("The radio is gone."), ZeroDivisionError("x")])
def test_an_error_ends_the_run_with_a_message_and_loses_nothing(error, caplog):
    source, sink, rig = RecencySource(failing_after(5, error)), blocks.vector_sink_c(), Rig()
    rig.connect(source, sink)
    summaries = rig.tap(source, "summary")
    rig.run()
    assert source.error is error
    assert f"ends the run: {error}" in caplog.text
    assert ("Traceback" in caplog.text) == isinstance(error, ZeroDivisionError)
    assert len(sink.data()) == 5 * 4000
    assert (summaries()[-1]["error"], summaries()[-1]["ended"]) == (str(error), True)


def test_the_command_lines_flowgraph_raises_the_error_and_logs_nothing(caplog):
    with pytest.raises(recency.RunError, match="gone"):
        run_flowgraph(failing_after(5, recency.RunError("The radio is gone.")))
    assert not caplog.text


def test_lock_unlock_and_a_restart_lose_no_slot():
    rig = Rig()
    source = rig.discard(RecencySource(recency.demo(), realtime=True))
    slots = slots_of(source)
    rig.start()
    for pause, resume in ((rig.lock, rig.unlock), (rig.halt, rig.start), (rig.halt, None)):
        goal = len(slots) + 20
        until(lambda goal=goal: len(slots) > goal)
        pause()
        if resume:
            resume()
    assert slots == list(recency.demo(slots=len(slots)))


def test_stop_does_not_wait_for_a_slot_that_is_an_hour_away(slow_sweeps):
    rig = Rig()
    source = rig.discard(RecencySource(recency.replay(slow_sweeps, "101M/1M"), realtime=True))
    slots, messages = slots_of(source), rig.tap(source, "slots")
    rig.start()
    until(lambda: len(slots) == 2)
    rig.halt()
    assert [message["slot"] for message in messages()] == [1]


def test_the_end_of_a_block_that_reports_rates_does_not_end_the_source(trace):
    rig = Rig()
    source = rig.discard(RecencySource(recency.replay(trace, ones="idle")))
    sense = source.sensor.step
    source.sensor.step = lambda: post(source, "system", ("done", 1)) or sense()
    rig.run()
    assert source.sensor.summary().slots == 2000


def test_a_flowgraph_keeps_its_blocks_alive():
    rig = Rig()
    messages = rig.tap(rig.discard(RecencySource(recency.demo(slots=20))), "slots")
    gc.collect()
    rig.run()
    assert len(messages()) == 20


def test_the_setters_act_during_a_run_and_a_bad_value_changes_nothing(caplog):
    rig = Rig()
    source = rig.discard(RecencySource(recency.demo(), realtime=True))
    slots = slots_of(source)
    rig.start()
    source.set_threshold_db(-200)
    source.set_excluded(range(1, 8))
    source.set_excluded([0, 1, 2, 3, 4, 5])
    source.set_pfa(7)
    source.set_bonus(-1)
    source.set_excluded(range(8))
    first = len(slots) + 1
    until(lambda: len(slots) > first + 20)
    rig.halt()
    assert {(s.band, s.idle, s.threshold_db) for s in slots[first:]} <= {
        (6, False, -200),
        (7, False, -200),
    }
    assert caplog.text.count("keeps its setting") == 3


def test_the_log_is_whole_and_the_state_resumes(tmp_path):
    files = {"log": tmp_path / "log.jsonl", "state": tmp_path / "state.json"}
    for _ in range(2):
        rig = Rig()
        rig.discard(RecencySource(recency.demo(slots=30), **files))
        rig.run()
    lines = [json.loads(line) for line in files["log"].read_text().splitlines()]
    assert [line["slot"] for line in lines if "slot" in line] == list(range(1, 61))
    assert lines[-1]["summary"]["resumed_slots"] == 30


def test_the_log_does_not_overwrite_the_recording(capture):
    size = capture.stat().st_size
    with pytest.raises(recency.InputError, match="is an input"):
        RecencySource(recency.replay(capture), recording=capture, log=capture)
    assert capture.stat().st_size == size


def test_a_program_that_only_stops_still_ends_its_log_and_shows_notes(capture, tmp_path):
    program = """
import sys, recency
from gnuradio import blocks, gr
from recency.blocks.source import RecencySource
flowgraph = gr.top_block()
source = RecencySource(recency.replay(sys.argv[1]), log=sys.argv[2], realtime=True)
flowgraph.connect(source, blocks.null_sink(8))
flowgraph.start(); flowgraph.stop(); flowgraph.wait()
"""
    log = tmp_path / "log.jsonl"
    done = subprocess.run([sys.executable, "-c", program, capture, log], capture_output=True)
    assert done.returncode == 0
    assert b"gr-recency: No --bands given" in done.stderr
    assert "summary" in json.loads(log.read_text().splitlines()[-1])
