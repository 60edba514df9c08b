"""Which libraries GRC's Python is given. tests/cli/test_grc.py runs the real thing."""

import pytest

from recency.errors import RunError
from recency.installation import libraries, registration
from recency.installation.interpreters import OUR_PYTHON, ProbeError
from recency.installation.link import PACKAGE

OURS = OUR_PYTHON.ask("interpreter")


class OtherPython:
    """Runs the blocks only if the link's text holds `needs`."""

    executable = "/other/python"

    def __init__(self, site, needs, **differences):
        self._facts = OURS | {"prefix": "/other", "site": str(site), "path": []} | differences
        self._link, self._needs = site / "recency.py", needs

    def ask(self, question, *arguments):
        if question == "interpreter":
            return self._facts
        if self._needs and self._needs not in self._link.read_text():
            raise ProbeError("ImportError: no fit")
        return str(PACKAGE)


@pytest.fixture(autouse=True)
def no_pip(monkeypatch):
    monkeypatch.setattr(libraries, "our_folders", lambda: ["/ours"])
    monkeypatch.setattr(libraries, "install_for", lambda python, venv: "/its-own")


@pytest.mark.parametrize(
    ("differences", "needs", "folders"),
    [
        ({}, "/", "['/ours'], []"),
        ({"numpy": "/other/numpy"}, "/", "[], ['/ours']"),
        ({"numpy": "/other/numpy"}, "/its-own", "['/its-own'], []"),
        ({"version": "3.99"}, "/", "['/its-own'], []"),
    ],
)
def test_the_lightest_link_that_works_is_taken(differences, needs, folders, tmp_path):
    assert folders in registration._link(OtherPython(tmp_path, needs, **differences)).read_text()


def test_grcs_own_environment_needs_no_link(tmp_path):
    assert registration._link(OtherPython(tmp_path, None, prefix=OURS["prefix"])) is None
    assert not list(tmp_path.iterdir())


def test_if_nothing_works_the_error_gives_the_cause(tmp_path):
    with pytest.raises(RunError, match=r"do not run under /other/python \(ImportError: no fit\)"):
        registration._link(OtherPython(tmp_path, "the impossible"))
