"""Radios that fail and runs that are stopped, through the real drivers and the real command."""

import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from recency.radios.connection import STALL_S
from recency.radios.live import REOPEN_PAUSES_S
from tests.radios import scenarios
from tests.radios.commands import called, finished, hopping, judged, running, wrong
from tests.standins.harness import EVERY_OTHER, SIX_BANDS, Air

pytestmark = pytest.mark.usefixtures("real_drivers")

PASSING = [
    ("stall-until-closed", "hackrf", "gnuradio"),
    ("stall-until-closed", "rtlsdr", "direct"),
    ("unplugged", "rtlsdr", "gnuradio"),
    ("unplugged", "hackrf", "direct"),
    ("requests-fail", "rtlsdr", "direct"),
    ("requests-fail", "hackrf", "direct"),
    ("stall-until-closed", "hackrf", "survey"),
    ("unplugged", "hackrf", "survey"),
]
LASTING = [
    ("stall", "rtlsdr", "direct"),
    ("unplugged", "hackrf", "gnuradio"),
    ("tune-hangs", "hackrf", "direct"),
    ("tune-hangs", "hackrf", "survey"),
]
SETTINGS = ("--gain", "20", "--ppm", "7")


def suffer(folder, fault, radio, engine):
    """Return the air, the finished run, and when the fault began. A survey has dwells on order."""
    air, arguments = Air(folder, EVERY_OTHER), hopping(radio, SIX_BANDS, "--engine", engine)
    if engine == "survey":
        arguments = "survey", "--radio", radio, "--bands", SIX_BANDS, "--dwell", "0.2ms"
    with running(air, *arguments, *SETTINGS) as run:
        run.wait_for_slots(12)
        air.fail(fault)
        failed_s = time.monotonic()
        if (fault, radio, engine) in LASTING:
            return air, run.finish(status=1), failed_s
        run.wait_until(lambda: closed_after(air, failed_s))
        air.fail(None)
        run.wait_for_slots(len(run.slots()) + 40)
        run.process.terminate()
        return air, run.finish(), failed_s


def closed_after(air, time_s):
    return [at for at, what, _ in air.events() if what == "close" and at > time_s]


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """These runs mostly wait, so they go side by side."""
    with ThreadPoolExecutor(9) as pool:
        cases = [*LASTING, *PASSING]
        return {case: pool.submit(suffer, tmp_path_factory.mktemp("f"), *case) for case in cases}


@pytest.mark.parametrize("case", PASSING, ids="-".join)
def test_a_radio_that_comes_back_is_opened_again_with_its_settings(outcomes, case):
    air, run, failed_s = outcomes[case].result()
    assert (
        closed_after(air, failed_s)[0] - failed_s < 3 * STALL_S
    )  # Waits for the CPU do not count.
    assert "Opening it again" in run.errors
    assert wrong(judged(run.slots())) == []
    times_s = [slot["time_s"] for slot in run.slots()]
    assert times_s == sorted(times_s)
    set_again = {what: value for at, what, value in air.events() if at > failed_s}
    expected = {"LNA": 8, "VGA": 12} if case[1] == "hackrf" else {"TUNER": 20, "ppm": 7}
    assert expected.items() <= set_again.items()


@pytest.mark.parametrize("case", LASTING, ids="-".join)
def test_a_radio_that_stays_away_ends_the_run_with_its_results_whole(outcomes, case):
    _, run, _ = outcomes[case].result()
    assert run.errors.count("Opening it again") == len(REOPEN_PAUSES_S)
    assert "check its cable" in run.summary["error"]
    assert run.summary["slots"] == len(run.slots()) >= 12
    assert run.summary["best_band"] in (1, 3, 5)
    assert wrong(judged(run.slots())) == []
    # Meanwhile a slot with no reading came about every second.
    silent_s = [slot["time_s"] for slot in run.slots() if slot["idle"] is None]
    assert len(silent_s) >= 5
    assert np.median(np.diff(silent_s)) < 1.2


@pytest.mark.parametrize(
    ("number", "radio", "engine", "fault"),
    [
        (signal.SIGINT, "hackrf", "gnuradio", None),
        (signal.SIGTERM, "rtlsdr", "direct", None),
        (signal.SIGINT, "rtlsdr", "direct", "stall"),
        (signal.SIGTERM, "hackrf", "gnuradio", "tune-hangs"),
    ],
)
def test_a_signal_stops_the_run_with_summary_and_log_whole(tmp_path, number, radio, engine, fault):
    air = Air(tmp_path, EVERY_OTHER)
    with running(air, *hopping(radio, SIX_BANDS, "--engine", engine)) as run:
        run.wait_for_slots(6)
        air.fail(fault)
        time.sleep(0.1)
        run.process.send_signal(number)
        sent_s = time.monotonic()
        run.finish()
    assert time.monotonic() - sent_s < 2
    assert run.summary["slots"] == len(run.slots()) >= 6
    assert fault == "tune-hangs" or closed_after(air, sent_s)


def test_a_run_that_is_suspended_goes_on_without_blaming_its_radio(tmp_path):
    air = Air(tmp_path, EVERY_OTHER)
    with running(air, *hopping("hackrf", SIX_BANDS, "--slots", 100, "--engine", "direct")) as run:
        run.wait_for_slots(6)
        run.process.send_signal(signal.SIGSTOP)
        time.sleep(STALL_S + 0.5)
        run.process.send_signal(signal.SIGCONT)
        assert run.finish().summary["warnings"] == []
    assert max(air.values("lost_s")) > STALL_S
    assert wrong(run.slots()) == []


def test_a_computer_with_no_time_for_the_radio_does_not_blame_it(tmp_path):
    assert called(Air(tmp_path), scenarios.starved, 3) == 1


@pytest.mark.parametrize("after_s", [1.0, STALL_S + 0.9], ids=["stalled", "reopening"])
def test_a_radio_whose_driver_hangs_is_let_go_within_two_seconds(tmp_path, after_s):
    assert called(Air(tmp_path), scenarios.stopped_while_hung, after_s) < 2


def test_overflows_are_counted_and_spoil_no_verdict(tmp_path):
    profile = tmp_path / "short-queue.toml"
    profile.write_text(
        'device = "driver=rtlsdr"\nrate_hz = 2.4e6\nsettle_s = 0.003\nstream = { buffers = 2 }'
    )
    air = Air(tmp_path, EVERY_OTHER, hiccups=(0.03, 0.05))
    run = finished(air, *hopping("rtlsdr", SIX_BANDS, "--slots", 40, "--radio", profile))
    assert run.summary["overflows"] > 0
    assert wrong(run.slots()) == []


def test_a_run_that_is_killed_resumes_from_its_state(tmp_path):
    air, state = Air(tmp_path, EVERY_OTHER), tmp_path / "state.json"
    arguments = ("sense", "--radio", "rtlsdr", "--bands", SIX_BANDS, "--state", state)
    with running(air, *arguments, "--engine", "gnuradio") as run:
        run.wait_for_slots(30)
        before = state.read_text() if state.exists() else None
        run.wait_until(lambda: state.exists() and state.read_text() != before)
        run.process.kill()
    assert json.loads(state.read_text())["version"] >= 1
    run = finished(air, *arguments, "--slots", 5, "--engine", "direct")
    assert run.summary["resumed_slots"] >= 30
    assert run.slots()[0]["slot"] == run.summary["resumed_slots"] + 1
