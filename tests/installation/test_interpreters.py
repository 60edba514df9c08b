import sys

import pytest

from recency.errors import RunError
from recency.installation.interpreters import OUR_PYTHON, ProbeError, Python, find_companion


def program(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


@pytest.mark.parametrize(
    ("head", "found"),
    [
        ("#!{root}/real/python3.11\n", "real/python3.11"),
        ("#! {root}/real/python3.11 -sP\n", "real/python3.11"),
        ("#!/usr/bin/env python3\n# A python script\n", "system/python3"),
        ('#!/bin/sh\n\'\'\'exec\' "{root}/my conda/python" "$0" "$@"\n', "my conda/python"),
        ("\x7fELF", "grc/python3"),
    ],
)
def test_grcs_python_is_read_from_its_script(head, found, tmp_path, monkeypatch):
    for name in ("venv/bin/python3", "system/python3", found):
        program(tmp_path / name)
    program(tmp_path / "grc/gnuradio-companion", head.format(root=tmp_path))
    monkeypatch.setenv("PATH", ":".join(str(tmp_path / n) for n in ("venv/bin", "system", "grc")))
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "venv"))
    assert find_companion().python.executable == str(tmp_path / found)


def test_with_no_grc_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    with pytest.raises(RunError, match=r"apt-get install .* gnuradio"):
        find_companion()


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("kill -SEGV $$", "crashed with signal 11"),
        ("echo hello", "no answer"),
        ("exit 3", "failed"),
    ],
)
def test_a_python_that_dies_is_reported(script, cause, tmp_path):
    with pytest.raises(ProbeError, match=cause):
        Python(str(program(tmp_path / "python", f"#!/bin/sh\n{script}\n"))).ask("interpreter")


def test_a_failed_question_gives_the_last_line_of_its_traceback():
    with pytest.raises(ProbeError, match=r"^ModuleNotFoundError: No module named 'nowhere'$"):
        OUR_PYTHON.ask("versions", "nowhere")
