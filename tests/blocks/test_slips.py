"""The usual slips in GRC each give one line that names the field."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio import blocks, gr

import recency
from recency.blocks.detector import RecencyDetector
from recency.blocks.sensor import RecencySensor
from tests.blocks.rig import Rig, slots_of

BANDS = "867.2M:868.8M:200k"
CENTER, RATE = "Center Freq", "Sample Rate"


@pytest.mark.parametrize("kind", [RecencySensor, RecencyDetector])
@pytest.mark.parametrize(
    ("rate_hz", "options", "blamed"),
    [
        (2e6, {"center_hz": 0}, {CENTER}),
        (2e6, {"center_hz": 868.5e6}, {CENTER}),
        (32000, {"center_hz": 868e6}, {RATE}),
        (32000, {"center_hz": 0}, {CENTER, RATE}),
        (32000, {"tune": "soapy"}, {RATE}),
    ],
)
def test_a_stream_that_cannot_show_the_bands_blames_the_right_field(kind, rate_hz, options, blamed):
    with pytest.raises(recency.InputError) as raised:
        kind(BANDS, rate_hz, **options)
    assert {field for field in (CENTER, RATE, "--") if field in str(raised.value)} == blamed


def played(tmp_path, values):
    values.tofile(tmp_path / "capture")
    sensor, rig = RecencySensor(BANDS, 2e6, center_hz=868e6), Rig()
    slots = slots_of(sensor)
    rig.connect(blocks.file_source(gr.sizeof_gr_complex, str(tmp_path / "capture")), sensor)
    rig.run()
    return sensor.error, slots


@pytest.mark.parametrize(
    ("kind", "zero", "spread"),
    [
        ("i1", 0, 2),
        ("i1", 0, 30),
        ("u1", 127.5, 2),
        ("u1", 127.5, 30),
        ("i2", 0, 9),
        ("i2", 0, 900),
    ],
)
def test_integers_read_as_complex_end_the_run_with_the_cure(tmp_path, caplog, kind, zero, spread):
    values = np.random.default_rng(0).normal(zero, spread, 400_000).round().astype(kind)
    error, slots = played(tmp_path, values)
    assert "File Source's Output Type" in str(error)
    assert (slots, len(caplog.text.splitlines())) == ([], 1)


@pytest.mark.parametrize("scale", [1e-9, 3e4])
def test_floats_pass_at_any_scale_and_with_some_that_are_no_number(tmp_path, scale):
    values = np.random.default_rng(0).normal(0, scale, 160_000).astype("f4")
    values[:100] = np.nan
    error, slots = played(tmp_path, values)
    assert (error, len(slots)) == (None, 20)


def python(program):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


def test_a_flowgraph_from_grc_ends_with_one_line_that_has_fields_for_flags():
    done = python(
        "from recency.blocks.support import companion\n"
        "from recency.blocks.policy import RecencyPolicy\n"
        "RecencyPolicy('eu868', hop_cost_slots=-1)"
    )
    assert (done.returncode, done.stderr) == (
        1,
        "gr-recency: Hop Cost (slots) must be from 0 to 1e+06, not -1.\n",
    )


def test_an_import_without_gnu_radio_explains_the_cure():
    done = python("import sys; sys.modules['gnuradio'] = None; import recency.blocks.source")
    assert "--system-site-packages" in done.stderr.splitlines()[-1]
