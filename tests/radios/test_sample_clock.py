import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recency.radios.drivers.sample_clock import CLOCK_TOLERANCE, LossEstimate, SampleClock

RATE_HZ, SAMPLES = 20e6, 131_072
LENGTH_S = SAMPLES / RATE_HZ
DELAYS_S = st.sampled_from([0.0, 0.0, 1e-4, 0.01, 1.0])


@settings(derandomize=True, deadline=None)
@given(st.floats(-1, 1), st.lists(st.tuples(DELAYS_S, DELAYS_S, st.booleans()), max_size=50))
def test_no_sample_is_dated_later_than_it_was_taken(drift, transfers):
    clock, taken_s, now_s = SampleClock(RATE_HZ), 5.0, 5.0
    clock.start(now_s, SAMPLES)
    for lost_s, late_s, seen_empty in transfers:
        taken_s += lost_s
        end_s = taken_s + LENGTH_S / (1 + drift * CLOCK_TOLERANCE)
        now_s = max(now_s, end_s + late_s)
        earliest_s, _ = clock.count(SAMPLES, now_s, now_s if seen_empty else None)
        assert earliest_s <= taken_s + 1e-9
        taken_s = end_s


@pytest.mark.parametrize("loss_s", [0, 0.0003, 0.0008])
@pytest.mark.parametrize("late_share", [0, 0.3, 0.6, 1])
def test_the_losses_at_tunes_are_followed_from_beneath(loss_s, late_share):
    rng, lag_s = np.random.default_rng(1), 0.0011
    clock, taken_s, now_s, errors_s = SampleClock(RATE_HZ, 0, LossEstimate(lag_s)), 0.003, 0, []
    clock.start(0, SAMPLES)
    for _ in range(3000):
        end_s = taken_s + LENGTH_S
        if rng.random() < 0.8:
            clock.losses.tuned(rng.uniform(taken_s + 0.001, end_s))
            end_s += loss_s * rng.uniform(0.7, 1.3)
        came_s = (
            end_s + rng.uniform(4e-4, 8e-4) + (rng.random() < late_share) * rng.exponential(0.004)
        )
        empty_s, now_s = now_s if came_s > now_s else None, max(now_s, came_s)
        errors_s.append(clock.count(SAMPLES, now_s, empty_s)[0] - taken_s)
        taken_s = end_s
    assert max(errors_s) < 0.0005  # Half of the profile's settle_s.
    assert np.median(errors_s) > (-0.002 if loss_s < 0.0005 and late_share < 0.5 else -0.02)


def run_for(clock, transfers, start_s, late_s):
    for number in range(1, transfers + 1):
        clock.count(SAMPLES, start_s + number * LENGTH_S + late_s, None)


def test_a_new_start_is_asked_for_after_a_loss_but_not_for_a_delay_that_every_start_has():
    clock = SampleClock(RATE_HZ)
    for start_s, expected in ((0.0, True), (1.0, True), (2.0, False)):
        clock.start(start_s, SAMPLES)
        run_for(clock, 50, start_s, late_s=0.005)
        assert clock.looser_than(0.002) == expected
    run_for(clock, 50, 2.0 + 50 * LENGTH_S, late_s=0.02)
    assert clock.looser_than(0.002)
