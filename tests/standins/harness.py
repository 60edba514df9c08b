"""Puts radios made of C under the real SoapySDR drivers of a subprocess.

    air = Air(tmp_path, [Transmitter(100e6, 500e3)])
    subprocess.run(air.command("recency", "sense", "--radio", "hackrf", ...), env=air.environment())
    air.values("tune")

Any program that uses SoapySDR will do, gr-soapy and soapy_power included, and gr-uhd too.
"""

import mmap
import os
import struct
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path

from tests.standins.building import library, uhd_module_folder, usrp_library

USRPS = ("b200", "usrp2", "x300")
FAULTS = (None, "stall", "stall-until-closed", "unplugged", "requests-fail", "tune-hangs")
SETTINGS = {
    "noise_db": -32.0,  # In dBFS, over the whole sample rate, were there no filter.
    "tilt_db_per_ghz": 0.0,  # How the noise rises with frequency.
    "levels_at_gain_db": None,  # The gain at which levels are as given. None is any gain.
    "dc": 0.05,  # The DC spike, as a share of full scale.
    "image_db": 35.0,  # The mirror image's rejection.
    "spur_db": -21.0,  # Each of three spurs that move with the LO, over `noise_db`.
    "start_s": 0.003,  # From starting a stream to its first sample, give or take a fifth.
    "tune_s": None,  # A tune call: 1 ms on HackRF, 49 on RTL-SDR, 2.5 on B200, 0.3 on N210.
    "lost_s": None,  # The samples that a tune drops: 0.3 ms on HackRF.
    "settle_s": 0.0003,  # How long the old frequency is still heard after a tune.
    "clock_ppm": 0.0,  # How fast the sample clock runs.
    "lo_scale": 1.0,  # The LO goes to this times what was asked for, and `lo_error_hz` more.
    "lo_error_hz": 0.0,
    "inverted": 0,  # 1 swaps I and Q.
    "stamped": 0,  # 1 starts each transfer with its first sample's true time, as a double.
    "dongles": 1,  # How many RTL-SDRs, up to two. They have one serial.
    "product": "RTL2838UHIDIR",
    "usrp_time_s": 0,  # What a USRP's clock reads when it is opened.
    "socket_bytes": None,  # An Ethernet USRP's queue.
}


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


class Air:
    """What the stand-ins hear and how they behave, and the record of what reached them.

    The defaults are meant to be as awkward as the real radios. None is each radio's own value.

    Args:
        folder: An empty place for the files that are shared with the subprocess.
        drivers: The radios that are plugged in: hackrf, rtlsdr, or one of USRPS.
        hiccups: (every_s, longest_s): the USB thread oversleeps, as on a busy machine.
        knows_blog_v4: librtlsdr looks like one from 2.0 on.
        settings: In place of those of SETTINGS.
    """

    def __init__(
        self,
        folder,
        transmitters=(),
        *,
        drivers=("hackrf", "rtlsdr"),
        hiccups=(0.0, 0.0),
        knows_blog_v4=False,
        **settings,
    ):
        assert settings.keys() <= SETTINGS.keys()
        self.folder = Path(folder) / "air"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.is_usrp = bool(set(drivers) & set(USRPS))
        self._knows_blog_v4 = knows_blog_v4
        settings = SETTINGS | settings | {"drivers": ",".join(drivers) or "none"}
        settings["hiccup_every_s"], settings["hiccup_s"] = hiccups
        files = {"settings": settings.items(), "transmitters": map(astuple, transmitters)}
        for name, rows in files.items():
            (self.folder / name).write_text("\n".join(" ".join(map(str, row)) for row in rows))
        (self.folder / "record").write_text("")
        (self.folder / "control").write_bytes(bytes(8))

    def environment(self):
        """The whole environment for a subprocess."""
        preload = str(library(self._knows_blog_v4))
        return os.environ | {"LD_PRELOAD": preload, "RECENCY_STANDIN": str(self.folder)}

    def command(self, *words):
        """A command line. UHD searches networks, so a USRP's gets a namespace that has none."""
        inside = []
        if self.is_usrp:
            inside = ["unshare", "--map-root-user", "--net", "env", f"LD_PRELOAD={usrp_library()}"]
            inside += [f"SOAPY_SDR_PLUGIN_PATH={uhd_module_folder()}", "UHD_LOG_CONSOLE_LEVEL=5"]
        return [*inside, *map(str, words)]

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
