"""Imports run one way: down the rows of the layout, and never round a cycle."""

import ast
import graphlib
from collections import defaultdict
from pathlib import Path

import recency

PACKAGE = Path(recency.__file__).parent
ROWS = [
    {"__main__"},
    {"cli"},
    {"blocks", "installation", "network"},
    {"api"},
    {"reports"},
    {"comparison", "simulation"},
    {"radios"},
    {"runfiles"},
    {"recordings"},
    {"sensing"},
    {"occupancy"},
    {"detection"},
    {"bands"},
    {"policies"},
]
"""From the top. The other modules beside the folders serve every row, and import from none."""


def imports():
    """Each (importer, imported) pair of modules, as their paths within the package.

    Imports inside functions count. Those for type checking alone do not, since they never run.
    """
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts
        for name in imported_names(ast.parse(path.read_text())):
            top, *parts = name.split(".")
            if top == "recency" and (module := module_of(parts)) != ("__init__",):
                yield own, module


def imported_names(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "write imports out in full"
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child)


def module_of(parts):
    """The file that a dotted name is, or is defined in."""
    path = PACKAGE.joinpath(*parts)
    if path.with_suffix(".py").exists():
        return tuple(parts)
    return (*parts, "__init__") if path.is_dir() else module_of(parts[:-1])


def test_every_folder_has_a_row():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == set().union(*ROWS) - {"__main__"}


def test_no_module_imports_from_a_row_above_its_own():
    depth = defaultdict(lambda: len(ROWS), {name: n for n, row in enumerate(ROWS) for name in row})
    assert [(own, other) for own, other in imports() if depth[other[0]] < depth[own[0]]] == []


def test_no_cycle_joins_the_modules_and_subfolders_of_any_folder():
    needs = defaultdict(set)
    for own, other in imports():
        if own != other:
            fork = next(n for n, (a, b) in enumerate(zip(own, other, strict=False), 1) if a != b)
            needs["/".join(own[:fork])].add("/".join(other[:fork]))
    assert "recordings" in needs["cli"]
    graphlib.TopologicalSorter(needs).prepare()  # A CycleError names the cycle.
