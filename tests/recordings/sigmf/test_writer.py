import json
import subprocess
import sys
import tracemalloc
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import sigmf

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Tuning
from recency.errors import RunError
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.recordings.sigmf import metadata as sigmf_metadata
from recency.recordings.sigmf.writer import Recorder
from recency.sensing.receiver import Receiver
from recency.sensing.receiver_source import SURVEY_DWELLS, ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.recordings.iq_writers import RATE_HZ, noise, tar, tone, write

BANDS = [
    Band(433.06e6, 40e3, "a", noise_floor_db=-35.0),
    Band(432.94e6, 40e3),
    Band(868.06e6, 40e3),
]
VIEWS = [
    Tuning(433e6, RATE_HZ, 200e3, (0, 1), dc_hz=2e3),
    Tuning(868e6, RATE_HZ, 200e3, (2,)),
    Tuning(900e6, RATE_HZ, 200e3, ()),
]
SETTINGS = Settings(policy="thompson", dwell_s=0.001, slots=150, seed=3)
SURVEYED = len(VIEWS) * SURVEY_DWELLS


class Radio(Receiver):
    """Transmitters that come and go, uneven hops, and now and then an overflow."""

    def __init__(self):
        super().__init__(BANDS, VIEWS)
        self.rng = np.random.default_rng(1)
        self.view, self.time_s, self.closed = None, 0.0, False

    def dwell(self, view, count):
        hop_s = None if view == self.view else np.float64(self.rng.uniform(1e-3, 9e-3))
        self.view, self.time_s = view, self.time_s + count / RATE_HZ + (hop_s or 0)
        samples = noise(count, self.rng.integers(2**32)).astype(np.complex64)
        for offset_hz in (-60e3, 60e3):
            samples += tone(count, offset_hz) * (self.rng.random() < 0.3)
        if self.rng.random() < 0.05:
            self.overflows, samples = self.overflows + 1, samples[:0]
        return Dwell(samples, view, VIEWS[view].center_hz, RATE_HZ, self.time_s, hop_s)

    def close(self):
        self.closed = True


def run(source, settings):
    sensor = Sensor(source, settings)
    return list(sensor), replace(sensor.summary(), sensing_s=0)


def record(name, settings=SETTINGS):
    return run(ReceiverSource(Recorder(Radio(), name), settings), settings)


def replay(name, settings=SETTINGS, bands=None):
    return run(open_recording([name], bands, settings, Hints()), settings)


def validated(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        recording = sigmf.sigmffile.fromfile(Recorder.files(name)[0])
        recording.validate()
    return recording


@pytest.fixture
def name(tmp_path):
    return tmp_path / "run.1"


@pytest.mark.parametrize("policy", ["recency", "recency-markov", "thompson"])
def test_replay_gives_the_same_slots(name, policy, caplog):
    settings = replace(SETTINGS, policy=policy)
    slots, summary = record(name, settings)
    assert summary.overflows and summary.no_reading and summary.hop_s
    assert (slots, summary) == run(ReceiverSource(Radio(), settings), settings)
    assert (slots, summary) == replay(name, replace(settings, dwell_s=None, slots=None))
    assert slots == replay(name, settings, [Band(b.center_hz, b.width_hz) for b in BANDS])[0]
    assert "recorded run" not in caplog.text


def test_it_is_valid_sigmf_with_a_capture_to_a_dwell(name):
    record(name)
    recording, radio = validated(name), Radio()
    captures = recording.get_captures()
    assert len(captures) == SURVEYED + SETTINGS.slots
    assert [each["core:frequency"] for each in captures[:SURVEYED:8]] == [433e6, 868e6, 900e6]
    np.testing.assert_array_equal(recording.read_samples(0, 250), radio.dwell(0, 250).samples)


def test_it_survives_being_reformatted_and_archived(name):
    recorded = record(name)
    meta, data = Recorder.files(name)
    meta.write_text(json.dumps(json.loads(meta.read_text()), indent=4, sort_keys=True))
    assert replay(name) == recorded
    members = {path.name: path.read_bytes() for path in (meta, data)}
    assert replay(write(name.with_name("packed.sigmf"), tar(members))) == recorded


def test_another_policy_gets_no_reading_where_the_run_did_not_look(name, caplog):
    recorded, _ = record(name)
    slots, _ = replay(name, replace(SETTINGS, policy="random"))
    elsewhere = [
        new for old, new in zip(recorded, slots, strict=True) if (old.band == 2) != (new.band == 2)
    ]
    assert elsewhere and all(slot.idle is None for slot in elsewhere)
    assert caplog.text.count("recorded run was not looking") == 1


def test_other_bands_are_read_from_the_dwells_that_hold_them(name):
    record(name, replace(SETTINGS, policy="round-robin"))
    slots, summary = replay(name, Settings(), [Band(867.94e6, 20e3)])
    assert len(slots) > 40
    assert 0.5 < summary.idle_fraction < 0.9


def test_names_of_the_files():
    for name in ("a/x", "a/x.sigmf", "a/x.sigmf-meta", "a/x.sigmf-data"):
        assert Recorder.files(Path(name)) == [Path("a/x.sigmf-meta"), Path("a/x.sigmf-data")]


def contents(name):
    return [path.read_bytes() for path in Recorder.files(name)]


def test_nothing_is_touched_before_the_first_dwell(name):
    record(name)
    before, radio = contents(name), Radio()
    Recorder(radio, name).close()
    assert radio.closed
    assert contents(name) == before
    with pytest.raises(RunError, match="Cannot write"):
        Recorder(Radio(), name / "absent" / "x").dwell(0, 250)


def test_a_resumed_run_adds_to_the_recording(name):
    slots, _ = record(name)
    samples = contents(name)[1]
    run(ReceiverSource(Recorder(Radio(), name, resume=True), SETTINGS), SETTINGS)
    assert contents(name)[1] == samples * 2
    validated(name)
    both, _ = replay(name, replace(SETTINGS, slots=None))
    assert len(both) == 2 * len(slots)
    assert both[: len(slots)] == slots
    assert all(a.time_s < b.time_s for a, b in pairwise(both))


@pytest.mark.parametrize("fault", ["another dwell", "cut samples", "cut metadata"])
def test_a_recording_that_cannot_be_added_to_is_kept(name, fault, caplog):
    record(name)
    settings = replace(SETTINGS, dwell_s=0.002) if fault == "another dwell" else SETTINGS
    if fault != "another dwell":
        path = Recorder.files(name)[fault == "cut samples"]
        path.write_bytes(path.read_bytes()[:-800])
    before = contents(name)
    slots, _ = run(ReceiverSource(Recorder(Radio(), name, resume=True), settings), settings)
    assert contents(name) == before
    assert replay(Path(f"{name}-2"), settings)[0] == slots
    assert f"goes to {name}-2" in caplog.text


@pytest.mark.parametrize("which", [0, 1])
def test_a_file_that_is_cut_plays_as_far_as_it_goes(name, which, caplog):
    slots, _ = record(name)
    path = Recorder.files(name)[which]
    path.write_bytes(path.read_bytes()[:-5001])
    kept, _ = replay(name)
    assert 100 < len(kept) < len(slots)
    assert kept == slots[: len(kept)]
    assert "cut short" in caplog.text


def record_elsewhere(name, setup):
    """Record without end in a process of its own. Return what it printed."""
    program = (
        "import os, resource; from tests.recordings.sigmf.test_writer import *\n"
        "settings = replace(SETTINGS, slots=None)\n"
        f"recorder = Recorder(Radio(), Path({str(name)!r}))\n"
        "sensor = Sensor(ReceiverSource(recorder, settings), settings)\n"
        f"{setup}\n"
        "try: sensor.run()\n"
        "except RunError as error: print(sensor.summary().slots, error)"
    )
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)


def test_kill_9_loses_nothing(name):
    kill = "sensor.listeners.append(lambda slot: slot.slot < 99 or os.kill(os.getpid(), 9))"
    assert record_elsewhere(name, kill).returncode == -9
    validated(name)
    assert replay(name)[0] == run(ReceiverSource(Radio(), SETTINGS), SETTINGS)[0][:99]


def test_a_full_disk_leaves_a_valid_recording(name):
    limit = "resource.setrlimit(resource.RLIMIT_FSIZE, (100_001, 100_001))"
    slots, message = record_elsewhere(name, limit).stdout.split(maxsplit=1)
    assert message.startswith(f"Cannot write {name}.sigmf-data")
    assert len(validated(name).get_captures()) == SURVEYED + int(slots)
    assert len(replay(name)[0]) == int(slots)


def test_a_disk_that_fills_in_the_metadata(name):
    resource = pytest.importorskip("resource")
    recorder, before = Recorder(Radio(), name), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5001, before[1]))
    try:
        with pytest.raises(RunError, match=r"Cannot write .*sigmf-meta"):
            for _ in range(100):
                recorder.dwell(0, 4)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    recorder.close()
    recording = validated(name)
    counts = [capture["recency:sample_count"] for capture in recording.get_captures()]
    assert recording.sample_count == sum(counts) > 0


def test_memory_is_flat_and_the_metadata_limit_does_not_apply(name, monkeypatch):
    recorder = Recorder(Radio(), name)
    tracemalloc.start()
    for _ in range(1000):
        recorder.dwell(0, 250)
    held_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    recorder.close()
    assert held_bytes < 40_000
    monkeypatch.setattr(sigmf_metadata, "MAX_METADATA_BYTES", 10_000)
    assert len(replay(name, Settings())[0]) == 1000
