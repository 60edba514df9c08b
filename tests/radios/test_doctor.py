"""`recency doctor --radio` on sound stand-ins, and with one fault at a time."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.radios.commands import air_for, finished
from tests.standins.harness import Transmitter

pytestmark = pytest.mark.usefixtures("real_drivers")

STATIONS = [
    Transmitter(megahertz * 1e6, 150e3, power_db)
    for megahertz, power_db in ((89.1, -30), (90.4, -16), (93.7, -24), (98.5, -20), (104.3, -28))
]
BURSTS = [Transmitter(88.3e6, 100e3, period_s=0.03, on_s=0.02)]
TV = [Transmitter(482e6, 7.6e6, -10)]
SHORTER = "from recency.radios import probing\nprobing.SEARCH_S = 1"

# The radio, what is on the air, its settings and the flags; then the check that fails, and words.
CASES = {
    "sound-hackrf": ("hackrf", STATIONS, {}, "", None, ""),
    "sound-rtlsdr": ("rtlsdr", BURSTS + STATIONS, {}, "", None, ""),
    "sound-b200-tv": ("usrp-b200", TV, {"noise_db": -45}, "--rate 10M", None, ""),
    "inverted": ("rtlsdr", STATIONS, {"inverted": 1}, "", "Tuning", "inverted"),
    "wrong-crystal": ("rtlsdr", STATIONS, {"lo_scale": 1.8}, "", "Tuning", "1.8 times"),
    "off-frequency": (
        "rtlsdr",
        STATIONS,
        {"lo_error_hz": 4e4},
        "--strong 98.5M",
        "Frequency",
        "to --ppm",
    ),
    "images": ("rtlsdr", STATIONS, {"image_db": 15}, "", "Mirror image", "only 15 dB"),
    "slow": ("rtlsdr", STATIONS, {"settle_s": 0.03}, "", "Fresh samples", "recency calibrate"),
    "clipping": ("rtlsdr", STATIONS, {"levels_at_gain_db": 16}, "", "Gain", "--gain 16"),
    "deaf": ("rtlsdr", STATIONS, {"levels_at_gain_db": 46}, "", "Gain", "Raise the gain"),
    "lossy": ("hackrf", STATIONS, {"hiccups": (0.03, 0.1)}, "", "Overflows", "Lower --rate"),
    "no-antenna": ("rtlsdr", BURSTS, {}, "", "Signal", "Connect the antenna"),
}


def examine(folder, name):
    radio, on_air, settings, flags, failing, _ = CASES[name]
    hurried = {"tune_s": 0.002} if failing and radio == "rtlsdr" else {}
    air = air_for(radio, folder, on_air, **hurried | settings)
    prelude = SHORTER * (name == "no-antenna")
    return finished(air, "doctor", "--radio", radio, *flags.split(), status=None, prelude=prelude)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """They mostly wait, so they go side by side."""
    with ThreadPoolExecutor(6) as pool:
        return {name: pool.submit(examine, tmp_path_factory.mktemp("d"), name) for name in CASES}


@pytest.mark.parametrize("name", CASES)
def test_the_fault_is_named_and_no_other(runs, name):
    run, (*_, failing, words) = runs[name].result(), CASES[name]
    checks = {each["check"]: each for each in run.summary["checks"]}
    if failing != "Overflows":  # A busy machine loses samples too.
        checks.pop("Overflows")
    assert [key for key, each in checks.items() if each["status"] != "ok"] == [failing] * bool(
        failing
    ), checks
    assert run.process.returncode == (not run.summary["ok"])
    if failing:
        assert words in f"{checks[failing]['found']} {checks[failing]['cure']}"
    else:
        assert {"Tuning", "Mirror image", "Fresh samples", "Hop time", "Gain"} <= checks.keys()
