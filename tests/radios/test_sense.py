"""`recency sense`, `devices` and `calibrate` through the real drivers."""

import pytest
import sigmf

from recency.radios.profiles import load_profile
from tests.radios.commands import finished, hopping, wrong
from tests.standins.harness import EVERY_OTHER, SIX_BANDS, SIX_CENTERS_HZ, Air, Transmitter

pytestmark = pytest.mark.usefixtures("real_drivers")

DIRECT = ("--engine", "direct")
WIFI = Transmitter(2437e6, 40e6, power_db=-10)


def at_each_tune(air):
    """The settings in force at each tune but the first, which comes before the stream starts."""
    settings, found = {}, []
    for _, what, value in air.events():
        settings[what] = value
        if what == "tune":
            found.append(dict(settings))
    return found[1:]


def test_hackrf_gains_ppm_and_bias_reach_the_radio_and_outlast_restarts(tmp_path):
    profile = tmp_path / "mine.toml"
    profile.write_text(
        'device = "driver=hackrf"\nrate_hz = 20e6\nusable_share = 0.75\nsettle_s = 0.002\n'
        "gain = { LNA = 32, VGA = 2 }\nsettings = { bias_tx = true }"
    )
    air = Air(tmp_path, clock_ppm=-200_000)  # The count soon grows loose, which forces restarts.
    flags = ("--radio", profile, "--gain", "vga=30,AMP=14", "--rate", "10M", "--ppm", 50)
    finished(air, *hopping("hackrf", SIX_BANDS, "--slots", 30, *flags, *DIRECT))
    expected = {"LNA": 32, "VGA": 30, "AMP": 14, "bias_tee": 1, "rate": 10e6, "filter": 8e6}
    assert all(expected.items() <= settings.items() for settings in at_each_tune(air))
    assert len(air.values("start")) > 1
    # The plan tunes to whole kHz, and a crystal that is 50 ppm fast takes the radio there.
    missed_hz = [(hz * (1 + 50e-6) + 500) % 1000 - 500 for hz in air.values("tune")]
    assert missed_hz == pytest.approx([0] * len(missed_hz), abs=1)


def test_rtlsdr_gain_and_ppm_reach_the_radio_and_outlast_hops(tmp_path):
    air = Air(tmp_path, drivers=["rtlsdr"])
    run = finished(
        air, "sense", "--bands", SIX_BANDS, "--slots", 8, "--gain", 42, "--ppm", -31, *DIRECT
    )
    assert "Using the profile rtlsdr" in run.errors
    expected = {"TUNER": 42, "manual_gain": 1, "ppm": -31, "rate": 2.4e6, "start": 16384}
    assert len(at_each_tune(air)) > 8
    assert all(expected.items() <= settings.items() for settings in at_each_tune(air))


@pytest.mark.parametrize(
    ("device", "bands", "reached"),
    [
        (
            "driver=rtlsdr,biastee=1,direct_samp=2",
            "7.1M/100k",
            {"bias_tee": 1, "direct_sampling": 2},
        ),
        ("driver=hackrf,bias_tx=True", "400M/1M", {"bias_tee": 1}),
    ],
)
def test_settings_in_the_device_arguments_reach_the_radio(tmp_path, device, bands, reached):
    air = Air(tmp_path)
    finished(air, "sense", "--device", device, "--bands", bands, "--slots", 2, *DIRECT)
    assert reached.items() <= at_each_tune(air)[-1].items()


@pytest.mark.parametrize("knows", [False, True])
def test_a_blog_v4_is_refused_on_a_librtlsdr_that_would_mistune_it(tmp_path, knows):
    air = Air(tmp_path, product="Blog V4", knows_blog_v4=knows)
    run = finished(
        air, *hopping("rtlsdr", "400M/1M", "--slots", 2, *DIRECT), status=2 * (not knows)
    )
    assert ("librtlsdr 2.0" in run.errors) != knows
    assert bool(air.values("tune")) == knows


def test_the_second_of_two_dongles_with_one_serial_can_be_chosen(tmp_path):
    air = Air(tmp_path, EVERY_OTHER, drivers=["rtlsdr"], dongles=2, tune_s=0.005)
    first, second = (each["device"] for each in finished(air, "devices").summary["devices"])
    assert first != second
    flags = ("--device", f"{second},biastee=true", "--gain", 42, "--ppm", -31, "--slots", 12)
    assert wrong(finished(air, *hopping("rtlsdr", SIX_BANDS, *flags, *DIRECT)).slots()) == []
    expected = {"open": 1, "TUNER": 42, "manual_gain": 1, "ppm": -31, "bias_tee": 1, "rate": 2.4e6}
    assert expected.items() <= at_each_tune(air)[-1].items()


@pytest.mark.parametrize(
    ("flags", "bands", "on_air_hz", "swapped"),
    [
        ("--offset 125M", "7M:8M:200k", 132.3e6, 0),
        ("--offset -9750M", "10489M:10490M:200k", 739.3e6, 0),
        ("--offset -5150M --invert", "3800M:3801M:200k", 1349.7e6, 0),
        ("--invert", "433M:434M:200k", 433.3e6, 1),
    ],
)
def test_a_converter_is_allowed_for(tmp_path, flags, bands, on_air_hz, swapped):
    air = Air(tmp_path, [Transmitter(on_air_hz, 100e3)], inverted=swapped, image_db=None)
    run = finished(air, *hopping("rtlsdr", bands, *flags.split(), "--slots", 10, *DIRECT))
    assert [band["idle_fraction"] for band in run.summary["bands"]] == [1, 0, 1, 1, 1]


def test_bands_in_one_view_cost_no_tune_and_the_dc_spike_trips_none(tmp_path):
    air = Air(tmp_path, [Transmitter(867.5e6, 80e3, power_db=-25)], dc=0.3)
    run = finished(air, *hopping("hackrf", "eu868", "--slots", 80, "--dwell", "2ms", *DIRECT))
    assert [band["idle_fraction"] for band in run.summary["bands"]] == [1, 1, 0, 1, 1, 1, 1, 1]
    assert run.summary["retunes"] == 0
    assert len(air.values("tune")) == 5  # The tuning, two references, its spare, and back.


@pytest.mark.parametrize(("radio", "engine"), [("hackrf", "gnuradio"), ("rtlsdr", "direct")])
def test_recency_finds_the_quietest_band_and_its_recording_replays_alike(tmp_path, radio, engine):
    shares = (0.7, 0.85, 0.6, 0.05, 1.0, 0.75)
    periods_s = (0.0131, 0.0173, 0.0113, 0.0191, 0.0151, 0.0097)
    transmitters = [
        Transmitter(center_hz, 600e3, period_s=period_s, on_s=share * period_s)
        for center_hz, share, period_s in zip(SIX_CENTERS_HZ, shares, periods_s, strict=True)
    ]
    air, name = Air(tmp_path, transmitters, tune_s=0.001), tmp_path / "hops"
    settings = ("--slots", 600, "--dwell", "0.5ms", "--engine", engine)
    live = finished(
        air, "sense", "--radio", radio, "--bands", SIX_BANDS, "--record", name, *settings
    )
    slots = live.slots()
    assert live.summary["best_band"] == 3
    assert live.summary["bands"][3]["sensed"] > 300
    assert live.summary["hop_s"] > 0.001

    recording = sigmf.sigmffile.fromfile(f"{name}.sigmf-meta")
    recording.validate()
    assert sum(not capture.get("recency:survey") for capture in recording.get_captures()) == 600
    assert finished(air, "replay", f"{name}.sigmf-meta", *settings).slots() == slots


def test_a_signal_that_fills_the_only_view_is_not_taken_for_noise(tmp_path):
    air = Air(tmp_path, [WIFI])
    run = finished(air, "sense", "--radio", "hackrf", "--bands", "2437M/20M", "--slots", 20)
    assert {(slot["idle"], slot["unsure"]) for slot in run.slots()} == {(False, True)}
    assert "fills the view" in run.errors


def test_floors_that_differ_between_tunings_give_no_confident_wrong_verdict(tmp_path):
    air = Air(tmp_path, EVERY_OTHER, noise_db=-72, tilt_db_per_ghz=90)  # 13.5 dB from end to end.
    slots = finished(air, *hopping("hackrf", SIX_BANDS, "--slots", 60, *DIRECT)).slots()
    assert all(slot["unsure"] for slot in wrong(slots))
    assert {slot["band"] for slot in wrong(slots)} <= {5}


def test_calibrated_floors_settle_a_filled_view_but_only_at_their_own_gain(tmp_path):
    profile, bands = tmp_path / "mine.toml", "2437M/20M,2480M/2M,2484M/2M"
    quiet = Air(tmp_path, spur_db=None)
    finished(quiet, "calibrate", "--radio", "hackrf", "--bands", bands, "--out", profile)
    floors = load_profile(profile).calibration.floors
    assert [floor.floor_db for floor in floors] == pytest.approx([-32, -42, -42], abs=0.3)

    air = Air(tmp_path, [Transmitter(2437e6, 40e6, power_db=-27)])  # 4 dB over the floor.
    arguments = hopping("hackrf", "2437M/20M,2480M/2M", "--radio", profile, "--slots", 10, *DIRECT)
    slots = finished(air, *arguments).slots()
    assert [(slot["idle"], slot["unsure"]) for slot in slots] == [(False, False), (True, False)] * 5
    assert set(air.values("tune")) == {floor.tuned_hz for floor in floors[:2]}
    assert "measured with gain" in finished(air, *arguments, "--gain", 10).errors


def test_calibration_finds_a_slow_settling_that_the_stock_profile_gets_wrong(tmp_path):
    air, profile = Air(tmp_path, EVERY_OTHER, settle_s=0.015, tune_s=0.005), tmp_path / "mine.toml"
    arguments = hopping("rtlsdr", SIX_BANDS, "--slots", 24, "--threshold", -28, *DIRECT)
    assert wrong(finished(air, *arguments).slots())
    places = ("--strong", "400M", "--quiet", "430M")
    finished(air, "calibrate", "--radio", "rtlsdr", *places, "--out", profile)
    assert 0.015 < load_profile(profile).settle_s < 0.1
    assert wrong(finished(air, *arguments, "--radio", profile).slots()) == []


def test_devices_lists_what_is_plugged_in(tmp_path):
    listed = finished(Air(tmp_path), "devices").summary["devices"]
    assert [each["radio"] for each in listed] == ["hackrf", "rtlsdr"]
    assert listed[1]["device"] == "driver=rtlsdr,serial=00000001"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("--radio rtlsdr --bands ble", 2, "24 MHz to 1764 MHz"),
        ("--radio rtlsdr --bands eu868 --rate 500k", 2, "nearest --rate that it has is 300 kHz"),
        ("--device driver=rtlsdr,biast=1 --bands eu868", 2, "Did you mean biastee"),
        ("--device driver=rtlsdr,direct_samp=3 --bands eu868", 2, "one of 0, 1, 2"),
        ("--device driver=uhd,type=b200 --bands ble", 1, "uhd_images_downloader"),
        ("--radio hackrf --bands ble", 1, "No radio matches driver=hackrf"),
        ("--device driver=absent --bands ble", 1, "soapysdr-module-absent"),
    ],
)
def test_what_cannot_work_is_refused_before_the_run(tmp_path, arguments, status, words):
    air = Air(tmp_path, drivers=["rtlsdr"])
    run = finished(air, "sense", *arguments.split(), *DIRECT, status=status)
    assert words in run.errors
    assert not air.values("start")
    assert len(air.values("open")) <= len(air.values("close"))
