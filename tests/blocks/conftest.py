import importlib.util
import os

import pytest

if os.environ.get("CI") != "true" and not importlib.util.find_spec("gnuradio"):
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(scope="session")
def qt():
    from PyQt5 import QtWidgets

    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(
        ["", "-platform", "offscreen"]
    )
