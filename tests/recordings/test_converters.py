"""--offset and --invert, on every kind of recording."""

import numpy as np
import pytest

from recency.bands.band import Band
from recency.errors import InputError
from tests.recordings import iq_writers as iq
from tests.recordings import scan_writers
from tests.recordings.text_logs import (
    TRUTH,
    hackrf_binary,
    opened_files,
    played,
    sweep_log,
    verdicts,
)

UP, DOWN, MIRROR = (
    {"offset_hz": 90e6},
    {"offset_hz": -9750e6},
    {"offset_hz": -5150e6, "invert": True},
)
CONVERTERS = pytest.mark.parametrize(
    ("hints", "on_air_hz"),
    [(UP, lambda hz: hz - 90e6), (DOWN, lambda hz: hz + 9750e6), (MIRROR, lambda hz: 5150e6 - hz)],
    ids=["up", "down", "inverting"],
)
TABLE = "100M,200M\n" + "".join(f"-97.{n},-60.{n}\n" for n in range(5))
LEVELS = {
    "rtl_power": (sweep_log(), np.arange(101.25e6, 120e6, 2.5e6), 2e6, TRUTH),
    "binary": (
        hackrf_binary(sweep_log("hackrf_sweep")),
        np.arange(101.25e6, 120e6, 2.5e6),
        2e6,
        TRUTH,
    ),
    "scan": (scan_writers.scan(), np.arange(503e6, 530e6, 6e6), 6e6, [scan_writers.TRUTH]),
    "RF Explorer": (scan_writers.rf_explorer(), [503e6, 509e6], 6e6, [[True, False]] * 3),
    "table": (TABLE, [100e6, 200e6], 1e6, [[True, False]] * 5),
    "trace": ("100M,200M\nidle,busy\n", [100e6, 200e6], 1e6, [[True, False]]),
}


@CONVERTERS
@pytest.mark.parametrize("name", ["x_433.92M_250k.cs16", "x.sdriq"])
def test_iq(tmp_path, name, hints, on_air_hz):
    path = iq.write(tmp_path / name, iq.sdriq() if name == "x.sdriq" else iq.encode("ci16_le"))
    bands = [Band(on_air_hz(band.center_hz), band.width_hz) for band in iq.BANDS]
    assert iq.verdicts(path, bands=bands, **hints) == iq.TRUTH


def test_swapped_i_and_q(tmp_path):
    swapped = iq.SIGNAL.imag + 1j * iq.SIGNAL.real
    meta = iq.sigmf_pair(tmp_path, "cu8", iq.encode("cu8", swapped))
    assert iq.verdicts(meta, invert=True) == iq.TRUTH != iq.verdicts(meta)


def test_an_offset_needs_a_centre(tmp_path):
    with pytest.raises(InputError, match="Give --center"):
        iq.verdicts(iq.write(tmp_path / "x_250k.cu8", iq.encode("cu8")), bands=None, **UP)


@CONVERTERS
@pytest.mark.parametrize("name", LEVELS)
def test_levels(tmp_path, name, hints, on_air_hz):
    data, centers_hz, width_hz, truth = LEVELS[name]
    bands = [Band(on_air_hz(center_hz), width_hz) for center_hz in centers_hz]
    assert verdicts(played(opened_files(tmp_path, [data], bands, **hints))) == truth
    default_hz = [band.center_hz for band in opened_files(tmp_path, [data], **hints).bands]
    assert np.mean(default_hz) == pytest.approx(on_air_hz(np.mean(centers_hz)), abs=10e6)


def test_swapped_i_and_q_mirror_each_hop_of_a_sweep(tmp_path):
    bands = [Band(center_hz, 1.5e6) for center_hz in np.arange(101.25e6, 120e6, 2.5e6)]
    seen = verdicts(played(opened_files(tmp_path, [sweep_log()], bands, invert=True)))
    assert seen == [[row[band ^ 1] for band in range(8)] for row in TRUTH]


@pytest.mark.parametrize("name", ["binary", "scan", "table"])
def test_levels_with_no_tunings_cannot_be_mirrored_about_them(tmp_path, name):
    with pytest.raises(InputError, match="negative --offset"):
        opened_files(tmp_path, [LEVELS[name][0]], invert=True)
