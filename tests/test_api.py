import subprocess
import sys

import pytest

import recency
from tests.signals import Scene, band


def test_every_public_name_exists():
    assert all(getattr(recency, name).__name__ == name for name in recency.__all__)
    with pytest.raises(AttributeError):
        recency.open_recording  # noqa: B018


def test_replay_takes_hints_settings_and_any_bonus_function(tmp_path):
    path = tmp_path / "capture.bin"
    Scene(200).transmit(band(-200e3), 10).samples().tofile(path)
    bands = [(99.8e6, 100e3), recency.Band(100.2e6, 100e3)]
    options = {"format": "cf32", "rate_hz": 1e6, "center_hz": 100e6, "dwell_s": 1e-3}
    greedy = recency.replay(path, bands, bonus=lambda x: 0.0, **options).run()
    eager = recency.replay(path, bands, bonus=lambda x: 100 * (x - 1), **options).run()
    assert (greedy.best_band, greedy.bands[0].sensed) == (1, 1)
    assert eager.bands[0].sensed > 50


def test_the_loop_needs_none_of_the_heavy_libraries():
    program = (
        "import sys, recency; recency.demo(slots=5).run();"
        "print(sorted({'gnuradio', 'SoapySDR', 'numba', 'matplotlib', 'zmq'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
