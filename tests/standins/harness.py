"""Puts a HackRF and an RTL-SDR made of C under the real SoapySDR drivers of a subprocess.

    air = Air(tmp_path, [Transmitter(100e6, 500e3)])
    subprocess.run(["recency", "sense", "--radio", "hackrf", ...], env=air.environment())
    air.values("tune")

Any program that uses SoapySDR will do, gr-soapy and soapy_power included. To build the library
ahead of time, run `python -m tests.standins.harness`. It needs `cc` and no other package.
"""

import hashlib
import mmap
import os
import struct
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
FAULTS = (None, "stall", "stall-until-closed", "unplugged", "requests-fail", "tune-hangs")


@dataclass(frozen=True)
class Transmitter:
    """Flat over `width_hz`, or a carrier. `power_db` is its whole power in dBFS.

    From `start_s` after the radio is first looked for, it is on for `on_s` of every `period_s`.
    """

    center_hz: float
    width_hz: float = 0.0
    power_db: float = -15.0
    period_s: float = 1.0
    on_s: float = 1.0
    start_s: float = 0.0


SIX_CENTERS_HZ = tuple(400e6 + 30e6 * n for n in range(6))
SIX_BANDS = ",".join(f"{center_hz / 1e6:g}M/1M" for center_hz in SIX_CENTERS_HZ)
EVERY_OTHER = tuple(Transmitter(center_hz, 600e3) for center_hz in SIX_CENTERS_HZ[::2])
"""Keeps bands 0, 2 and 4 of SIX_BANDS busy."""


def library() -> Path:
    """Build the stand-ins, unless these sources have been built before."""
    sources = sorted(HERE.glob("*.[ch]"))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
    built = HERE.parents[1] / "build" / "standins" / f"standins-{digest[:12]}.so"
    if not built.exists():
        built.parent.mkdir(parents=True, exist_ok=True)
        draft = built.with_suffix(f".{threading.get_native_id()}")
        flags = ["-shared", "-fPIC", "-pthread", "-O3", "-Wall"]
        subprocess.run(["cc", *flags, "-o", draft, *HERE.glob("*.c"), "-lm"], check=True)
        draft.replace(built)
    return built


class Air:
    """What the stand-ins hear and how they behave, and the record of what reached them.

    Args:
        folder: An empty place for the files that are shared with the subprocess.
        drivers: The radios that are plugged in.
        noise_db: In dBFS, over the whole sample rate. It rises by `tilt_db_per_ghz`.
        dc: The DC spike, as a share of full scale.
        tune_s: How long a tune call takes. None is 1 ms on HackRF and 10 ms on RTL-SDR.
        settle_s: How long the old frequency is still heard after that.
        clock_ppm: How fast the sample clock runs.
        hiccups: (every_s, longest_s): the USB thread oversleeps, as on a busy machine.
    """

    def __init__(
        self,
        folder,
        transmitters=(),
        *,
        drivers=("hackrf", "rtlsdr"),
        noise_db=-32.0,
        tilt_db_per_ghz=0.0,
        dc=0.05,
        tune_s=None,
        settle_s=0.0003,
        clock_ppm=0.0,
        hiccups=(0.0, 0.0),
    ):
        self.folder = Path(folder) / "air"
        self.folder.mkdir(parents=True, exist_ok=True)
        tuner = (-1 if tune_s is None else tune_s, settle_s, clock_ppm, *hiccups)
        rows = [(",".join(drivers) or "none", noise_db, tilt_db_per_ghz, dc, *tuner)]
        rows += [astuple(transmitter) for transmitter in transmitters]
        (self.folder / "settings").write_text("\n".join(" ".join(map(str, row)) for row in rows))
        (self.folder / "record").write_text("")
        (self.folder / "control").write_bytes(bytes(8))

    def environment(self):
        """The whole environment for a subprocess."""
        return os.environ | {"LD_PRELOAD": str(library()), "RECENCY_STANDIN": str(self.folder)}

    def fail(self, fault):
        """Begin one of FAULTS now. None ends it."""
        self._control(0, FAULTS.index(fault))

    def silence(self, *numbers):
        """Switch these transmitters off now, and all others back on."""
        self._control(4, sum(1 << number for number in numbers))

    def _control(self, offset, value):
        with (self.folder / "control").open("r+b") as file, mmap.mmap(file.fileno(), 8) as shared:
            shared[offset : offset + 4] = struct.pack("I", value)

    def events(self):
        """(time.monotonic(), what, value) for each call that reached a radio."""
        lines = (self.folder / "record").read_text().split("\n")[:-1]
        return [(float(at), what, float(value)) for at, what, value in map(str.split, lines)]

    def values(self, what):
        """Each value so far of open, start, stop, tune, rate, filter, ppm, lost_s or a gain."""
        return [value for _, name, value in self.events() if name == what]


@contextmanager
def busy_cores():
    """Keep every core busy."""
    # Each watches its parent, so that none outlives a test run that is killed.
    spin = f"import os\nwhile os.getppid() == {os.getpid()}: sum(range(100_000))"
    cores = len(os.sched_getaffinity(0))
    spinners = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(cores)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


if __name__ == "__main__":
    print(library())
