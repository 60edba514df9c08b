import pytest
from msgspec.structs import replace

from recency.errors import InputError
from recency.radios.drivers.hackrf import split_gain
from recency.radios.profiles import Calibration, Floor, load_profile, profile_names, save_profile


@pytest.mark.parametrize("name", profile_names())
def test_each_shipped_profile_loads_and_is_saved_unchanged(name, tmp_path):
    floors = (Floor(446.00625e6, 12.5e3, 446.5e6, -55.25),)
    profile = replace(
        load_profile(name),
        description='Zoë\'s "spare" \\ radio',
        settings={"bias_tx": True, "odd key": 2},
        calibration=Calibration(2.4e6, "TUNER=30", floors=floors),
    )
    save_profile(profile, tmp_path / "saved.toml")
    assert load_profile(tmp_path / "saved.toml") == profile


def test_a_profile_is_found_by_the_names_that_people_use():
    assert load_profile("RTL-SDR") == load_profile("rtlsdr")
    assert load_profile("B210") == load_profile("usrp_b200")
    with pytest.raises(InputError, match="Did you mean hackrf"):
        load_profile("hakrf")


def test_the_blind_discard_covers_a_full_queue_at_any_rate():
    hackrf = load_profile("hackrf")
    assert 0.125 < hackrf.blind_discard_s() < 0.2
    assert hackrf.blind_discard_s(2e6) > 1.25


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("version = 2\nnew_key = 1", "Upgrade"),
        ("setle_s = 0.1", "Did you mean settle_s"),
        ("settle_s = -1", "settle_s must be from 0 to 5"),
        ("usable_share = 80", "usable_share must be from"),
        ("dc_hz = nan", "dc_hz must be from"),
        ("range_hz = [6e9, 1e6]", "lowest, highest"),
    ],
)
def test_a_mistake_in_a_profile_is_named(tmp_path, line, words):
    (tmp_path / "mine.toml").write_text(f"rate_hz = 2e6\n{line}")
    with pytest.raises(InputError, match=rf"mine\.toml.*{words}"):
        load_profile(tmp_path / "mine.toml")


@pytest.mark.parametrize("total_db", range(0, 117, 2))
def test_one_hackrf_gain_is_shared_out_exactly(total_db):
    stages = split_gain(total_db)
    assert sum(stages.values()) == total_db
    assert stages["LNA"] in range(0, 41, 8)
    assert stages["VGA"] in range(0, 63, 2)
    assert stages["AMP"] == (14 if total_db > 102 else 0)
