import math

import numpy as np
import pmt
import pytest
from gnuradio import gr

import recency
from recency.blocks.detector import RecencyDetector
from recency.blocks.policy import RecencyPolicy
from recency.blocks.sensor import RecencySensor
from tests.blocks.rig import Rig, post, slots_of, until
from tests.signals import CENTER_HZ, DWELL_S, RATE_HZ, Scene, band

BANDS = [band(-300e3), band(-100e3), band(200e3)]
FRONT = {"center_hz": CENTER_HZ, "dwell_s": DWELL_S}
SAMPLES = (
    Scene(150)
    .transmit(BANDS[0], 15)
    .transmit(BANDS[1], 15, slice(0, None, 2))
    .transmit(BANDS[2], 15, slice(60, 80))
    .samples()
)


class Answerer(gr.basic_block):
    """A user's own half: it answers each message with `answer` of it."""

    def __init__(self, answer):
        super().__init__("answerer", None, None)
        self._answer = answer
        self.message_port_register_out(pmt.intern("out"))
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, message):
        self.message_port_pub(pmt.intern("out"), pmt.to_pmt(self._answer(pmt.to_python(message))))


def joined(rig, samples=SAMPLES, **options):
    detector = rig.play(samples, RecencyDetector(BANDS, RATE_HZ, wait_s=60, **FRONT))
    policy = RecencyPolicy(BANDS, **options)
    rig.msg_connect(detector, "reading", policy, "reading")
    rig.msg_connect(policy, "band", detector, "band")
    return policy


def whole(**options):
    rig = Rig()
    block = rig.play(SAMPLES, RecencySensor(BANDS, RATE_HZ, **FRONT, **options))
    slots = slots_of(block)
    rig.run()
    return slots, counted(block)


def counted(block):
    bands = block.sensor.summary().bands
    return [(band.readings, band.occupancy, band.power_db, band.peak_db) for band in bands]


def fed(*messages, bands=BANDS[:1], **options):
    """A policy that has been sent (port, message) pairs, one after the other."""
    policy, rig = RecencyPolicy(bands, **options), Rig()
    slots, notices = slots_of(policy), rig.tap(policy, "clear")
    rig.start()
    for port, message in messages:
        post(policy, port, message)
        until(lambda port=port: not policy.nmsgs(pmt.intern(port)))
    rig.halt()
    return policy, slots, notices()


@pytest.mark.parametrize("policy", ["recency", "recency-markov", "predictive"])
def test_the_two_halves_give_the_slots_of_the_whole_and_end_with_the_file(policy):
    rig = Rig()
    block = joined(rig, policy=policy, view_width=len(BANDS))
    slots = slots_of(block)
    rig.run()
    assert len(slots) == 150
    assert (slots, counted(block)) == whole(policy=policy)
    assert [readings for readings, *_ in counted(block)] == [150] * 3


def test_readings_of_bands_that_were_not_asked_for_are_counted_too():
    levels = {"power_db": -9.0, "peak_db": -3.0}
    lap = [("reading", {"band": band, "idle": band == 2} | levels) for band in (1, 2, 0)]
    policy, slots, _ = fed(*lap, bands=BANDS)
    assert [slot.band for slot in slots] == [0]
    assert counted(policy) == [(1, busy, -9, -3) for busy in (1, 1, 0)]


def test_lock_and_unlock_do_not_put_the_halves_out_of_step():
    rig = Rig()
    # On each unlock GNU Radio drops what is in its buffers.
    slots = slots_of(joined(rig, np.tile(SAMPLES, 5), slots=150))
    rig.start()
    for count in (10, 20, 30):
        until(lambda count=count: len(slots) >= count)
        rig.lock()
        rig.unlock()
    rig.finish()
    assert [round(slot.time_s / DWELL_S) for slot in slots] == list(range(150))


def test_the_policys_end_ends_the_detector():
    rig = Rig()
    policy = joined(rig, slots=20)
    requests = rig.tap(policy, "band")
    rig.run()
    assert [request["band"] is None for request in requests()] == [False] * 20 + [True]


def test_a_policy_of_ones_own_drives_the_detector():
    rig, own = Rig(), Answerer(lambda reading: ("band", 2 - reading["band"]))
    detector = rig.play(SAMPLES, RecencyDetector(BANDS, RATE_HZ, wait_s=60, **FRONT))
    rig.msg_connect(detector, "reading", own, "in")
    rig.msg_connect(own, "out", detector, "band")
    readings = rig.tap(detector, "reading")
    post(detector, "band", {"band": 0})
    rig.run()
    assert [(r["band"], r["idle"]) for r in readings()[:50]] == [(0, False), (2, True)] * 25


def test_a_detector_of_ones_own_teaches_the_policy():
    rig, own = Rig(), Answerer(lambda asked: {"band": asked["band"], "idle": asked["band"] == 1})
    policy = RecencyPolicy(BANDS, slots=100)
    rig.msg_connect(policy, "band", own, "in")
    rig.msg_connect(own, "out", policy, "reading")
    rig.run()
    summary = policy.sensor.summary()
    assert (summary.slots, summary.best_band) == (100, 1)
    assert summary.bands[1].sensed > 80


def test_a_detector_with_no_policy_warns_and_goes_on_with_its_new_threshold(caplog):
    rig = Rig()
    detector = rig.play(SAMPLES, RecencyDetector(BANDS, RATE_HZ, wait_s=0.05, **FRONT))
    readings = rig.tap(detector, "reading")
    detector.set_threshold_db(0)
    for malformed in ({"band": 3}, {"band": "two"}, "two"):
        post(detector, "band", malformed)
    rig.run()
    assert [(r["band"], r["idle"], r["threshold_db"]) for r in readings()] == [(0, True, 0)] * 150
    assert caplog.text.count("no message on `band`") == 1
    assert detector.dropped == 3


def test_a_late_rate_becomes_that_slots_reward():
    capacity_bps = 100e3 * math.log2(11)
    pdu = pmt.cons(pmt.to_pmt({"slot": 2, "reward": 0.5}), pmt.make_u8vector(3, 0))
    policy, _, _ = fed(
        *[("reading", {"band": 0, "idle": True})] * 4,
        ("rate", {"slot": 1, "rate_bps": capacity_bps / 4}),
        ("rate", pdu),
        achieved_rates=True,
    )
    assert policy.sensor.summary().mean_reward == pytest.approx((0.25 + 0.5 + 1 + 1) / 4)


def test_clear_is_withdrawn_when_the_policy_leaves_or_has_no_reading():
    readings = [("reading", {"band": band, "idle": True}) for band in (0, 0, 1)]
    _, slots, notices = fed(*readings, bands=BANDS[:2], policy="round-robin")
    assert [slot.band for slot in slots] == [0, 1]
    assert [(n["band"], n["reason"]) for n in notices] == [
        (0, "idle"),
        (0, "left"),
        (1, "idle"),
        (1, "stopped"),
    ]
    _, _, notices = fed(*(("reading", {"band": 0, "idle": idle}) for idle in (True, None)))
    assert [n["reason"] for n in notices] == ["idle", "no_reading"]


def test_malformed_messages_are_logged_and_dropped(caplog):
    good = ("reading", {"band": 0, "idle": True, "power_db": -math.inf, "mine": 1j})
    bad = [
        ("reading", None),
        ("reading", np.arange(3, dtype=np.uint8)),
        ("reading", {"band": 0}),
        ("reading", {"band": -1, "idle": True}),
        ("reading", {"band": 0, "idle": "perhaps"}),
        ("reading", {"band": 0, "idle": True, "others": [{"band": 9, "idle": True}]}),
        ("reading", {"band": 0, "idle": True, "in_view": {"band": [9], "busy": [0]}}),
        ("reading", {"band": 0, "idle": True, "in_view": {"band": [0], "busy": [2]}}),
        ("reading", {"band": 0, "idle": True, "in_view": {"band": [0], "busy": [0, 1]}}),
        ("rate", 5.0),
        ("rate", {"slot": 1}),
        ("rate", {"slot": 99, "rate_bps": 1e3}),
        ("rate", {"slot": 1, "rate_bps": math.nan}),
        ("rate", {"slot": 1, "reward": 2}),
        ("rate", pmt.PMT_EOF),
    ]
    policy, slots, _ = fed(good, *bad, good)
    assert [(slot.reward, slot.power_db) for slot in slots] == [(1, None)] * 2
    assert (policy.error, policy.dropped) == (None, len(bad))
    assert policy.sensor.summary().mean_reward == 1
    assert caplog.text.count("dropped a message") == 10


def test_a_bad_policy_is_refused_before_the_run():
    with pytest.raises(recency.InputError, match="Did you mean recency"):
        RecencyPolicy(BANDS, policy="recensy")
