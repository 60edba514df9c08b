import json
import os
import shutil

import pytest

from recency.installation.interpreters import find_companion
from recency.installation.registration import definitions
from tests.installation.homes import Home, needs_gnuradio

pytestmark = needs_gnuradio


@pytest.fixture
def home(tmp_path):
    """With a stand-in for the sample recording, which takes a second to make."""
    home = Home(tmp_path / "home")
    home.examples.mkdir(parents=True)
    (home.examples / "sample_868M_2000k.cs8").touch()
    return home


def grc_checks(home):
    done = home.recency("doctor", "--json")
    checks = {check["check"]: check for check in json.loads(done.stdout)["checks"]}
    return done.returncode, checks["Blocks in GRC"], checks["Blocks run"]


def test_it_installs_and_opens_the_demo_and_uninstall_keeps_only_what_was_edited(home, tmp_path):
    python = find_companion().python.executable
    companion = tmp_path / "gnuradio-companion"
    companion.write_text(f"#!{python}\nimport sys, recency\nprint('GRC opens', *sys.argv[1:])\n")
    companion.chmod(0o755)
    edited = home.examples / "iq_replay.grc"
    edited.write_text("mine")

    opened = home.recency("grc", PATH=f"{tmp_path}:{os.environ['PATH']}", DISPLAY="never-opened")
    assert opened.stdout.splitlines()[-1] == f"GRC opens {home.examples / 'demo.grc'}"
    assert "iq_replay.grc differs from ours, and is kept" in opened.stderr
    status, listed, runs = grc_checks(home)
    assert (status, listed["status"], runs["status"]) == (0, "ok", "ok")

    assert "Removed" in home.recency("grc", "uninstall").stdout
    assert not [*home.path.rglob("*.block.yml"), *home.path.rglob("recency.py")]
    assert [path.read_text() for path in home.examples.iterdir()] == ["mine"]
    assert home.recency("grc", "uninstall").stdout == "Nothing was installed.\n"


def test_install_fails_when_grc_takes_older_blocks_from_elsewhere(home, tmp_path):
    older = shutil.copy(definitions()["recency_source"], tmp_path)
    with open(older, "a") as file:  # noqa: PTH123
        file.write("# Older.\n")
    done = home.recency("grc", "install", GRC_BLOCKS_PATH=older)
    assert done.returncode == 1
    assert f"another version of the blocks from {tmp_path}" in done.stderr
    assert "Traceback" not in done.stderr


def test_an_unknown_example_is_refused_with_the_names(home):
    done = home.recency("grc", "open", "hackrf")
    assert (done.returncode, "live_hackrf" in done.stderr) == (2, True)
