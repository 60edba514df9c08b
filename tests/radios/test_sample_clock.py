from hypothesis import given, settings
from hypothesis import strategies as st

from recency.radios.drivers.sample_clock import CLOCK_TOLERANCE, SampleClock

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
