"""The checks of `recency doctor`."""

import platform
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from recency.errors import RunError
from recency.installation.interpreters import (
    INSTALL_GNURADIO,
    OUR_PYTHON,
    Companion,
    ProbeError,
    Python,
    find_companion,
)
from recency.installation.registration import Trouble, import_trouble, library_trouble
from recency.radios.drivers.table import STANDARD_DRIVERS

_APT = "sudo apt-get install --no-install-recommends"


@dataclass(frozen=True)
class Finding:
    """The result of one check.

    Attributes:
        status: A warning is about a part that only some users need.
    """

    check: str
    status: Literal["ok", "warning", "fault"]
    found: str
    cure: str | None = None


def examine() -> Iterator[Finding]:
    """Run every check. None changes anything of ours, opens a radio or uses the network."""
    try:
        companion = find_companion()
    except RunError:
        companion = None
    theirs = companion.python if companion else None
    in_venv = ", in a venv" if sys.prefix != sys.base_prefix else ""
    yield Finding("Python", "ok", f"{platform.python_version()} at {sys.executable}{in_venv}")
    yield _numpy(theirs)
    yield _gnuradio(theirs)
    yield from _soapy(theirs)
    if companion:
        yield from _companion(companion)
    else:
        yield Finding("GRC", "warning", "gnuradio-companion is not on PATH", INSTALL_GNURADIO)


def _answers(python: Python | None, question: str, *arguments: str) -> bool:
    try:
        return python is not None and python.ask(question, *arguments) is not None
    except ProbeError:
        return False


def _remake_venv(theirs: Python) -> str:
    return (
        f"It imports under {theirs.executable}. Install gr-recency in a venv made with "
        f"`{theirs.executable} -m venv --system-site-packages`, as `./run` does."
    )


def _numpy(theirs: Python | None) -> Finding:
    try:
        version, scipy_version, _ = OUR_PYTHON.ask("versions", "numpy", "scipy", "scipy.fft")
    except ProbeError as error:
        cure = "Reinstall gr-recency in a fresh venv."
        return Finding("NumPy", "fault", f"NumPy or SciPy does not import ({error})", cure)
    if theirs and _answers(OUR_PYTHON, "versions", "gnuradio") and _answers(theirs, "gnuradio"):
        (built_for,) = theirs.ask("versions", "numpy")
        if built_for.split(".")[0] != version.split(".")[0]:
            found = f"{version} hides {built_for}, which GNU Radio was built against"
            cure = f"Run `{sys.executable} -m pip install numpy=={built_for}`."
            return Finding("NumPy", "fault", found, cure)
    return Finding("NumPy", "ok", f"{version}, with SciPy {scipy_version}")


def _gnuradio(theirs: Python | None) -> Finding:
    try:
        version = OUR_PYTHON.ask("gnuradio")
    except ProbeError as error:
        if "No module named 'gnuradio'" not in str(error):
            cure = "A NumPy from pip is the usual cause: uninstall it, so that GNU Radio's is used."
            return Finding("GNU Radio", "fault", f"does not import here ({error})", cure)
        # Everything but the blocks works without it, so its absence may be meant.
        hidden = theirs if theirs and _answers(theirs, "gnuradio") else None
        cure = f"Only the blocks need it. {_remake_venv(hidden) if hidden else INSTALL_GNURADIO}"
        return Finding("GNU Radio", "warning", "is not in this Python", cure)
    if not version.lstrip("v").startswith("3.10."):
        return Finding("GNU Radio", "warning", version, "The blocks are made for 3.10. Use that.")
    return Finding("GNU Radio", "ok", version)


def _soapy(theirs: Python | None) -> Iterator[Finding]:
    try:
        soapy = OUR_PYTHON.ask("soapy")
    except ProbeError as error:
        cure = f"For live radios, run `{_APT} python3-soapysdr`, or `conda install soapysdr`."
        if theirs and _answers(theirs, "soapy"):
            cure = _remake_venv(theirs)
        yield Finding("SoapySDR", "warning", f"does not import here ({error})", cure)
        return
    yield Finding("SoapySDR", "ok", soapy["version"])
    names = sorted(
        Path(module).stem.lower().removeprefix("lib").removesuffix("support")
        for module in soapy["modules"]
    )
    cures = [
        f"For {row.label}, install soapysdr-module-{row.package} with apt or conda."
        for row in STANDARD_DRIVERS
        if row.search["driver"] not in names
    ]
    found = ", ".join(names) or "none"
    yield Finding("Radio drivers", "warning" if cures else "ok", found, " ".join(cures) or None)


def _companion(companion: Companion) -> Iterator[Finding]:
    python = companion.python
    try:
        version = python.ask("gnuradio")
    except ProbeError as error:
        found = f"GNU Radio does not import under its Python, {python.executable} ({error})"
        cure = "Uninstall any NumPy that pip gave that Python, or else reinstall GNU Radio."
        yield Finding("GRC", "fault", found, cure)
        return
    yield Finding("GRC", "ok", f"{version} at {companion.program}, run by {python.executable}")
    try:
        python.ask("gtk")
        python.ask("versions", "PyQt5.QtWidgets")
        yield Finding("GRC's windows", "ok", "GTK 3 and PyQt5")
    except ProbeError as error:
        cure = f"Run `{_APT} gir1.2-gtk-3.0 python3-gi-cairo python3-pyqt5`."
        yield Finding("GRC's windows", "warning", str(error), cure)
    listed = library_trouble(python)
    yield _finding("Blocks in GRC", listed, "listed under [Recency]", harmless=True)
    # Blocks that are listed and do not import are worse than none.
    harmless = bool(listed and listed.absent)
    yield _finding("Blocks run", import_trouble(python), f"under {python.executable}", harmless)


def _finding(check: str, trouble: Trouble | None, well: str, harmless: bool) -> Finding:
    if trouble is None:
        return Finding(check, "ok", well)
    status: Literal["warning", "fault"] = "warning" if trouble.absent and harmless else "fault"
    return Finding(check, status, trouble.cause, trouble.cure)
