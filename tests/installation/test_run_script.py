"""The first start of `./run`, with an apt-get and a Python that only talk."""

import os
import pty
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = {
    "dpkg-query": "exit 1",
    "sudo": 'exec "$@"',
    "apt-get": """seq -f 'Unpacking noise %g' 500; echo pmstatus:libc6:amd64:42.5:Unpacking
        case "$*" in *install*) sleep 0.6
        [ -z "$BROKEN" ] || { echo 'E: No space'; exit 100; };; esac""",
    "python": """case "$2" in
        venv) mkdir -p "$5/bin"; cp "$0" "$5/bin/python"; cp "${0%/*}/recency" "$5/bin";;
        pip) seq -f 'Collecting noise%g' 50;;
        *_base_executable*) [ -e "${0%/*}/asked" ] && echo "$0" ||
            { touch "${0%/*}/asked"; echo /usr/bin/python3; };;
        esac""",
    "recency": 'echo "recency $*"',
}


@pytest.fixture
def first_start(tmp_path):
    (tmp_path / "bin").mkdir()
    for name, text in PROGRAMS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    places = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "CONDA_PREFIX": str(tmp_path)}

    def start(stderr=subprocess.PIPE, **more):
        command, env = [tmp_path / "run", "demo"], os.environ | places | more
        return subprocess.run(command, env=env, stdout=subprocess.PIPE, stderr=stderr, text=True)

    return start


def test_each_step_is_one_line_and_the_second_start_has_none(first_start):
    done = first_start()
    assert (done.returncode, done.stdout) == (0, "recency demo\n")
    steps = [line for line in done.stderr.splitlines() if "sudo" not in line]
    assert len(steps) == 4
    assert all(line.startswith("run: ") and " done in " in line for line in steps)
    assert first_start().stderr == ""


def test_a_terminal_sees_the_progress(first_start):
    ours, theirs = pty.openpty()
    assert first_start(stderr=theirs).returncode == 0
    assert "unpacking, 42 %" in os.read(ours, 4096).decode()
    os.close(ours), os.close(theirs)


def test_a_step_that_fails_shows_its_log_and_the_cure(first_start):
    done = first_start(BROKEN="yes")
    assert (done.returncode, done.stdout) == (1, "")
    assert "E: No space" in done.stderr
    assert "as root, run: apt-get install --no-install-recommends gnuradio" in done.stderr
