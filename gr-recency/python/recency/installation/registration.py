"""Makes the blocks appear in GRC and import under its Python, verifies both, and undoes both."""

import contextlib
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from recency.errors import RunError
from recency.installation import libraries
from recency.installation.examples import copy_examples, remove_examples
from recency.installation.interpreters import OUR_PYTHON, ProbeError, Python
from recency.installation.link import PACKAGE, remove_link, write_link
from recency.outputs import write_atomically
from recency.resources import data_dir

_SUFFIX = ".block.yml"
_AGAIN = "Run `recency grc install`."


@dataclass(frozen=True)
class Installed:
    """Where everything went. There is no link if GRC's Python finds the package by itself."""

    blocks: Path
    link: Path | None
    examples: Path


@dataclass(frozen=True)
class Trouble:
    """What stands between GRC and the blocks.

    Attributes:
        absent: Nothing is broken. They are just not installed.
    """

    cause: str
    cure: str = _AGAIN
    absent: bool = False


def install(python: Python) -> Installed:
    """Install for the GRC that runs under `python`. It touches only the user's own folders."""
    folder = _block_folder(python)
    link = _link(python)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    for definition in definitions().values():
        write_atomically(folder / definition.name, definition.read_bytes())
    if trouble := library_trouble(python):
        cure = "" if trouble.cure == _AGAIN else trouble.cure
        raise RunError(f"{trouble.cause}, although they are in {folder}. {cure}".strip())
    copy_examples(_home() / "examples")
    return Installed(folder, link, _home() / "examples")


def uninstall(python: Python) -> list[Path]:
    """Undo `install`, but keep examples that were edited. Return what was removed."""
    folders = [folder for folder in (_block_folder(python), _home() / "venv") if folder.exists()]
    for folder in folders:
        shutil.rmtree(folder)
    link = remove_link(Path(python.ask("interpreter")["site"]))
    examples = remove_examples(_home() / "examples")
    with contextlib.suppress(OSError):
        _home().rmdir()
    return [*folders, *link, *examples]


def definitions() -> dict[str, Path]:
    """Our block definitions, by block id."""
    paths = sorted(data_dir("grc").glob(f"*{_SUFFIX}"))
    return {path.name.removesuffix(_SUFFIX): path for path in paths}


def library_trouble(python: Python) -> Trouble | None:
    """Whether GRC lists the blocks, and in this version."""
    try:
        seen = {key: Path(path) for key, path in python.ask("blocks_seen").items()}
    except ProbeError as error:
        return Trouble(f"GRC cannot load its blocks ({error})", "Reinstall GNU Radio.")
    if not seen:
        return Trouble("GRC does not list the Recency blocks", absent=True)
    for key, ours in definitions().items():
        if key not in seen:
            return Trouble(f"GRC does not list {key}")
        if seen[key].read_bytes() != ours.read_bytes():
            cause = f"GRC takes another version of the blocks from {seen[key].parent}"
            stale = seen[key].parent == _block_folder(python)
            return Trouble(cause, _AGAIN if stale else "Remove the recency_* files there.")
    return None


def import_trouble(python: Python) -> Trouble | None:
    """Whether a flowgraph with our block runs under GRC's Python, and with this very package."""
    try:
        found = Path(python.ask("trial", *libraries.MODULES)).resolve()
    except ProbeError as error:
        absent = "No module named 'recency'" in str(error)
        return Trouble(f"The blocks do not run under {python.executable} ({error})", absent=absent)
    if found != PACKAGE:
        return Trouble(
            f"{python.executable} imports another gr-recency, from {found}",
            f"{_AGAIN} If that one still wins, uninstall it or take it off PYTHONPATH.",
        )
    return None


def _link(python: Python) -> Path | None:
    """Try the lightest way first: no link, then our libraries, then libraries of its own."""
    ours, theirs = OUR_PYTHON.ask("interpreter"), python.ask("interpreter")
    site, link = Path(theirs["site"]), None
    if ours["prefix"] == theirs["prefix"]:
        remove_link(site)
        trouble = import_trouble(python)
        if not trouble:
            return None
    if ours["version"] == theirs["version"]:
        folders = [folder for folder in libraries.our_folders() if folder not in theirs["path"]]
        # A venv with a NumPy of its own has libraries built for that, so GRC's own must win.
        same_numpy = ours["numpy"] == theirs["numpy"]
        link = write_link(site, folders) if same_numpy else write_link(site, after=folders)
        trouble = import_trouble(python)
    if not link or (trouble and trouble.cure == _AGAIN):
        link = write_link(site, [libraries.install_for(python, _home() / "venv")])
        trouble = import_trouble(python)
    if trouble:
        raise RunError(f"{trouble.cause}. `recency doctor` says more.")
    return link


def _block_folder(python: Python) -> Path:
    try:
        return Path(python.ask("block_folder")) / "gr-recency"
    except ProbeError as error:
        raise RunError(
            f"GNU Radio does not import under GRC's own Python, {python.executable} ({error}). "
            "`recency doctor` says more."
        ) from error


def _home() -> Path:
    data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(data).absolute() / "gr-recency"
