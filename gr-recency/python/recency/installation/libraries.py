"""The libraries that the blocks need, for GRC's Python: ours if they fit it, or else its own."""

import importlib.metadata
import importlib.util
import logging
import re
from pathlib import Path

from recency.errors import RunError
from recency.installation.interpreters import OUR_PYTHON, ProbeError, Python

log = logging.getLogger(__name__)

MODULES = ("scipy.fft", "scipy.special", "msgspec", "numba", "pyfftw")
_PROJECTS = ("scipy", "msgspec", "numba", "llvmlite", "pyfftw", "tomli")
_PIP_WITHIN_S = 1800


def our_folders() -> list[str]:
    """The folders in which this process finds them."""
    specs = filter(None, map(importlib.util.find_spec, _PROJECTS))
    return list(dict.fromkeys(str(Path(spec.origin).parents[1]) for spec in specs if spec.origin))


def install_for(python: Python, venv: Path) -> str:
    """Install them in a venv of `python`, around its own NumPy. Return their folder."""
    log.info(
        f"The libraries here do not fit GRC's Python, {python.executable}, so pip installs what it "
        f"lacks into {venv}."
    )
    inside = Python(str(venv / "bin" / "python"))
    try:
        (numpy_version,) = python.ask("versions", "numpy")
        installer, pip = _make_venv(python, venv, inside)
        wanted = [*_requirements(), f"numpy=={numpy_version}"]
        installer.run(*pip, "install", "--quiet", *wanted, timeout_s=_PIP_WITHIN_S)
        return inside.run("-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip()
    except ProbeError as error:
        raise RunError(
            f"Cannot install the libraries for GRC's Python ({error}). Install gr-recency in a "
            f"venv made with `{python.executable} -m venv --system-site-packages`, and try there."
        ) from error


def _make_venv(python: Python, venv: Path, inside: Python) -> tuple[Python, list[str]]:
    """Return the Python whose pip fills it, and that pip's arguments."""
    command = ["-m", "venv", "--system-site-packages", str(venv)]
    try:
        python.run(*command)
    except ProbeError:  # Debian's Python has no pip to give, unless python3-venv is installed.
        python.run(*command, "--without-pip")
        return OUR_PYTHON, ["-m", "pip", "--python", inside.executable]
    return inside, ["-m", "pip"]


def _requirements() -> list[str]:
    ours = importlib.metadata.requires("gr-recency") or []
    return [line for line in ours if re.split(r"[^\w-]", line)[0] in _PROJECTS]
