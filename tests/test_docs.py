"""The manual and the docstrings say what is true of the code."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

import recency

ROOT = Path(__file__).parents[1]
PACKAGE = Path(recency.__file__).parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


@pytest.mark.parametrize(
    "name", sorted(module_name(p) for p in PACKAGE.rglob("*.py") if ">>> " in p.read_text())
)
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted
    assert not failed


def test_python_examples_run(capsys):
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S):
        exec(example, {})
    assert re.search(r"\n5\n5 0\.8", capsys.readouterr().out)


@pytest.mark.parametrize(
    "page", [*PAGES, *ROOT.glob("docs/internals/*.md")], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in PAGES[0].read_text() for page in PAGES[1:])
