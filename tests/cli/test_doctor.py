import json
import sys

import pytest

from recency.cli.main import run
from recency.installation import checks
from recency.installation.interpreters import Companion, ProbeError, Python
from recency.installation.registration import Trouble
from tests.installation.homes import Home, needs_gnuradio

THEIRS = "/grc/python3"
MISSING = ProbeError("ModuleNotFoundError: No module named 'gnuradio'")
HEALTHY = {
    "gnuradio": "3.10.5.1",
    "soapy": {"version": "0.8", "modules": ["/m/libHackRFSupport.so", "/m/librtlsdrSupport.so"]},
    "gtk": None,
    "versions": ["1.24.2", "1.10.1", None],
}


@needs_gnuradio
def test_in_an_empty_home_only_the_blocks_are_missing(tmp_path):
    done = Home(tmp_path).recency("doctor")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "ok      GNU Radio      3.10." in done.stdout
    assert "warning Blocks in GRC  GRC does not list the Recency blocks" in done.stdout
    assert "Run `recency grc install`." in done.stdout


@pytest.mark.parametrize(
    ("ours", "theirs", "status", "check", "cure"),
    [
        ({}, {}, 0, None, None),
        ({"gnuradio": MISSING}, {}, 0, "GNU Radio", f"{THEIRS} -m venv --system-site-packages"),
        ({"gnuradio": MISSING}, {"gnuradio": MISSING}, 1, "GRC", "reinstall GNU Radio"),
        ({"gnuradio": ProbeError("crashed with signal 11")}, {}, 1, "GNU Radio", "NumPy from pip"),
        ({"gnuradio": "3.8.5.0"}, {}, 0, "GNU Radio", "made for 3.10"),
        ({"versions": ["2.1.0", "1.15", None]}, {}, 1, "NumPy", "pip install numpy==1.24.2"),
        ({"soapy": MISSING}, {"soapy": MISSING}, 0, "SoapySDR", "python3-soapysdr"),
        ({"soapy": {"version": "0.8", "modules": []}}, {}, 0, "Radio drivers", "module-hackrf"),
        ({}, {"gtk": ProbeError("Namespace Gtk")}, 0, "GRC's windows", "gir1.2-gtk-3.0"),
        ({}, {"import": Trouble("No module", absent=True)}, 1, "Blocks run", "grc install"),
    ],
)
def test_each_fault_has_its_cure(ours, theirs, status, check, cure, monkeypatch, capsys):
    def ask(python, question, *arguments):
        answer = (HEALTHY | (ours if python.executable == sys.executable else theirs))[question]
        if isinstance(answer, Exception):
            raise answer
        return answer[: len(arguments)] if question == "versions" else answer

    monkeypatch.setattr(Python, "ask", ask)
    monkeypatch.setattr(checks, "find_companion", lambda: Companion("/grc/grc", Python(THEIRS)))
    monkeypatch.setattr(checks, "library_trouble", lambda python: None)
    monkeypatch.setattr(checks, "import_trouble", lambda python: theirs.get("import"))
    assert run(["doctor", "--json"]) == status
    report = json.loads(capsys.readouterr().out)
    cures = {each["check"]: each["cure"] for each in report["checks"] if each["status"] != "ok"}
    assert report["ok"] == (status == 0)
    assert cure in cures[check] if check else not cures


def test_an_installation_made_without_gnu_radio_passes(monkeypatch, tmp_path, capsys):
    for name in ("gnuradio", "SoapySDR"):
        (tmp_path / f"{name}.py").write_text(f'raise ImportError("No module named {name!r}")')
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    assert run(["doctor"]) == 0
    assert "warning GNU Radio      is not in this Python" in capsys.readouterr().out
