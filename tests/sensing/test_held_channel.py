import threading
from itertools import pairwise

import numpy as np
import pytest

from recency.errors import InputError, RunError
from tests.traffic import memoryless, sensing

LOOKS = [(False, "recency"), (True, "recency"), (True, "predictive"), (True, "survey")]


def traffic(slots, *shares):
    return memoryless(np.random.default_rng(0), slots, shares)


def changes_of(sensor):
    changes = []
    sensor.channel_listeners.append(changes.append)
    return changes


@pytest.mark.parametrize(("live", "policy"), LOOKS)
def test_on_quiet_spectrum_it_stays_put(live, policy):
    held = [slot.held_band for slot in sensing(traffic(4000, *[0.01] * 6), live, policy=policy)]
    assert None not in held[32:]
    assert len(set(held[200:])) == 1


@pytest.mark.parametrize(("live", "policy"), LOOKS)
def test_a_jammed_channel_is_left_at_once_for_the_second_best(live, policy):
    busy = traffic(4000, 0.5, 0.0, 0.1, 0.4)
    busy[3000:, 1] = 1
    sensor = sensing(busy, live, policy=policy, min_hold_s=1e6)
    changes, held = changes_of(sensor), [slot.held_band for slot in sensor]
    assert (set(held[1000:3000]), set(held[3050:])) == ({1}, {2})
    assert (changes[-1].previous_band, changes[-1].center_hz) == (1, 1.2e6)
    assert [c.band for c in changes] == [b for a, b in pairwise([None, *held]) if a != b]
    assert sensor.summary().best_band == 2


def test_a_poor_first_choice_is_left_although_the_policy_seldom_looks_at_it():
    busy = np.zeros((300, 11))
    busy[11:, 0] = traffic(289, 0.4)[:, 0]
    held = [slot.held_band for slot in sensing(busy, live=True)]
    assert held[11] == 0
    assert 0 not in held[150:]


def test_a_packet_is_no_jammer_unless_the_setting_says_so():
    busy = traffic(1000, 0.0, 0.2)
    busy[500:520, 0] = 1
    assert {slot.held_band for slot in sensing(busy)} == {0}
    assert {slot.held_band for slot in sensing(busy, leave_occupancy=0.4)} == {0, 1}


def test_it_moves_only_for_a_clear_gain_and_not_sooner_than_allowed():
    busy = traffic(3000, 0.0, 0.2, 0.02)
    busy[0], busy[100:140, 2] = [1, 1, 0], 1
    busy[:200, 0] = 1
    soon, late = (sensing(busy, min_hold_s=s) for s in (1, 2500))
    moves = [changes_of(sensor) for sensor in (soon, late)]
    soon.run(), late.run()
    assert [change.reason for change in moves[0][:3]] == ["found", "jammed", "better"]
    assert moves[0][2].slot < 2500 < moves[1][2].slot
    small_gain = traffic(3000, 0.0, 0.02)
    small_gain[0] = [1, 0]
    assert {slot.held_band for slot in sensing(small_gain)} == {1}


def test_nothing_is_held_while_every_band_is_jammed_or_unread():
    for fault, reason in ((1, "jammed"), (np.nan, "no_reading")):
        busy = traffic(1500, 0.0, 0.1)
        busy[500:1000] = fault
        sensor = sensing(busy)
        changes, held = changes_of(sensor), [slot.held_band for slot in sensor]
        assert (set(held[580:1000]), held[-1]) == ({None}, 0)
        assert changes[1].reason == reason


def test_an_excluded_channel_is_left():
    sensor = sensing(traffic(200, 0.0, 0.1))
    changes = changes_of(sensor)
    for slot in sensor:
        sensor.learner.exclude(0, slot.slot >= 100)
    assert [(c.slot, c.band, c.reason) for c in changes[1:]] == [(101, 1, "excluded")]


def test_a_recheck_keeps_the_reading_fresh_and_leaves_the_policy_alone():
    runs = []
    for recheck_s in (None, 5):
        sensor = sensing(np.zeros((400, 20)), live=True, policy="round-robin", recheck_s=recheck_s)
        ages = [sensor.learner.held_age_s for slot in sensor if slot.held_band is not None]
        runs.append((max(ages[30:]), [band.sensed for band in sensor.summary().bands]))
    assert (runs[0][0], runs[1][0]) == (19, 5)
    assert np.ptp(runs[1][1]) <= 1
    assert 400 * 4 / 5 <= sum(runs[1][1]) < 360  # At most every fifth slot is a recheck.


def test_a_stall_withdraws_the_channel_until_slots_come_again(monkeypatch):
    monkeypatch.setattr("recency.sensing.channel._STALL_S", 0.3)
    busy = traffic(100, 0.0, 1.0)
    busy[50:53] = np.nan  # A radio that is being opened again gives slots, but no readings.
    sensor, withdrawn = sensing(busy, live=True), threading.Event()
    changes, advance = changes_of(sensor), sensor.source.advance
    sensor.channel_listeners.append(lambda change: change.band is None and withdrawn.set())

    def stalling(band):
        if sensor.learner.slots == 50:
            assert withdrawn.wait(60)
            assert sensor.held_band is sensor.summary().held_band is None
        if sensor.learner.slots == 60:
            raise RunError("The radio is gone.")
        return advance(band)

    sensor.source.advance = stalling
    held = []
    with pytest.raises(RunError):
        held.extend(slot.held_band for slot in sensor)
    assert held[49:54] == [0, None, None, None, 0]
    told = [(change.band, change.reason) for change in changes]
    assert told[:3] == [(0, "found"), (None, "stalled"), (0, "resumed")]
    assert (told[-1][0], sensor.summary().held_band) == (None, None)
    assert sensor.summary().error == "The radio is gone."


@pytest.mark.parametrize(("band", "others_read"), [(None, 500), (0, 900)])
def test_our_own_signal_does_not_chase_the_link_away(band, others_read):
    busy = traffic(900, 0.0, 0.1)
    busy[200:600, 0] = 1
    sensor = sensing(busy)
    for slot in sensor:
        assert slot.held_band == 0
        if slot.slot in (200, 599):  # The dwell that is under way when it goes off is blanked too.
            sensor.set_transmitting(slot.slot == 200, band)
    own, other = sensor.summary().bands
    assert (own.occupancy, own.readings, other.readings) == (0, 500, others_read)


def test_a_transmission_ends_by_itself_and_even_a_short_one_blanks_a_dwell():
    sensor = sensing(np.zeros((12, 1)))
    sensor.step()
    sensor.set_transmitting(True, duration_s=3.5)
    assert [sensor.step().idle for _ in range(5)] == [None, None, None, None, True]
    sensor.set_transmitting(True), sensor.set_transmitting(False)
    assert [sensor.step().idle for _ in range(2)] == [None, True]
    with pytest.raises(InputError, match="no band 1"):
        sensor.set_transmitting(True, band=1)


def test_poor_rates_move_a_link_that_is_always_on_the_air():
    sensor = sensing(traffic(2000, 0.0, 0.1))
    for slot in sensor:
        if slot.slot >= 200:
            sensor.set_transmitting(True)
            delivered = 0.1 if slot.held_band == 0 and slot.slot > 1000 else 0.9
            sensor.learner.report_reward(slot.slot, delivered, band=slot.held_band)
    assert sensor.summary().held_band == sensor.summary().best_band == 1
