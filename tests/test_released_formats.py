"""What users stored with a release opens in every later one. Never edit released/."""

import json
import shutil
from pathlib import Path

import pytest

import recency
from recency.cli.main import run
from recency.radios.profiles import load_profile

RELEASED = Path(__file__).with_name("released")


@pytest.mark.parametrize("path", sorted(RELEASED.glob("state-*")), ids=lambda path: path.stem)
def test_a_state_file_resumes(tmp_path, capsys, path):
    state, policy = shutil.copy(path, tmp_path), path.stem.split("-", 2)[2]
    flags = f"--bands 868M/200k,868.3M/200k --policy {policy} --slots 5 --engine direct --json"
    assert run(["demo", *flags.split(), "--state", state, "--plot", str(tmp_path / "run.png")]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["resumed_slots"], sum(b["sensed"] for b in summary["bands"])) == (20, 25)


@pytest.mark.parametrize("version", [1, 2])
def test_a_log_makes_a_report(tmp_path, version):
    page = tmp_path / "report.html"
    assert run(["report", str(RELEASED / f"log-{version}.jsonl"), "--out", str(page)]) == 0
    assert "868 MHz" in page.read_text()


def test_a_recording_replays():
    slots = recency.replay(RELEASED / "recording-1.sigmf-meta")
    assert [(slot.center_hz, slot.idle) for slot in slots] == [(868e6, True), (900e6, True)] * 6


def test_a_profile_loads():
    profile = load_profile(str(RELEASED / "profile-1.toml"))
    assert (profile.device, profile.rate_hz) == ("driver=hackrf", 20e6)
