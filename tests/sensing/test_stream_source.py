import logging

import numpy as np
import pytest

from recency.errors import InputError
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.stream_source import StreamSource
from tests.signals import CENTER_HZ, DWELL, DWELL_S, RATE_HZ, ArrayStream, Scene, band, read_all

SETTINGS = Settings(dwell_s=DWELL_S, policy="round-robin")
WHOLE = band(0, RATE_HZ)


def test_a_hop_switches_file_and_time_moves_on_in_all_of_them():
    first = Scene(60, seed=1).transmit(band(0), 15, slice(20, 40)).samples()
    second = Scene(50, seed=2).transmit(band(0), 15, slice(0, 10)).samples()
    streams = [ArrayStream(first), ArrayStream(second, center_hz=CENTER_HZ + 5e6)]
    sensor = Sensor(StreamSource(streams, [band(0), band(5e6)], SETTINGS), SETTINGS)
    slots = list(sensor)
    assert [slot.slot - 1 for slot in slots if not slot.idle] == [
        *range(1, 10, 2),
        *range(20, 40, 2),
    ]
    assert [slot.time_s for slot in slots] == pytest.approx(np.arange(50) * DWELL_S)
    assert sensor.summary().retunes == 49


@pytest.mark.parametrize("center_hz", [CENTER_HZ, None])
def test_a_file_that_one_signal_fills_is_busy_by_the_floor_of_the_others(center_hz, caplog):
    scenes = [Scene(40, seed=1).transmit(WHOLE, 20), Scene(40, seed=2), Scene(40, seed=3).scale(3)]
    streams = [ArrayStream(scene.samples(), center_hz) for scene in scenes]
    assert read_all(StreamSource(streams, None, SETTINGS)).mean(axis=0).tolist() == [0, 1, 1]
    assert "fills the view" in caplog.text


def test_a_pipe_gives_the_same_levels_and_thresholds_as_a_file():
    samples = Scene(300).transmit(band(200e3), 10, slice(50, 90)).samples()[:-7]
    for field in ("power_db", "threshold_db"):
        from_file, from_pipe = (
            read_all(StreamSource([ArrayStream(samples, pipe=pipe)], None, SETTINGS), field)
            for pipe in (False, True)
        )
        assert len(from_file) == 299
        assert np.array_equal(from_file, from_pipe)


def test_with_no_bands_a_plan_is_chosen_and_told(caplog):
    caplog.set_level(logging.INFO)
    source = StreamSource([ArrayStream(Scene(1).samples())], None, SETTINGS)
    assert [b.center_hz - CENTER_HZ for b in source.bands] == list(
        range(-350_000, 350_001, 100_000)
    )
    assert "using 8 of 100 kHz" in caplog.text


def test_the_dwell_is_that_slots_own_samples():
    samples = Scene(200).samples()
    source = StreamSource([ArrayStream(samples)], [band(0)], SETTINGS)
    for _ in range(150):
        source.advance(0)
    assert np.array_equal(source.dwell().samples, samples[149 * DWELL : 150 * DWELL])
    assert source.progress() == 0.75


def test_what_cannot_be_replayed_is_refused_with_the_cure():
    samples = Scene(1).samples()
    with pytest.raises(InputError, match="--center"):
        StreamSource([ArrayStream(samples, None)], [band(0)], SETTINGS)
    with pytest.raises(InputError, match="shorter --dwell"):
        StreamSource([ArrayStream(samples[:10])], [band(0)], SETTINGS)
    with pytest.raises(InputError, match="leave the file out"):
        StreamSource([ArrayStream(samples), ArrayStream(samples, 5e6)], [band(0)], SETTINGS)
