"""--control, on a sensor that the test steps by hand."""

import math
import pickle

import pytest
import zmq

from recency.network.control import controlling
from recency.network.endpoints import Security, parse_endpoint
from tests.network.peers import ANY_PORT
from tests.scripted import scripted_sensor


@pytest.fixture
def sensor():
    return scripted_sensor([[False, True, False]] * 1000, achieved_rates=True)


@pytest.fixture
def address(sensor):
    with controlling(sensor, parse_endpoint(ANY_PORT), Security()) as address:
        yield address


@pytest.fixture
def client(connect, address):
    return connect(zmq.REQ, address)


def step(sensor, count):
    return [sensor.step() for _ in range(count)]


def test_status_and_best(sensor, client):
    assert client.ask("best") == {"version": 1, "ok": True, "band": None}
    step(sensor, 50)
    status, best = client.ask("status"), client.ask("best", version=1)
    assert (status["slots"], status["best_band"], status["fusion"]) == (50, 1, None)
    assert (best["band"], best["center_hz"], best["idle_fraction"]) == (1, 2e6, 1)


def test_best_and_channel_leave_a_jammed_band_unless_the_signal_is_our_own(sensor, client):
    sensor.source.rows = [[False, True, n % 5 > 0] for n in range(1000)]
    sensor.source.rows[500:] = [[False, False, row[2]] for row in sensor.source.rows[500:]]
    assert client.ask("channel")["held_band"] is None
    step(sensor, 500)
    assert client.ask("transmit", on=True, band=1)["ok"]
    step(sensor, 100)
    channel = client.ask("channel")
    assert (channel["held_band"], channel["center_hz"], channel["age_s"]) == (1, 2e6, 100)
    assert client.ask("best")["band"] == 1
    assert client.ask("transmit", on=False)["ok"]
    step(sensor, 50)
    best = client.ask("best")
    assert (best["band"], best["ranking"][0], client.ask("channel")["held_band"]) == (2, 2, 2)


def test_an_achieved_rate_becomes_the_slots_reward(sensor, client):
    slot = next(slot for slot in step(sensor, 3) if slot.band == 1).slot
    reply = client.ask("rate", slot=slot, rate_bps=1e5 * math.log2(11) / 4)
    assert reply["reward"] == pytest.approx(0.25)
    assert client.ask("best")["mean_reward"] == pytest.approx(0.25)
    client.ask("reward", slot=slot, reward=0.5)
    assert client.ask("best")["mean_reward"] == pytest.approx(0.5)


def test_exclude_include_reset_and_stop(sensor, client):
    assert client.ask("exclude", band=1)["ok"]
    assert {slot.band for slot in step(sensor, 30)} == {0, 2}
    assert client.ask("include", band=1)["ok"]
    assert 1 in {slot.band for slot in step(sensor, 30)}
    assert client.ask("reset")["ok"]
    assert [band["sensed"] for band in client.ask("status")["bands"]] == [0, 0, 0]
    assert client.ask("stop")["ok"]
    assert sensor.step() is None


BAD_REQUESTS = [
    ([b""], "the commands are"),
    ([b"status"], "malformed"),
    ([b'{"command": "\xff"}'], "the commands are"),
    ([b"[]"], "Expected `object`"),
    ([b'{"command": "status", "x": ' + b"[" * 60_000], "the commands are"),
    ([pickle.dumps({"command": "stop"})], "the commands are"),
    ([b'{"command": "stop"}', b""], "2 frames"),
    ([b'{"command": "dance"}'], "dance"),
    ([b'{"command": "stop", "version": 2}'], "Version 2"),
    ([b'{"command": "new", "version": 2}'], "Version 2"),
    ([b'{"command": "reset", "band": 1}'], "unknown field `band`"),
    ([b'{"command": "exclude"}'], "missing required field `band`"),
    ([b'{"command": "exclude", "band": true}'], "Expected `int`"),
    ([b'{"command": "exclude", "band": -1}'], "no band -1"),
    ([b'{"command": "rate", "slot": 99, "rate_bps": 1}'], "Slot 99"),
    ([b'{"command": "rate", "slot": 1, "rate_bps": -1}'], "zero or more"),
    ([b'{"command": "rate", "slot": 1, "rate_bps": NaN}'], "malformed"),
    ([b'{"command": "reward", "slot": 1, "reward": 2}'], "from 0 to 1"),
]


def test_a_bad_request_gets_its_cause_and_changes_nothing(sensor, client):
    step(sensor, 5)
    before = client.ask("status")
    for frames, cause in BAD_REQUESTS:
        client.socket.send_multipart(frames)
        reply = client.socket.recv_json()
        assert reply["ok"] is False
        assert cause in reply["error"]
        assert len(reply["error"]) < 400
    assert client.ask("status") == before
    assert sensor.step()


def test_a_quick_client_loses_no_reply(client):
    assert all(client.ask("include", band=0)["ok"] for _ in range(2000))


def test_a_client_of_the_wrong_kind_or_one_that_leaves_blocks_nobody(connect, address, client):
    without_envelope, leaver = connect(zmq.DEALER, address), connect(zmq.REQ, address)
    without_envelope.socket.send(b'{"command": "status"}')
    leaver.socket.send(b'{"command": "status"}')
    leaver.socket.close(1000)
    assert not without_envelope.hears_anything(200)
    assert client.ask("status")["ok"]
