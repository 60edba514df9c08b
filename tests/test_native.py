import subprocess
import sys

import numpy as np
import pytest

from recency.native import native

PROGRAM = """
import logging, sys
from pathlib import Path
from typing import NamedTuple
import numpy as np
from recency import native

native._cache_folders = lambda: [Path("blocked/cache"), Path("cache")]
logging.basicConfig(level="INFO", stream=sys.stdout, format="%(message)s")
STEP = {step}

class Line(NamedTuple):
    slope: float
    values: np.ndarray

@native.native
def fill(line, first):
    for i in range(len(line.values)):
        line.values[i] = first + STEP * line.slope * i

values = np.zeros(3)
fill(Line(0.5, values), 7)
print(values.tolist(), "numba" in sys.modules)
"""


def test_code_is_compiled_once_and_again_only_when_it_changes(tmp_path):
    def run(step):
        command = [sys.executable, "-c", PROGRAM.format(step=step)]
        return subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()

    (tmp_path / "blocked").touch()
    note = "Compiling the detector. Later runs start at once."
    assert run(2) == [note, "[7.0, 8.0, 9.0] True"]
    assert run(2) == ["[7.0, 8.0, 9.0] False"]
    assert run(4) == [note, "[7.0, 9.0, 11.0] True"]


def test_an_array_with_strides_is_refused():
    with pytest.raises(ValueError, match="contiguous"):
        native(lambda values: None)(np.zeros(4)[::2])
