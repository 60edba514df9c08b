"""The USRP's rule, the cautious rule and the checks that all drivers share, on fakes."""

import itertools
import json
import sys
import time
from contextlib import closing

import pytest

from recency.bands.band import Band
from recency.cli.main import run
from recency.errors import InputError, RunError
from recency.radios import live
from recency.radios.drivers.usrp import Usrp
from recency.radios.opening import RadioOptions, open_radio
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.radios.fake_soapy import FakePluto, FakeRadio, FakeUsrp, module_with

BANDS = [Band(center_hz, 200e3) for center_hz in (400e6, 430e6, 460e6, 490e6)]
BUSY_HZ = (400e6, 460e6)
RIGHT = [False, True] * 6


@pytest.fixture
def plug_in(monkeypatch):
    def plug(radio):
        monkeypatch.setitem(sys.modules, "SoapySDR", module_with(radio))
        return radio

    return plug


def sensor_on(radio, /, bands=BANDS, **options):
    settings = Settings(policy="round-robin", slots=12, dwell_s=0.001)
    options = RadioOptions(**{"device": f"driver={radio.driver}", "rate_hz": 1e6} | options)
    return Sensor(ReceiverSource(open_radio(bands, options, settings), settings), settings)


def verdicts(radio, **options):
    return [slot.idle for slot in sensor_on(radio, **options)]


def test_a_usrp_waits_for_lock_and_passes_over_the_zeros_after_a_tune(plug_in):
    usrp = plug_in(FakeUsrp(BUSY_HZ, old_s=0.01, zeros_s=0.015))
    assert verdicts(usrp, gain=55, antenna="tx/rx") == RIGHT
    assert usrp.set == {"antenna": "TX/RX", "automatic_gain": False, "gain": 55}
    assert {lo_hz - center_hz for _, center_hz, lo_hz in usrp.tunes[1:]} == {0.5e6}
    assert usrp.closed == 1


@pytest.mark.parametrize(("guard", "off"), [("_locks", True), ("_muted", 0)])
def test_each_of_those_guards_is_needed(plug_in, monkeypatch, guard, off):
    monkeypatch.setattr(Usrp, guard, lambda *_: off)
    usrp = FakeUsrp(BUSY_HZ, **({"old_s": 0.03} if off else {"old_s": 0, "zeros_s": 0.03}))
    assert verdicts(plug_in(usrp)) != RIGHT


def test_a_usrp_that_does_not_lock_gives_no_reading(plug_in, monkeypatch, caplog):
    monkeypatch.setattr("recency.radios.drivers.usrp._LOCK_TIMEOUT_S", 0.01)
    usrp = plug_in(FakeUsrp(BUSY_HZ, old_s=0))
    usrp.never_locks_above_hz = 480e6
    assert verdicts(usrp) == [False, True, False, None] * 3
    assert caplog.text.count("does not lock") == 1


def test_a_usrp_stays_current_behind_a_slow_consumer_and_counts_overflows(plug_in):
    usrp = plug_in(FakeUsrp(old_s=0))
    with sensor_on(usrp, BANDS[:1]) as sensor:
        for pause_s in (0.12, 0.3):
            before_s = sensor.step().time_s
            time.sleep(pause_s)
            assert sensor.step().time_s - before_s > pause_s - 0.01
        assert sensor.summary().overflows >= 1


def test_a_dwell_that_is_never_whole_gives_no_reading(plug_in, monkeypatch, caplog):
    monkeypatch.setattr("recency.radios.dwells._PATIENCE_S", 0.05)
    usrp = plug_in(FakeUsrp(old_s=0))
    # Every read is stamped as though a packet had been lost before it.
    stamp, gaps_s = usrp.stamp, itertools.cycle([0, 1e-4])
    usrp.stamp = lambda start_s: stamp(start_s + next(gaps_s))
    options = RadioOptions(device="driver=uhd", rate_hz=1e6)
    with closing(open_radio(BANDS, options, Settings())) as receiver:
        assert len(receiver.dwell(0, 1000).samples) == 1000
        assert len(receiver.dwell(0, 5000).samples) == 0
    assert "keep breaking off" in caplog.text


def test_a_usrp_without_room_for_the_lo_offset_does_without(plug_in):
    usrp = plug_in(FakeUsrp(BUSY_HZ, old_s=0))
    usrp.master_clock_hz = 1.1e6
    assert verdicts(usrp) == RIGHT
    assert usrp.rate_hz == 1.1e6
    assert all(lo_hz == center_hz for _, center_hz, lo_hz in usrp.tunes)


def test_a_pluto_goes_on_giving_current_readings_after_a_pause(plug_in):
    pluto = plug_in(FakePluto(old_s=0))
    with sensor_on(pluto, BANDS[:1]) as sensor:
        for pause_s in (0.15, 0.3, 0.15):
            assert sensor.step().idle is True
            pluto.carriers_hz = BUSY_HZ
            time.sleep(pause_s)
            before_s = sensor.step().time_s
            assert sensor.step().idle is False
            pluto.carriers_hz = ()
            time.sleep(pause_s)
            assert sensor.step().time_s - before_s > pause_s - 0.05
    assert pluto.set["bandwidth"] == 1.5e6


def test_an_unknown_driver_whose_tune_returns_early_is_right(plug_in):
    radio = plug_in(FakeRadio(BUSY_HZ, old_s=0.04))
    assert verdicts(radio, ppm=10) == RIGHT
    assert (radio.tunes[1][1] * (1 + 10e-6) + 500) % 1000 == pytest.approx(500, abs=1)


@pytest.mark.parametrize("words", ["tuned to 100 MHz", "failed to tune: no lock"])
def test_a_tune_that_fails_without_raising_is_not_believed(plug_in, monkeypatch, words):
    monkeypatch.setattr(live, "REOPEN_PAUSES_S", (0, 0))
    radio = plug_in(FakeRadio())
    radio.getFrequency = lambda *_: 100e6 if "100" in words else radio.log(3, "no lock")
    with pytest.raises(RunError, match=words):
        verdicts(radio)
    assert radio.closed == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"gain": 90}, "from 0 to 76 dB"),
        ({"gain": "LNA=3"}, "no gain stage LNA.*PGA"),
        ({"gain": "auto"}, "Automatic gain"),
        ({"gain": "PGA=nan"}, "not a gain"),
        ({"antenna": "RX3"}, "TX/RX, RX2"),
        ({"rate_hz": 100e6}, "nearest --rate that it has is 32 MHz"),
        ({"rate_hz": 100e3}, "wider than the 100 kHz"),
        ({"ppm": float("nan")}, "--ppm"),
        ({"radio": "hackrf"}, "is for driver=hackrf"),
        ({"device": "serial=30F1"}, "driver is not named"),
        ({"device": "driver=uhd,biastee=true"}, "no setting .biastee"),
        ({"device": "uhd"}, "driver=hackrf"),
    ],
)
def test_settings_are_checked_against_the_device(plug_in, options, words):
    usrp = plug_in(FakeUsrp())
    with pytest.raises(InputError, match=words):
        sensor_on(usrp, **options)
    assert usrp.closed == (hasattr(usrp, "rate_hz") or "setting" in words)


def test_without_soapysdr_the_error_names_the_package(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "SoapySDR", None)
    assert run(["devices"]) == 1
    assert "python3-soapysdr" in capsys.readouterr().err


def test_devices_names_the_profile_and_the_missing_drivers(plug_in, capsys):
    plug_in(FakeUsrp())
    assert run(["devices"]) == 0
    printed = capsys.readouterr()
    assert "--radio usrp-b200 --device driver=uhd,type=b200,serial=30F1" in printed.out
    assert "soapysdr-module-hackrf" in printed.err


def calibrate(tmp_path, *arguments):
    out = ("--out", str(tmp_path / "mine.toml"), "--json")
    return run(["calibrate", "--device", "driver=uhd", "--rate", "1M", *out, *arguments])


def test_calibration_warns_of_a_signal_and_adds_to_its_profile(plug_in, tmp_path, capsys):
    plug_in(FakeUsrp(BUSY_HZ, old_s=0))
    assert calibrate(tmp_path, "--bands", "400M/200k") == 0
    assert "seems to hold a signal" in capsys.readouterr().err
    assert calibrate(tmp_path, "--bands", "430M/200k", "--radio", str(tmp_path / "mine.toml")) == 0
    printed = capsys.readouterr()
    assert "seems to hold a signal" not in printed.err
    floors = json.loads(printed.out)["calibration"]["floors"]
    assert [floor["center_hz"] for floor in floors] == [400e6, 430e6]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("", "Give --bands"), ("--strong 430M --quiet 490M", "a steady signal")],
)
def test_calibration_with_nothing_to_measure_is_refused(
    plug_in, tmp_path, capsys, monkeypatch, arguments, words
):
    monkeypatch.setattr("recency.radios.settling._MOST_ROUND_TRIPS", 2)
    plug_in(FakeUsrp(BUSY_HZ, old_s=0))
    assert calibrate(tmp_path, *arguments.split()) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
