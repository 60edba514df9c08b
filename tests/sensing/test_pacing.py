from types import SimpleNamespace

import pytest

from recency.sensing import pacing


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(pacing, "time", clock)
    return clock


def test_it_waits_for_a_slot_but_no_longer_than_it_may(clock):
    pacer = pacing.Pacer()
    assert (pacer.wait(7, 1), clock.now) == (True, 100)
    assert (pacer.wait(10, 2), clock.now) == (False, 102)
    assert (pacer.wait(10, -1), clock.now) == (False, 102)
    assert (pacer.wait(10, 2), clock.now) == (True, 103)
    assert (pacer.wait(9, -1), clock.now) == (True, 103)


def test_it_catches_up_only_within_its_lag(clock):
    pacer = pacing.Pacer(most_lag_s=5)
    pacer.left_s(0)
    clock.now += 4
    assert pacer.left_s(1) == -3
    clock.now += 10
    assert (pacer.left_s(2), pacer.left_s(3)) == (0, 1)
