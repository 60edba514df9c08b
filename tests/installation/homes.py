"""An empty HOME, so that no test touches the user's own GRC."""

import importlib.util
import os
import subprocess
import sys

import pytest

needs_gnuradio = pytest.mark.skipif(
    os.environ.get("CI") != "true" and not importlib.util.find_spec("gnuradio"),
    reason="GNU Radio does not import here",
)

_PERSONAL = ("XDG_", "GRC_", "GR_PREFS", "PYTHON", "DISPLAY", "WAYLAND_")


class Home:
    def __init__(self, path):
        self.path = path
        self.examples = path / ".local/share/gr-recency/examples"

    def environment(self, base=os.environ):
        shared = {name: value for name, value in base.items() if not name.startswith(_PERSONAL)}
        return shared | {"HOME": str(self.path), "QT_QPA_PLATFORM": "offscreen"}

    def run(self, *command, base=os.environ, cwd=None, **variables):
        return subprocess.run(
            command,
            env=self.environment(base) | variables,
            cwd=cwd or self.path,
            capture_output=True,
            text=True,
            timeout=200,
        )

    def recency(self, *arguments, python=sys.executable, **variables):
        return self.run(python, "-m", "recency", *arguments, **variables)
