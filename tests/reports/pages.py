"""Our HTML pages, as a browser shows them."""

import base64
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

NAME = "</td><img src=x onerror=\"document.title='run'\"><script>a()</script> $x^$ 東京"
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)
needs_browser = pytest.mark.skipif(
    not BROWSER and os.environ.get("CI") != "true", reason="Needs Chromium."
)


def pictures(page):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    return [ElementTree.fromstring(base64.b64decode(each)) for each in found]


def browse(path):
    """The page's DOM, and how many pixels have the colour of busy, which only pictures hold."""
    assert BROWSER, "CI must have Chromium on PATH."
    shot = Path("shot.png").absolute()
    flags = "--dump-dom", f"--screenshot={shot}", "--window-size=1100,2400"
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    command = [BROWSER, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", *quiet]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += [f"--user-data-dir={Path('profile').absolute()}", *flags, path.absolute().as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    return dom, (np.abs(imread(shot)[..., :3] * 255 - [0xE2, 0x68, 0x2C]).max(axis=2) < 3).sum()
