"""The how-tos' commands run as typed, and print what the pages show."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.standins.harness import Air, Transmitter

DOCS = Path(__file__).parents[1] / "docs"
NUMBER = r"-?\d+\.\d+"


def blocks(page, kind):
    return re.findall(f"```{kind}\n(.*?)```", (DOCS / page).read_text(), re.S)


def shell(commands, folder, env=os.environ):
    """`./run` is the installed program, which is all that it is after its first use."""
    (folder / "run").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m recency "$@"\n')
    (folder / "run").chmod(0o755)
    done = subprocess.run(
        ["sh", "-ec", commands], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", ["choose-a-channel.md", "measure-occupancy.md"])
def test_a_how_to_needs_no_radio_and_prints_what_it_shows(page, tmp_path):
    commands, (shown,) = blocks(page, "sh")[0], blocks(page, "text")
    assert len(commands.splitlines()) <= 3
    printed = "\n".join(shell(commands, tmp_path).splitlines()[-len(shown.splitlines()) :])
    assert re.sub(NUMBER, "#", printed).split() == re.sub(NUMBER, "#", shown).split()
    found, stated = ([float(x) for x in re.findall(NUMBER, text)] for text in (printed, shown))
    assert found == pytest.approx(stated, rel=0.05, abs=0.02)
    assert all((tmp_path / name).stat().st_size for name in re.findall(r"\w+\.\w{3,4}", commands))


@pytest.mark.usefixtures("real_drivers")
@pytest.mark.parametrize("page", ["choose-a-channel.md", "measure-occupancy.md"])
def test_its_command_for_a_radio_runs_on_the_hackrf_driver(page, tmp_path):
    """It is cut short by --slots."""
    air = Air(tmp_path, [Transmitter(2412e6, 16e6)])
    printed = shell(f"{blocks(page, 'sh')[1].strip()} --slots 30", tmp_path, air.environment())
    assert re.search(r"^Best: band (?!0 )", printed, re.M)


def test_the_readme_runs_as_typed(tmp_path, monkeypatch, capsys):
    first, second = blocks("../README.md", "sh")
    assert re.search(
        r"^Best: band 14 \(ch 25, .*\), 0% busy: sure\.$", shell(first, tmp_path), re.M
    )
    assert "predictive" in shell(second, tmp_path)
    assert {"survey.png", "run.html"} <= {path.name for path in tmp_path.iterdir()}
    monkeypatch.chdir(tmp_path)
    exec(*blocks("../README.md", "python"), {})
    assert capsys.readouterr().out == "ch 25 0.0 sure\n"
