"""No verdict from another band's samples, or from old ones, through the real drivers."""

from contextlib import ExitStack, nullcontext
from itertools import pairwise

import numpy as np
import pytest

from tests.radios import scenarios
from tests.radios.commands import air_for, called, finished, hopping, running, wrong
from tests.standins.harness import EVERY_OTHER, SIX_BANDS, Air, Transmitter, busy_cores

pytestmark = pytest.mark.usefixtures("real_drivers")
both_radios = pytest.mark.parametrize("radio", ["hackrf", "rtlsdr"])

NO_DISCARD = """
from recency.radios.drivers.counted import CountedRadio
CountedRadio._settle_s = lambda self: -10.0
"""


def test_hops_with_every_core_busy_give_no_wrong_verdict(tmp_path):
    # `benchmarks/hopping.py --load --hops 3000` makes more.
    # The RTL-SDR takes 49 ms a tune. The B200's LO stays within 100 MHz, or it would take as long.
    hops = {"hackrf": 500, "usrp-b200": 500, "usrp-n210": 500, "rtlsdr": 100}
    centers_hz = [400e6 + 18e6 * n for n in range(6)]
    bands = ",".join(f"{center_hz:.0f}/1M" for center_hz in centers_hz)
    every_other = [Transmitter(center_hz, 600e3) for center_hz in centers_hz[::2]]
    airs = {radio: air_for(radio, tmp_path / radio, every_other) for radio in hops}
    with busy_cores(), ExitStack() as stack:
        runs = {
            radio: stack.enter_context(
                running(air, *hopping(radio, bands, "--slots", hops[radio], "--engine", "direct"))
            )
            for radio, air in airs.items()
        }
        for radio, run in runs.items():
            assert run.finish().summary["retunes"] == hops[radio] - 1
            assert len(airs[radio].values("shift" if "usrp" in radio else "tune")) >= hops[radio]
            assert len(run.slots()) == hops[radio]
            assert wrong(run.slots()) == []


@pytest.mark.parametrize("hiccups", [(0, 0), (0.05, 0.01)], ids=["loaded", "late-usb-thread"])
def test_with_the_tuner_ahead_no_part_of_a_dwell_is_of_another_tuning(tmp_path, hiccups):
    air = Air(tmp_path, EVERY_OTHER, hiccups=hiccups)
    with busy_cores() if not any(hiccups) else nullcontext():
        spoilt, ahead = called(air, scenarios.tuned_ahead, 400, True)
    assert spoilt == 0
    assert ahead > 0


def test_without_the_latest_times_the_same_check_sees_spoilt_dwells(tmp_path):
    assert called(Air(tmp_path, EVERY_OTHER), scenarios.tuned_ahead, 100, False)[0] > 5


@both_radios
def test_without_the_discard_the_same_check_sees_wrong_verdicts(tmp_path, radio):
    arguments = hopping(radio, SIX_BANDS, "--slots", 60, "--threshold", -28, "--engine", "direct")
    run = finished(Air(tmp_path, EVERY_OTHER, tune_s=0.005), *arguments, prelude=NO_DISCARD)
    assert len(wrong(run.slots())) > 10


@both_radios
def test_a_late_usb_thread_and_a_fast_clock_give_no_wrong_verdict(tmp_path, radio):
    air = Air(tmp_path, EVERY_OTHER, hiccups=(0.02, 0.04), clock_ppm=90, tune_s=0.001)
    run = finished(air, *hopping(radio, SIX_BANDS, "--slots", 100, "--engine", "direct"))
    assert wrong(run.slots()) == []


@pytest.mark.parametrize("guarded", [False, True])
def test_the_hackrf_ring_repeats_old_transfers_unless_it_is_guarded(tmp_path, guarded):
    profile = tmp_path / "ring.toml"
    profile.write_text('device = "driver=hackrf"\nrate_hz = 20e6\nstream = { buffers = 15 }')
    air = Air(tmp_path, hiccups=(0.02, 0.02))
    transfers = {False: 10_000, True: 200}
    repeats = called(air, scenarios.repeats_from_the_ring, str(profile), guarded, transfers)
    assert (repeats == 0) == guarded


@both_radios
def test_a_slow_consumer_gets_current_verdicts_and_its_overflows_are_counted(tmp_path, radio):
    air = Air(tmp_path, [Transmitter(400e6, 600e3)])
    seen = called(air, scenarios.slow_consumer, radio, [0.25, 0.25, 0.9, 0.25])
    assert [idle for idle, _ in seen] == [True, False, True, False]
    assert seen[2][1] > seen[1][1]


@pytest.mark.parametrize(("radio", "rate_hz"), [("hackrf", 20e6), ("rtlsdr", 2.4e6)])
def test_staying_on_a_band_joins_each_dwell_to_the_last(tmp_path, radio, rate_hz):
    air, count = Air(tmp_path, [Transmitter(400e6, power_db=-6)], dc=0), round(rate_hz * 0.0023)
    times_s, dwells = zip(*called(air, scenarios.staying, radio, count, 200), strict=True)
    joined = np.isclose(np.diff(times_s), count / rate_hz, rtol=1e-4)
    assert joined.mean() > 0.8  # A busy machine may force a few jumps forward.
    assert len(air.values("tune")) == 1
    # The carrier's phase runs on across each join, so no sample is missing there.
    turn = np.angle(np.vdot(dwells[0][:-1], dwells[0][1:]))
    jumps = np.array([b[0] / a[-1] for a, b in pairwise(dwells)])
    assert np.mean(np.abs(np.angle(jumps * np.exp(-1j * turn)))[joined] < 0.3) > 0.95


def test_on_one_tuning_dwells_are_judged_in_batches_and_each_keeps_its_own_verdict(tmp_path):
    air = Air(tmp_path, [Transmitter(400e6, 600e3, period_s=0.03, on_s=0.015)])
    batched, prompt, slots = called(air, scenarios.staying_in_batches)
    assert batched == 12 * prompt
    times_s, idle, dwell_times_s, powers = map(np.array, zip(*slots, strict=True))
    assert times_s == pytest.approx(dwell_times_s)
    assert np.median(np.diff(times_s)) == pytest.approx(0.002)
    assert 0.2 < idle.mean() < 0.6
    assert not idle[powers > 10**-2.5].any()
    assert idle[powers < 10**-3.2].all()


def test_under_load_a_hackrfs_samples_lie_between_their_earliest_and_latest_times(tmp_path):
    with busy_cores():
        times_s = called(Air(tmp_path, stamped=1), scenarios.true_and_bounding_times, 500)
    earliest_s, true_s, latest_s = times_s
    assert (earliest_s < true_s + 0.0005).all()  # Half of the profile's settle_s.
    assert (true_s < latest_s).all()
