import subprocess
import sys

import pytest

from recency.errors import RunError
from recency.installation import link


def with_site(site, code):
    """Run a Python that has no library but `site`."""
    command = [sys.executable, "-I", "-S", "-c", f"import sys; sys.path += [{str(site)!r}]; {code}"]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.stdout.strip() or done.stderr


def test_the_link_loads_the_package_and_only_then_adds_our_libraries(tmp_path):
    link.write_link(tmp_path, before=["/first"], after=["/last"])
    assert "first" not in with_site(tmp_path, "print(sys.path)")
    code = "import recency.errors; print([recency.errors.__file__, *sys.path[-3:]])"
    expected = [str(link.PACKAGE / "errors.py"), "/first", str(tmp_path), "/last"]
    assert with_site(tmp_path, code) == str(expected)
    assert link.remove_link(tmp_path) == [tmp_path / "recency.py"]
    assert not list(tmp_path.iterdir())


def test_a_link_to_a_deleted_venv_names_the_cure(tmp_path, monkeypatch):
    monkeypatch.setattr(link, "PACKAGE", tmp_path / "it's gone")
    link.write_link(tmp_path)
    assert "Run `recency grc install` again" in with_site(tmp_path, "import recency")


def test_a_file_of_the_users_is_neither_replaced_nor_removed(tmp_path):
    own = tmp_path / "recency.py"
    own.write_text("mine = True\n")
    with pytest.raises(RunError, match="in the way"):
        link.write_link(tmp_path)
    assert link.remove_link(tmp_path) == []
    assert own.read_text() == "mine = True\n"
