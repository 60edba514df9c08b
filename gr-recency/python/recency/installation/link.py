"""The link: a `recency.py` where GRC's Python looks, which loads the package from where it is.

A .pth file would do that too, but it would put a venv's libraries, NumPy among them, before the
system's in every program of the user's. The link acts only on a program that imports recency.
"""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from recency.errors import RunError
from recency.outputs import write_atomically

PACKAGE = Path(__file__).resolve().parents[1]

_HEAD = "# Written by `recency grc install`, and removed by `recency grc uninstall`.\n"
_BODY = """\
import importlib.util
import os.path
import sys

package, before, after = {package!r}, {before!r}, {after!r}

if not os.path.isdir(package):
    raise ImportError(f"gr-recency is no longer in {{package}}. Run `recency grc install` again.")
here = os.path.dirname(__file__)
place = sys.path.index(here) if here in sys.path else len(sys.path)
sys.path[place:place] = before
sys.path += after
spec = importlib.util.spec_from_file_location("recency", os.path.join(package, "__init__.py"))
sys.modules["recency"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["recency"])
"""


def write_link(site: Path, before: Sequence[str] = (), after: Sequence[str] = ()) -> Path:
    """Write the link. Libraries in `before` win over the Python's own; those in `after` lose."""
    path = site / "recency.py"
    if path.exists() and not _is_ours(path):
        raise RunError(f"{path} is in the way, and is not ours. Rename it.")
    site.mkdir(parents=True, exist_ok=True)
    body = _BODY.format(package=str(PACKAGE), before=list(before), after=list(after))
    _forget_compiled(site)
    write_atomically(path, (_HEAD + body).encode())
    return path


def remove_link(site: Path) -> list[Path]:
    """Remove the link, if it is there, and return what was removed."""
    path = site / "recency.py"
    if not (path.exists() and _is_ours(path)):
        return []
    _forget_compiled(site)
    path.unlink()
    return [path]


def _is_ours(path: Path) -> bool:
    return path.read_bytes().startswith(_HEAD.encode())


def _forget_compiled(site: Path) -> None:
    """Python takes a file of the same size, written in the same second, to be unchanged."""
    for compiled in site.glob("__pycache__/recency.*.pyc"):
        compiled.unlink()
    with contextlib.suppress(OSError):
        (site / "__pycache__").rmdir()
