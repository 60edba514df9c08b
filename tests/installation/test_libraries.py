"""The tests' own venv has more libraries than a user's, so these read what is declared."""

import ast
import importlib.metadata
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from recency.installation import libraries

COME_WITH_GNURADIO = {"gnuradio", "pmt", "numpy", "SoapySDR"}
LIST_OUR_FILES = """
import sys
import recency
from recency.blocks.flowgraph import run_flowgraph

run_flowgraph(recency.demo(slots=10))
ours = [module for name, module in sys.modules.items() if name.startswith("recency.")]
print(*(module.__file__ for module in ours), sep="\\n")
"""


def project(requirement):
    return re.split(r"[^\w-]", requirement)[0]


def imported_by(path):
    for node in ast.parse(Path(path).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


def test_install_asks_only_for_libraries_that_every_user_has():
    declared = importlib.metadata.requires("gr-recency")
    required = {project(line) for line in declared if "extra ==" not in line}
    assert {module.split(".")[0] for module in libraries.MODULES} <= required


def test_install_brings_every_library_that_a_running_block_imports():
    if os.environ.get("CI") != "true":
        pytest.importorskip("gnuradio")
    files = subprocess.check_output([sys.executable, "-c", LIST_OUR_FILES], text=True)
    imported = {name for path in files.splitlines() for name in imported_by(path)}
    needed = imported - set(sys.stdlib_module_names) - COME_WITH_GNURADIO - {"recency"}
    assert "msgspec" in needed
    # pyFFTW is never imported: only its copy of FFTW is loaded.
    assert needed | {"numba", "pyfftw"} <= {project(line) for line in libraries._requirements()}
