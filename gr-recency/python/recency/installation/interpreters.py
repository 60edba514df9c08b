"""Finds GRC and the Python that it runs under, and puts questions to a Python."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from recency.errors import RunError
from recency.installation import probe

INSTALL_GNURADIO = (
    "Install it with `sudo apt-get install --no-install-recommends gnuradio`, or activate your "
    "radioconda."
)
_ANSWER_WITHIN_S = 180
_PYTHON_WORD = re.compile(r'"([^"]*/python[\d.]*)"|([^\s"\'!]*\bpython[\d.]*)(?:\s|$)')


class ProbeError(RunError):
    """A question failed in the other process. The message is the last thing that it said."""


@dataclass(frozen=True)
class Python:
    """An interpreter, ours or another."""

    executable: str

    def ask(self, question: str, *arguments: str) -> Any:
        """Call a function of `probe` there, and return its result."""
        source = Path(probe.__file__).read_text(encoding="utf-8")
        output = self.run("-c", source, question, *arguments)
        answers = [line for line in output.splitlines() if line.startswith(probe.MARK)]
        if not answers:
            raise ProbeError(f"{self.executable} gave no answer")
        return json.loads(answers[-1].removeprefix(probe.MARK))

    def run(self, *arguments: str, timeout_s: float = _ANSWER_WITHIN_S) -> str:
        """Run it in an empty folder, where nothing can import by accident. Return its output."""
        with tempfile.TemporaryDirectory() as folder:
            try:
                done = subprocess.run(
                    [self.executable, *arguments],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    text=True,
                    errors="replace",
                    timeout=timeout_s,
                )
            except subprocess.TimeoutExpired:
                raise ProbeError(f"{self.executable} took over {timeout_s:g} s") from None
            except OSError as error:
                raise ProbeError(f"{self.executable} does not run: {error.strerror}") from error
        if done.returncode < 0:
            raise ProbeError(f"{self.executable} crashed with signal {-done.returncode}")
        if done.returncode:
            said = (done.stderr.strip() or done.stdout.strip() or "it failed").splitlines()
            raise ProbeError(said[-1].rstrip("."))
        return done.stdout


OUR_PYTHON = Python(sys.executable)


@dataclass(frozen=True)
class Companion:
    """GNU Radio Companion. It runs flowgraphs with its own Python, whatever venv is active."""

    program: Path
    python: Python


def find_companion() -> Companion:
    """The one on PATH, or else the one beside the Python that our venv was made from."""
    search = os.pathsep.join([*os.get_exec_path(), str(Path(sys.base_prefix) / "bin")])
    program = shutil.which("gnuradio-companion", path=search)
    if not program:
        raise RunError(f"GNU Radio Companion is not on PATH. {INSTALL_GNURADIO}")
    return Companion(Path(program), Python(_interpreter_of(Path(program))))


def _interpreter_of(script: Path) -> str:
    """Read the #! line. Where that would be too long, conda names Python on the next one."""
    with script.open("rb") as file:
        lines = file.read(4096).decode(errors="replace").splitlines()[:2]
    found = _PYTHON_WORD.search("\n".join(lines)) if lines and lines[0].startswith("#!") else None
    name = (found[1] or found[2]) if found else None
    # `env python3` finds our venv only while that is active, which it is not on the desktop.
    ours = Path(sys.prefix) / "bin" if sys.prefix != sys.base_prefix else None
    folders = [folder for folder in os.get_exec_path() if Path(folder) != ours]
    if not name:
        folders.insert(0, str(script.resolve().parent))
    return shutil.which(name or "python3", path=os.pathsep.join(folders)) or name or sys.executable
