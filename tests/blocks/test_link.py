"""The ports for the user's own link."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, gr

import recency
from recency.blocks.sensor import RecencySensor
from recency.blocks.source import RecencySource
from tests.blocks.rig import Rig, post, slots_of, until
from tests.signals import CENTER_HZ, DWELL, DWELL_S, RATE_HZ, Scene, band
from tests.standins.harness import Air

BANDS = [band(-300e3), band(200e3)]
BURSTS = range(200, 800, 100)
"""The dwells at which our own transmitter keys up on band 0, for 90 dwells each time."""


def test_a_stock_signal_source_follows_to_the_demos_best_band_with_no_warning(capfd, caplog):
    rig, carrier = Rig(), analog.sig_source_c(1e6, analog.GR_COS_WAVE, 0, 1)
    source = rig.discard(RecencySource(recency.demo(), realtime=True))
    rig.connect(carrier, blocks.throttle(8, 1e6), blocks.null_sink(8))
    rig.msg_connect(source, "follow", carrier, "cmd")
    slots, follow, channel = slots_of(source), rig.tap(source, "follow"), rig.tap(source, "channel")
    rig.start()
    until(lambda: len(slots) > 700 and carrier.frequency() == 868.3e6)
    rig.halt()
    assert source.sensor.summary().best_band == slots[-1].held_band == 5
    assert follow() == [{"freq": m["center_hz"]} for m in channel() if m["band"] is not None]
    assert len(follow()) <= 6
    assert (capfd.readouterr(), caplog.text) == (("", ""), "")


def test_a_stopped_flowgraph_says_nothing_of_a_stall():
    rig, changes = Rig(), []
    source = rig.discard(RecencySource(recency.demo()))
    channel = rig.tap(source, "channel")
    source.sensor.channel_listeners.append(changes.append)
    rig.start()
    until(channel)
    rig.halt()
    until(lambda: changes[-1].reason == "stalled")
    assert channel()[-1]["reason"] != "stalled"


def on_the_air(tags=()):
    """Band 0 is clear but for our own bursts, and band 1 is busy a fifth of the time."""
    scene = Scene(800).transmit(BANDS[1], 15, slice(0, None, 5))
    for first in BURSTS:
        scene.transmit(BANDS[0], 20, slice(first, first + 90))
    sensor, rig = RecencySensor(BANDS, RATE_HZ, center_hz=CENTER_HZ, dwell_s=DWELL_S), Rig()
    rig.connect(blocks.vector_source_c(scene.samples(), tags=tags), sensor)
    return rig, sensor, slots_of(sensor)


def test_a_link_that_does_not_say_when_it_transmits_is_chased_away():
    rig, _, slots = on_the_air()
    rig.run()
    assert (slots[199].held_band, slots[289].held_band) == (0, 1)


def test_tags_blank_just_the_dwells_with_our_own_signal():
    tags = [
        gr.python_to_tag({"offset": at, "key": pmt.intern("transmit"), "value": pmt.to_pmt(on)})
        for first in BURSTS
        for at, on in ((first * DWELL, True), ((first + 90) * DWELL - 1, False))
    ]
    rig, sensor, slots = on_the_air(tags)
    rig.run()
    assert {slot.held_band for slot in slots[199:]} == {0}
    blanked = [n for n, slot in enumerate(slots) if slot.idle is None]
    assert blanked == [first + n for first in BURSTS for n in range(90)]
    assert sensor.sensor.summary().bands[0].occupancy < 0.02


def test_messages_keep_the_link_on_its_channel_and_one_band_can_be_blanked_alone():
    rig, sensor, slots = on_the_air()
    said = {199: {"on": True, "band": 0}, 790: ("on", False)}
    sensor.sensor.listeners.append(
        lambda slot: slot.slot in said and post(sensor, "transmit", said[slot.slot])
    )
    rig.run()
    assert {slot.held_band for slot in slots[199:]} == {0}
    assert [band.readings for band in sensor.sensor.summary().bands] == [199, 800]


@pytest.mark.parametrize(
    "said", [{50: {"on": True}, 60: {"on": False}}, {50: {"on": True, "duration_s": 0.02}}]
)
def test_the_source_hears_the_transmitter_by_the_next_slot_and_waits_out_the_radios_queue(said):
    rig = Rig()
    source = rig.discard(RecencySource(recency.demo(slots=100), samples=False))
    slots = slots_of(source)
    source.sensor.listeners.append(
        lambda slot: slot.slot in said and post(source, "transmit", said[slot.slot])
    )
    for malformed in ({"on": True, "band": 8}, {"on": True, "duration_s": -0.001}, {"band": 1}):
        post(source, "transmit", malformed)
    rig.run()
    blanked = [slot.slot for slot in slots if slot.idle is None]
    assert blanked in (list(range(51, 71)), list(range(51, 72)))
    assert source.dropped == 3


def test_rates_with_no_slot_are_the_held_channels_and_can_move_it(tmp_path):
    trace = tmp_path / "trace.csv"
    np.savetxt(trace, np.random.default_rng(0).random((3000, 2)) < [1.0, 0.8], "%d", ",")
    source, rig = RecencySource(recency.replay(trace, ones="idle", achieved_rates=True)), Rig()
    channel, reports = rig.tap(rig.discard(source), "channel"), []
    source.sensor.learner.report_listeners.append(lambda *report: reports.append(report))

    def link(slot):
        if slot.slot > 500 and slot.slot % 10 == 0:
            # The first report after a move still tells of the channel before.
            bad = 0 in (slot.held_band, slots[-11].held_band)
            source._inputs["rate"](pmt.to_pmt({"reward": 0.1 if bad else 0.8}))

    slots = slots_of(source)
    source.sensor.listeners.append(link)
    rig.run()
    assert (slots[499].held_band, channel()[-1]["band"], channel()[-1]["reason"]) == (
        0,
        1,
        "better",
    )
    assert {report[1:] for report in reports} == {(0, 0.1), (1, 0.8)}


def test_a_stalled_radio_withdraws_the_channel_and_stop_does_not_wait_for_its_retries(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "tests.blocks.stalled_flowgraph", tmp_path, "stall", "1"],
        env=Air(tmp_path).environment(),
        cwd=Path(__file__).parents[2],
        capture_output=True,
        check=True,
    )
    report = json.loads(done.stdout)
    assert (report["last"]["band"], report["last"]["reason"]) == (None, "stalled")
    assert report["error"] == "None"  # Had it waited, the last retry would have ended the run.
