"""A survey's dwells are cut before they are asked for, and must be as good as if they were not."""

import sys
import time
from contextlib import closing

import numpy as np
import pytest

from recency.bands.band import Band
from recency.radios.opening import RadioOptions, open_radio
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.radios.fake_soapy import TONE, FakeUsrp, module_with

CENTERS_HZ = (400e6, 430e6, 460e6, 490e6)
COUNT = 1000


@pytest.fixture
def usrp(monkeypatch):
    radio = FakeUsrp([CENTERS_HZ[0] + 1e4, CENTERS_HZ[2] + 1e4], old_s=0.001)
    monkeypatch.setitem(sys.modules, "SoapySDR", module_with(radio))
    return radio


@pytest.fixture
def receiver(usrp):
    bands = [Band(center_hz, 200e3) for center_hz in CENTERS_HZ]
    options = RadioOptions(device="driver=uhd", rate_hz=1e6)
    with closing(open_radio(bands, options, Settings(threshold_db=0))) as opened:
        yield opened


def is_loud(receiver, view, then=(), count=COUNT):
    receiver.expect(then)
    samples = receiver.dwell(view, count).samples
    assert len(samples) == count
    offset_hz = CENTERS_HZ[view] + 1e4 - receiver.tunings[view].center_hz
    carrier = np.exp(2j * np.pi * offset_hz * np.arange(count) / 1e6)
    return abs(np.vdot(carrier, samples)) / count > TONE / 2


def test_the_radio_goes_on_while_the_caller_is_busy(usrp, receiver):
    assert is_loud(receiver, 0, then=[1, 2, 3])
    deadline_s = time.monotonic() + 60
    while usrp.tunes[-1][1] != receiver.tunings[3].center_hz:
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def test_whatever_was_foretold_each_dwell_is_of_the_tuning_and_length_asked_for(receiver):
    rng = np.random.default_rng(0)
    plan = rng.integers(0, 4, 6).tolist()
    for _ in range(80):
        view, *plan = *plan, int(rng.integers(4))
        if rng.random() < 0.3:
            plan[rng.integers(3)] = int(rng.integers(4))
        count = COUNT if rng.random() < 0.9 else 2 * COUNT
        assert is_loud(receiver, view, plan, count) == (view % 2 == 0)


def test_a_dwell_that_has_waited_is_taken_again(usrp, receiver):
    assert not is_loud(receiver, 1, then=[2, 3, 0])
    time.sleep(0.15)
    usrp.carriers_hz = ()
    assert not is_loud(receiver, 2, then=[3, 0])


def test_with_a_transmitter_of_our_own_nothing_is_cut_ahead(receiver):
    settings, foretold = Settings(policy="survey", threshold_db=0, dwell_s=0.001), []
    receiver.expect = foretold.append
    with Sensor(ReceiverSource(receiver, settings), settings) as sensor:
        sensor.step()
        assert len(foretold) == 1
        sensor.set_transmitting(False)
        sensor.step()
        assert len(foretold) == 1
