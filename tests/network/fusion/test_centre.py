"""The centre against nodes that the test plays by hand, in the JSON of docs/fusion.md."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
import zmq

from recency.bands.band import Band
from recency.network.endpoints import Security, parse_endpoint
from recency.network.fusion.centre import FusionCentre
from recency.network.fusion.voting import make_voting
from tests.network.peers import ANY_PORT, PATIENCE_S, until

BANDS = [{"center_hz": 1e6, "width_hz": 1e5}, {"center_hz": 2e6, "width_hz": 1e5}]


class Puppet:
    def __init__(self, client):
        self.socket, self.hears_anything = client.socket, client.hears_anything
        self.hear = self.socket.recv_json

    def say(self, kind, **fields):
        self.socket.send_json({"type": kind, **fields})

    def report(self, order, *idle, **fields):
        head = {key: order[key] for key in ("assignment", "band")}
        self.say("report", **head | fields, verdicts=[[0, each] for each in idle])


class Rig:
    def __init__(self, connect, stack, timeout_s=PATIENCE_S, **voting):
        bands = [Band(**band) for band in BANDS]
        endpoint = parse_endpoint(ANY_PORT)
        self.centre = FusionCentre(endpoint, Security(), bands, make_voting(**voting), timeout_s)
        stack.enter_context(closing(self.centre))
        self._pool = stack.enter_context(ThreadPoolExecutor(1))
        stack.callback(self.centre.interrupt)
        self._connect = connect

    def connect(self):
        return Puppet(self._connect(zmq.DEALER, self.centre.address))

    def join(self, name, live=True, bands=BANDS, **fields):
        node = self.connect()
        node.say("join", name=name, bands=bands, live=live, **fields)
        return node

    def slot(self, band):
        """A future of the next slot's verdict, or of "over"."""
        centre = self.centre
        return self._pool.submit(
            lambda: centre.reading(band).idle if centre.advance(band) else "over"
        )

    def traffic(self, key):
        return self.centre.status()["traffic"][key]


@pytest.fixture
def make_rig(connect):
    with ExitStack() as stack:
        yield lambda **options: Rig(connect, stack, **options)


def test_a_live_node_hears_from_the_centre_only_when_the_band_changes(make_rig):
    rig = make_rig()
    node, slot = rig.join("a"), rig.slot(0)
    order = node.hear()
    for idle in [True, False] * 10:
        node.say("heartbeat", version=1, assignment=order["assignment"])
        node.report(order, idle)
        assert slot.result() is idle
        slot = rig.slot(0)
    node.report(order, True)
    rig.slot(1)
    assert node.hear()["band"] == 1
    assert (rig.traffic("sent"), rig.traffic("every_slot")) == (2, 21)


@pytest.mark.parametrize("live", [True, False])
def test_a_report_for_an_earlier_assignment_is_never_credited(make_rig, live):
    rig = make_rig()
    node, orders = rig.join("a", live), []
    for number, band in enumerate([0, 1, 0]):
        slot = rig.slot(band)
        order = node.hear()
        for earlier in orders:
            node.report(earlier, True, first=number)
        node.report(order, True, first=number, band=1 - band)
        orders.append(order)
        until(lambda: rig.traffic("stale_verdicts") == sum(range(len(orders) + 1)))
        assert not slot.done()
        ahead = [] if live else [True, True]  # The next change makes these void.
        node.report(order, False, *ahead, first=number)
        assert slot.result() is False


def test_a_live_slot_takes_each_nodes_newest_verdict(make_rig):
    rig = make_rig(nodes=2)
    fast, slow, slot = rig.join("fast"), rig.join("slow"), rig.slot(0)
    order = fast.hear()
    assert order["gap_s"] == 2 / 10_000
    fast.report(order, False)
    fast.report(order, True)
    until(lambda: rig.traffic("reports") == 2)
    slow.report(slow.hear(), True)
    assert slot.result() is True


def test_without_a_quorum_there_is_no_verdict_until_the_stalled_node_is_back(make_rig):
    rig = make_rig(nodes=2, quorum=2, timeout_s=0.3)
    steady, stalling, slot = rig.join("steady"), rig.join("stalling"), rig.slot(0)
    missed = stalling.hear()
    steady.report(steady.hear(), True)
    assert slot.result() is None
    assert rig.slot(1).result() is None
    steady.say("heartbeat", version=1)  # On a busy machine it too may have missed the first slot.
    assert rig.slot(1).result() is None
    order = steady.hear()
    assert not stalling.hears_anything()

    def verdict():
        slot = rig.slot(1)
        stalling.report(order if stalling.hears_anything() else missed, True)
        steady.report(order, True)
        return slot.result()

    assert until(verdict) is True
    assert stalling.hear() == order


def test_a_node_that_returns_under_its_name_has_one_vote(make_rig):
    rig = make_rig()
    first, slot = rig.join("a"), rig.slot(0)
    order = first.hear()
    second = rig.join("a")
    assert second.hear() == order
    assert "--name" in first.hear()["reason"]
    first.report(order, False)
    until(lambda: rig.traffic("stale_verdicts"))
    second.report(order, True)
    assert slot.result() is True


def test_a_heartbeat_mends_a_lost_assignment_and_introduces_a_stranger(make_rig):
    rig = make_rig()
    node, stranger = rig.join("a"), rig.connect()
    rig.slot(1)
    order = node.hear()
    node.say("heartbeat", version=1, assignment=None)
    stranger.say("heartbeat", version=1)
    assert node.hear() == order
    assert [band["center_hz"] for band in stranger.hear()["bands"]] == [1e6, 2e6]


def test_a_node_that_does_not_fit_is_told_why(make_rig):
    rig = make_rig()
    node, newer = rig.join("a"), rig.connect()
    rig.slot(0)
    node.hear()
    newer.say("heartbeat", version=2)
    assert "Version 2" in newer.hear()["reason"]
    assert "Band 0 is 1 MHz" in rig.join("b", bands=BANDS[::-1]).hear()["reason"]
    assert "2 bands and the node 1" in rig.join("c", bands=BANDS[:1]).hear()["reason"]
    assert "--live" in rig.join("d", live=False).hear()["reason"]
    assert len(rig.centre.status()["nodes"]) == 1


def test_recordings_carry_on_past_all_that_was_reported_and_end_with_the_quorum(make_rig):
    rig = make_rig(nodes=2, quorum=1)
    short, long = rig.join("short", False, unreported=70), rig.join("long", False, unreported=90)
    slots = [rig.slot(0) for _ in range(4)]
    order = short.hear()
    assert order["first"] == 90 < order["until"] <= 90 + 1024
    short.report(order, False, first=90, ended=True)
    long.report(order, True, True, False, first=90, ended=True)
    assert [slot.result() for slot in slots] == [False, True, False, "over"]
