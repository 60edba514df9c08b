"""USRPs through the real SoapyUHD, gr-uhd and libuhd, over the stand-in device."""

import subprocess
import sys

import pytest

from recency.bands.band import Band
from recency.bands.lists import parse_bands
from recency.radios.drivers.usrp_lo import plan_los
from recency.radios.dwells import MOST_LAG_S
from recency.sensing.settings import Settings
from recency.sensing.tuning import Tuner, plan_tunings, with_spares
from tests.radios import scenarios
from tests.radios.commands import air_for, called, finished, hopping, wrong
from tests.standins.building import usrp_library
from tests.standins.harness import Transmitter

pytestmark = pytest.mark.usefixtures("real_drivers")

DIRECT = ("--engine", "direct")
EVEN_CHANNELS = [Transmitter(2405e6 + 10e6 * n, 1.5e6, power_db=-25) for n in range(8)]


def test_soapyuhd_is_seen_only_in_a_namespace_without_a_network(tmp_path):
    air = air_for("usrp-b200", tmp_path)
    program = "import socket as s, SoapySDR; print(s.if_nameindex(), SoapySDR.listModules())"
    command = air.command(sys.executable, "-c", program)
    seen = subprocess.check_output(command, env=air.environment(), text=True)
    assert seen.startswith("[(1, 'lo')] ")
    assert "unpacked" in seen
    assert "unpacked" not in str(air.environment().values())
    assert str(usrp_library()) not in air.environment().values()


def test_a_b200_gets_its_lo_offset_and_a_queue_that_outlasts_a_tune(tmp_path):
    air = air_for("usrp-b200", tmp_path, EVEN_CHANNELS)
    run = finished(air, *hopping("usrp-b200", "802.15.4", "--slots", 64, *DIRECT))
    assert wrong(run.slots()) == []
    assert air.values("clock")[-1] == 40e6
    assert 1e6 < min(map(abs, air.values("shift"))) <= max(map(abs, air.values("shift"))) < 10.01e6
    assert air.values("queue_samples")[-1] / 20e6 > MOST_LAG_S


@pytest.mark.parametrize(
    ("radio", "asked", "given_hz"),
    [("usrp-n210", "20M", 25e6), ("usrp-n210", "4M", 100e6 / 24), ("usrp-x310", "8M", 200e6 / 24)],
)
def test_an_odd_decimation_gives_way_to_an_even_one(tmp_path, radio, asked, given_hz):
    air = air_for(radio, tmp_path, EVEN_CHANNELS)
    run = finished(air, *hopping(radio, "802.15.4", "--rate", asked, "--slots", 32, *DIRECT))
    assert air.values("rate")[-1] == pytest.approx(given_hz)
    assert "far from flat" in run.errors
    assert wrong(run.slots()) == []


def test_a_b200s_survey_is_right_with_the_tuner_ahead_and_seldom_tunes_twice(tmp_path):
    air = air_for("usrp-b200", tmp_path, [Transmitter(400e6 + 36e6 * n, 600e3) for n in range(3)])
    bands = ",".join(f"{400 + 18 * n}M/1M" for n in range(6))
    run = finished(air, "survey", "--radio", "usrp-b200", "--bands", bands, "--slots", 200)
    assert wrong(run.slots()) == []
    assert len(air.values("shift")) < 1.4 * 200


def test_a_usrp_whose_clock_holds_utc_can_be_calibrated(tmp_path):
    air = air_for("usrp-n210", tmp_path, usrp_time_s=1_800_000_000)
    flags = ("--radio", "usrp-n210", "--bands", "430M/1M", "--out", tmp_path / "mine.toml")
    (floor,) = finished(air, "calibrate", *flags).summary["calibration"]["floors"]
    assert floor["floor_db"] == pytest.approx(-32 - 10.97, abs=0.5)


@pytest.mark.parametrize("radio", ["usrp-b200", "usrp-n210"])
def test_bands_within_the_dsps_reach_cost_no_tune_of_the_lo(tmp_path, radio):
    air = air_for(radio, tmp_path, [Transmitter(400e6 + 8e6 * n, 300e3) for n in range(3)])
    bands = ",".join(f"{400 + 4 * n}M/500k" for n in range(6))
    run = finished(air, *hopping(radio, bands, "--rate", "2.5M", "--slots", 120, *DIRECT))
    assert wrong(run.slots()) == []
    assert run.summary["retunes"] == 119
    assert len(air.values("tune")) < 20  # The tunings that are only measured before the first slot.


def test_an_lo_keeps_off_the_bands_and_a_spare_tuning_moves_it():
    bands, tuner = parse_bands("902M:928M:200k"), Tuner(4e6, 3.2e6, 20e3, ((50e6, 6e9),))
    tunings = with_spares(plan_tunings(bands, tuner), bands, tuner)
    plan, spares = ([t for t in tunings if t.spare == spare] for spare in (False, True))
    los_hz = plan_los(plan + spares, bands, 2e6, 12e6)
    assert len({los_hz[tuning.center_hz] for tuning in plan}) <= 3 < len(plan)
    for tuning in plan + spares:
        lo_hz = los_hz[tuning.center_hz]
        assert abs(lo_hz - tuning.center_hz) <= 12e6 + 1
        assert all(abs(lo_hz - bands[band].center_hz) > 110e3 for band in tuning.bands)
    for spare in spares:
        own = (tuning for tuning in plan if set(tuning.bands) & set(spare.bands))
        assert all(abs(los_hz[spare.center_hz] - los_hz[t.center_hz]) > 200e3 for t in own)


def behind_gr_uhd(bands, rate_hz, radio):
    from recency.blocks.support.tuning import SourceOptions, SourceTuner

    return SourceTuner(bands, SourceOptions(rate_hz, "uhd", radio=radio), Settings())


@pytest.mark.parametrize(("rate_hz", "offset_hz"), [(20e6, 0), (10e6, 5e6)])
def test_behind_gr_uhd_a_b200_hears_what_it_is_tuned_to(tmp_path, rate_hz, offset_hz):
    command = behind_gr_uhd([Band(2440e6, 2e6)], rate_hz, "usrp-b200").command(2440e6)
    assert command["lo_offset"] == offset_hz
    air = air_for("usrp-b200", tmp_path, [Transmitter(2437e6), Transmitter(2455e6)])
    heard_hz = called(air, scenarios.loudest_through_gr_uhd, rate_hz, command)
    assert heard_hz == pytest.approx([-3e6], abs=10e3)


def test_behind_gr_uhd_an_odd_decimation_keeps_the_bands_where_it_is_flat(caplog):
    bands = parse_bands("802.15.4")
    tuner = behind_gr_uhd(bands, 20e6, "usrp-n210")
    assert "100 MHz over an even number" in caplog.text
    for tuning in tuner.tunings:
        assert all(abs(bands[band].center_hz - tuning.center_hz) <= 2e6 for band in tuning.bands)
