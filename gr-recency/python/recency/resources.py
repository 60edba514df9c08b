"""Where the files that ship beside the code are."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def data_dir(name: Literal["grc", "grc_flowgraphs", "hw_configs"]) -> Path:
    """Return a data folder: inside the package when installed, at its own place in a checkout."""
    installed = _PACKAGE / "data" / name
    if installed.is_dir():
        return installed
    module_root = _PACKAGE.parents[1]
    return module_root / name if name == "grc" else module_root.parent / name
