"""The .block.yml files, against the blocks and against GRC's own reading of them."""

import dataclasses
import json
import re
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pmt
import pytest
import yaml

import recency
import recency.blocks
from recency.installation.registration import definitions
from recency.resources import data_dir
from tests.installation.homes import Home

YAML = {key: yaml.safe_load(path.read_text()) for key, path in definitions().items()}
TUNED = {"rate_hz": "2e6", "bands": "100M/100k,200M/100k"}
SOUND = {
    "source": ("recency_source", {}),
    "trace": ("recency_source", {"mode": "file", "recording": "trace.csv", "ones": "'idle'"}),
    "sensor": ("recency_sensor", {}),
    "soapy": ("recency_sensor", TUNED | {"tuning": "soapy", "ppm": "3"}),
    "uhd": ("recency_detector", TUNED | {"tuning": "uhd", "radio": "usrp-b200"}),
    "callback": ("recency_sensor", TUNED | {"tuning": "callback"}),
    "band file": ("recency_policy", {"bands": "bands.csv"}),
    "detector": ("recency_detector", {}),
    "policy": ("recency_policy", {"policy": "kl-ucb", "excluded": "[1]"}),
}
UNSOUND = {
    "no recording": ("recency_source", {"mode": "file"}),
    "no bands": ("recency_source", {"mode": "live"}),
    "no width": ("recency_sensor", {"bands": "433.92M"}),
    "no such preset": ("recency_source", {"bands": "wify"}),
    "twice": ("recency_policy", {"bands": "1M/1k,1M/1k"}),
    "pfa": ("recency_source", {"pfa": "5"}),
    "dwell": ("recency_sensor", {"dwell_s": "1e-6"}),
    "bonus": ("recency_policy", {"bonus": "-1"}),
}


@pytest.fixture(scope="module")
def grc(tmp_path_factory):
    cases = SOUND | UNSOUND
    done = Home(tmp_path_factory.mktemp("home")).run(
        sys.executable,
        Path(__file__).with_name("grc_variants.py"),
        json.dumps(list(cases.values())),
        GRC_BLOCKS_PATH=str(data_dir("grc")),
    )
    assert (done.returncode, "recency_" in done.stderr) == (0, False), done.stderr
    return dict(zip(cases, json.loads(done.stdout.splitlines()[-1]), strict=True))


def test_the_definitions_are_those_that_the_generator_writes():
    made = runpy.run_path(str(data_dir("grc") / "generate.py"))["definitions"]()
    committed = {path.name: path.read_text() for path in definitions().values()}
    assert committed == made, "Run .venv/bin/python gr-recency/grc/generate.py"


def test_every_setting_is_a_parameter_of_some_block():
    ids = {each["id"] for definition in YAML.values() for each in definition["parameters"]}
    assert {option.name for option in recency.Settings.declared() if option.label} <= ids
    assert {"hop_cost_slots", "max_cycle_slots"} <= ids


def test_the_definitions_mirror_the_blocks():
    files = {path.stem for path in Path(recency.blocks.__file__).parent.glob("[a-z]*.py")}
    assert {f"recency_{name}" for name in files - {"flowgraph"}} == set(YAML)
    assert all(definition["id"] == key for key, definition in YAML.items())


@pytest.mark.parametrize("key", YAML)
def test_every_message_port_is_documented_with_an_example(key):
    for side, word in (("inputs", "in"), ("outputs", "out")):
        for port in YAML[key].get(side, []):
            if port["domain"] == "message":
                paragraph = rf"\b{port['id']} \({word}\)(.+\n)+    \S"
                assert re.search(paragraph, YAML[key]["documentation"]), port["id"]


@pytest.mark.parametrize("case", SOUND)
def test_the_generated_code_makes_the_block_and_its_callbacks_work(
    grc, case, tmp_path, monkeypatch, caplog
):
    monkeypatch.chdir(tmp_path)
    Path("trace.csv").write_text("0,1\n1,1\n")
    Path("bands.csv").write_text("center_hz,width_hz\n1000000,1000\n")
    made, top = grc[case], SimpleNamespace()
    assert (made["category"], made["errors"]) == (["Recency"], [])
    imports = re.sub(r".*companion\n", "", made["imports"])  # It would change this process.
    lines = [imports, f"self.block = {made['make']}", *made["callbacks"]]
    exec("\n".join(lines), {"self": top, "samp_rate": 32000})
    real = pmt.to_python(top.block.message_ports_in()) + pmt.to_python(
        top.block.message_ports_out()
    )
    assert {port for port in made["ports"] if not port.isdigit()} <= set(real)
    assert ("tune" in made["ports"]) == (case in ("soapy", "uhd"))
    assert "keeps its setting" not in caplog.text
    if case in ("source", "sensor"):
        assert dataclasses.replace(top.block.sensor.settings, dwell_s=None) == recency.Settings()


@pytest.mark.parametrize("case", UNSOUND)
def test_grc_marks_a_bad_parameter(grc, case):
    assert any("Assertion" in error and "failed" in error for error in grc[case]["errors"])
