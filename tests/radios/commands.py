"""Runs `recency`, or a function, in a subprocess that has the stand-ins under its drivers."""

import json
import pickle
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from recency.radios import soapy
from recency.radios.profiles import load_profile
from tests.standins.harness import Air

ROOT = Path(__file__).resolve().parents[2]
DWELLS = {"hackrf": "0.2ms", "rtlsdr": "1ms", "usrp": "0.2ms"}
PATIENCE_S = 120


class Run:
    """One command line, with its slot log and its JSON summary."""

    def __init__(self, air, *arguments, prelude=""):
        self.log = air.folder / "slots.jsonl"
        self.log.unlink(missing_ok=True)
        outputs = ["--log", self.log] if arguments[0] in ("sense", "replay", "survey") else []
        program = f"{prelude}\nfrom recency.cli.main import main\nmain()"
        self.process = subprocess.Popen(
            air.command(sys.executable, "-c", program, *arguments, *outputs, "--json"),
            env=air.environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def slots(self):
        lines = self.log.read_text().split("\n")[:-1] if self.log.exists() else []
        return [line for line in map(json.loads, lines) if "slot" in line]

    def wait_until(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert self.process.poll() is None, (self.process, self.process.stderr.read())
            assert time.monotonic() < deadline_s
            time.sleep(0.05)

    def wait_for_slots(self, count):
        self.wait_until(lambda: len(self.slots()) >= count)

    def finish(self, status=0):
        output, self.errors = self.process.communicate(timeout=2 * PATIENCE_S)
        assert status in (None, self.process.returncode), (self.process, self.errors)
        assert "Traceback" not in self.errors
        self.summary = json.loads(output) if output else None
        return self


@contextmanager
def running(air, *arguments, prelude=""):
    run = Run(air, *arguments, prelude=prelude)
    with run.process:
        try:
            yield run
        finally:
            run.process.kill()


def finished(air, *arguments, status=0, prelude=""):
    with running(air, *arguments, prelude=prelude) as run:
        return run.finish(status)


def air_for(radio, folder, transmitters=(), **settings):
    """An Air with only the radio of this profile in it."""
    driver = soapy.parse_arguments(load_profile(radio).device)
    return Air(folder, transmitters, drivers=[driver.get("type", driver["driver"])], **settings)


def hopping(radio, bands, *more):
    """The arguments for a hop on every slot."""
    options = ("--policy", "round-robin", "--dwell", DWELLS[radio.partition("-")[0]])
    return "sense", "--radio", radio, "--bands", bands, *options, *more


def wrong(slots):
    """The slots whose verdict is not that of EVERY_OTHER.

    A starved computer may leave a few with no reading. If there are more, they count too.
    """
    few = len(slots) - len(judged(slots)) <= 2 + 0.02 * len(slots)
    return [s for s in (judged(slots) if few else slots) if s["idle"] != bool(s["band"] % 2)]


def judged(slots):
    return [slot for slot in slots if slot["idle"] is not None]


def called(air, function, *arguments):
    """The result of `function(air, *arguments)`."""
    program = (
        "import pickle, sys\n"
        "function, arguments = pickle.load(sys.stdin.buffer)\n"
        "pickle.dump(function(*arguments), sys.stdout.buffer)"
    )
    done = subprocess.run(
        air.command(sys.executable, "-c", program),
        input=pickle.dumps((function, (air, *arguments))),
        env=air.environment(),
        cwd=ROOT,
        capture_output=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)
