import json
import subprocess
import sys
from collections import deque
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import recency
from recency.blocks.sensor import RecencySensor
from tests.blocks.rig import Rig, slots_of
from tests.signals import CENTER_HZ, DWELL, DWELL_S, RATE_HZ, Scene, band
from tests.standins.harness import EVERY_OTHER, SIX_BANDS, Air

WIDEBAND = [band(-300e3), band(200e3)]
FAR_APART = [recency.Band(100e6 * n, 100e3) for n in (1, 2, 3, 4)]
QUEUE_DWELLS = 40


class QueuedRadio(gr.sync_block):
    """Has a carrier in bands 0 and 2, and a queue that a tune does not flush."""

    def __init__(self):
        super().__init__("queued_radio", None, [np.complex64])
        self.center_hz, self.commands = 0.0, []
        self._queue = deque([0.0] * QUEUE_DWELLS)
        self._noise = Scene(97).samples().reshape(-1, DWELL)
        self.set_output_multiple(DWELL)
        self.message_port_register_in(pmt.intern("cmd"))
        self.set_msg_handler(pmt.intern("cmd"), self.command)

    def command(self, message):
        self.commands.append(pmt.to_python(message))
        self.set_center_freq(self.commands[-1]["freq"])

    def set_center_freq(self, center_hz):
        self.center_hz = center_hz

    def work(self, input_items, output_items):
        self._queue.append(self.center_hz)
        tuned_hz = self._queue.popleft()
        samples = self._noise[self.nitems_written(0) // DWELL % len(self._noise)].copy()
        for busy in FAR_APART[::2]:
            if abs(offset := (busy.center_hz - tuned_hz) / RATE_HZ) < 0.5:
                samples += 0.03 * np.exp(2j * np.pi * offset * np.arange(DWELL))
        output_items[0][:DWELL] = samples
        return DWELL


def hop(tune, connected=True, **options):
    radio, rig = QueuedRadio(), Rig()
    options = {"discard_s": (QUEUE_DWELLS + 2) * DWELL_S, "slots": 12} | options
    tune = radio.set_center_freq if tune == "callback" else tune
    sensor = RecencySensor(
        FAR_APART, RATE_HZ, tune=tune, policy="round-robin", dwell_s=DWELL_S, **options
    )
    slots = slots_of(sensor)
    rig.connect(radio, sensor)
    if connected:
        rig.msg_connect(sensor, "tune", radio, "cmd")
    rig.run()
    return sensor, slots, radio.commands


def on_capture():
    return RecencySensor(WIDEBAND, RATE_HZ, center_hz=CENTER_HZ, dwell_s=DWELL_S)


def test_a_file_source_needs_no_tuning_and_gives_the_verdicts_of_replay(tmp_path):
    scene = Scene(200).transmit(WIDEBAND[0], 15).transmit(WIDEBAND[1], 15, slice(2, 4))
    path = tmp_path / "capture_100M_1000k.cf32"
    scene.transmit(WIDEBAND[1], 15, slice(90, 120)).samples().tofile(path)
    sensor, rig = on_capture(), Rig()
    slots, commands = slots_of(sensor), rig.tap(sensor, "tune")
    rig.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), sensor)
    rig.run()
    replayed = recency.replay(path, WIDEBAND, dwell_s=DWELL_S)
    assert [(s.time_s, s.band, s.idle) for s in slots] == [
        (s.time_s, s.band, s.idle) for s in replayed
    ]
    assert (len(slots), commands()) == (200, [])


@pytest.mark.parametrize(
    ("tune", "options", "beside_freq"),
    [
        ("soapy", {}, {}),
        ("soapy", {"ppm": 12}, {"freq_corr": 12.0}),
        ("uhd", {"radio": "usrp-b200"}, {"lo_offset": RATE_HZ / 2, "tag": True}),
        ("callback", {}, None),
    ],
)
def test_each_dialect_moves_the_source_and_no_verdict_is_stale(tune, options, beside_freq):
    sensor, slots, commands = hop(tune, **options)
    assert [slot.idle for slot in slots] == [False, True] * 6
    assert sensor.sensor.summary().hop_s >= QUEUE_DWELLS * DWELL_S
    assert bool(commands) == (beside_freq is not None)
    for command in commands:
        assert list(command.items()) == [("freq", command["freq"]), *beside_freq.items()]


def test_an_unconnected_tune_port_ends_the_run_before_any_verdict(caplog):
    sensor, slots, _ = hop("soapy", connected=False)
    assert isinstance(sensor.error, recency.RunError)
    assert "Nothing is connected to `tune`" in caplog.text
    assert not slots


def test_a_callback_that_raises_ends_the_run():
    sensor, slots, _ = hop(lambda center_hz: 1 / 0)
    assert isinstance(sensor.error, ZeroDivisionError)
    assert not slots


def test_zeros_give_no_reading_and_a_wrong_rate_earns_a_warning(caplog):
    tag = gr.python_to_tag({"offset": 0, "key": pmt.intern("rx_rate"), "value": pmt.to_pmt(2e6)})
    sensor, rig = on_capture(), Rig()
    slots = slots_of(sensor)
    rig.connect(blocks.vector_source_c(np.zeros(20 * DWELL), tags=[tag]), sensor)
    rig.run()
    assert [slot.idle for slot in slots] == [None] * 20
    assert "tagged 2e+06" in caplog.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Give `center_hz`"),
        ({"tune": "osmosdr"}, "'soapy', 'uhd', a function or None"),
        ({"center_hz": 433e6}, "lies outside"),
        ({"tune": "soapy", "radio": "hakrf"}, "hackrf"),
        ({"tune": "soapy", "discard_s": -1}, "discard time"),
    ],
)
def test_bad_options_are_refused_before_the_run(options, cause):
    with pytest.raises(recency.InputError, match=cause):
        RecencySensor(WIDEBAND, RATE_HZ, **options)


def behind_gr_soapy(tmp_path, **options):
    """The number of verdicts that are not the band's own, and the stand-in."""
    air, log = Air(tmp_path, EVERY_OTHER), tmp_path / "log.jsonl"
    options |= {"bands": SIX_BANDS, "policy": "round-robin", "dwell_s": 1e-3, "log": str(log)}
    program = Path(__file__).with_name("soapy_flowgraph.py")
    subprocess.run(
        [sys.executable, program, json.dumps(options)], env=air.environment(), check=True
    )
    slots = [line for line in map(json.loads, log.read_text().splitlines()) if "slot" in line]
    assert len(slots) == options["slots"]
    return sum(slot["idle"] is not (slot["band"] % 2 == 1) for slot in slots), air


def test_behind_gr_soapy_no_verdict_is_from_another_bands_samples(tmp_path):
    wrong, air = behind_gr_soapy(tmp_path, radio="hackrf", rate_hz=20e6, slots=48)
    assert wrong == 0
    assert len(air.values("tune")) > 48


def test_that_check_can_fail_since_without_the_discard_some_are(tmp_path):
    wrong, _ = behind_gr_soapy(tmp_path, radio="hackrf", rate_hz=20e6, slots=120, discard_s=0)
    assert wrong > 0


def test_behind_gr_soapy_an_rtl_sdr_keeps_its_ppm(tmp_path):
    wrong, air = behind_gr_soapy(tmp_path, radio="rtlsdr", rate_hz=2.4e6, slots=6, ppm=31)
    assert wrong == 0
    assert air.values("ppm")[-1] == 31
