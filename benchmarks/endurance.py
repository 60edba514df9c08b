"""A HackRF at 20 MS/s for a long time, on the real driver over the stand-in of tests/standins.

    .venv/bin/python benchmarks/endurance.py [--stay 60s] [--memory 10min] [--engine direct]

First it stays on one tuning, and counts what was lost and the CPU time, beside GNU Radio's stock
chain of an FFT, squaring and averaging. Then it hops among transmitters that come and go, with a
log and a state file, and follows its own memory. The exit status is 1 if staying takes half a core
or overflows, or if memory grows by over 2 MB after the first quarter of the run.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from recency.detection.settings import DEFAULT_DWELL_S
from recency.units import parse_seconds
from tests.radios.commands import running
from tests.standins.harness import SIX_BANDS, SIX_CENTERS_HZ, Air, Transmitter

MOST_GROWTH_MB = 2.0
MOST_CORE_SHARE = 0.5
STOCK_CHAIN = """
from gnuradio import blocks, fft, gr, soapy
source = soapy.source("driver=hackrf", "fc32", 1, "", "", [""], [""])
source.set_sample_rate(0, 20e6)
source.set_frequency(0, 866e6)
flowgraph = gr.top_block()
flowgraph.connect(
    source,
    blocks.stream_to_vector(8, 1024),
    fft.fft_vcc(1024, True, fft.window.hann(1024), True),
    blocks.complex_to_mag_squared(1024),
    blocks.integrate_ff(39, 1024),
    blocks.null_sink(4 * 1024),
)
flowgraph.run()
"""


def resident_mb(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * resource.getpagesize() / 2**20


def core_share(pid: int, seconds: float) -> float:
    """The CPU time that a process takes meanwhile, without the stand-in's thread."""

    def ticks(stat: Path) -> int:
        return sum(map(int, stat.read_text().rpartition(") ")[2].split()[11:13]))

    def cpu_s() -> float:
        tasks = Path(f"/proc/{pid}/task").glob("*/stat")
        stand_in = sum(ticks(stat) for stat in tasks if "(stand-in)" in stat.read_text())
        return (ticks(Path(f"/proc/{pid}/stat")) - stand_in) / os.sysconf("SC_CLK_TCK")

    before_s = cpu_s()
    time.sleep(seconds)
    return (cpu_s() - before_s) / seconds


def stay(folder: str, seconds: float, options: list[str]) -> bool:
    on_air = [Transmitter(867.5e6, 100e3, period_s=0.37, on_s=0.1)]
    passed = True
    for command in ("sense", "survey"):
        air = Air(folder, on_air)
        with running(air, command, "--bands", "eu868", *options) as run:
            run.wait_for_slots(1)
            share = core_share(run.process.pid, seconds)
            run.process.terminate()
            summary = run.finish().summary
        judged = summary["slots"] * DEFAULT_DWELL_S / summary["sensing_s"]
        print(
            f"recency {command}, 8 bands for {seconds:g} s: {share:.0%} of a core, "
            f"{summary['overflows']} overflows, {judged:.1%} of the samples judged, "
            f"{sum(air.values('lost_s')) * 1e3:.0f} ms lost in the USB queue",
            flush=True,
        )
        passed &= summary["overflows"] == 0 and share < MOST_CORE_SHARE
    air = Air(folder, on_air)
    command = [sys.executable, "-c", STOCK_CHAIN]
    with subprocess.Popen(command, env=air.environment(), stderr=subprocess.DEVNULL) as peer:
        while not air.values("start") and peer.poll() is None:
            time.sleep(0.1)
        print(f"GNU Radio's stock chain: {core_share(peer.pid, min(seconds, 10)):.0%} of a core")
        peer.kill()
    return passed


def watch_memory(folder: str, seconds: float, options: list[str]) -> bool:
    transmitters = [
        Transmitter(center_hz, 600e3, period_s=0.05 + 0.013 * n, on_s=0.03)
        for n, center_hz in enumerate(SIX_CENTERS_HZ)
    ]
    air, sizes_mb = Air(folder, transmitters), []
    with running(air, "sense", "--bands", SIX_BANDS, "--state", f"{folder}/state", *options) as run:
        run.wait_for_slots(1)
        for _ in range(4):
            time.sleep(seconds / 4)
            sizes_mb.append(resident_mb(run.process.pid))
        run.process.terminate()
        summary = run.finish().summary
    growth_mb = sizes_mb[-1] - sizes_mb[0]
    print(
        f"Hopping for {seconds:g} s: {summary['slots']:,} slots, {summary['retunes']:,} retunes; "
        f"memory after each quarter {', '.join(f'{mb:.1f}' for mb in sizes_mb)} MB "
        f"({growth_mb:+.1f})"
    )
    return growth_mb <= MOST_GROWTH_MB


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stay", type=parse_seconds, default=60.0, help="0 leaves it out")
    parser.add_argument("--memory", type=parse_seconds, default=60.0, help="0 leaves it out")
    parser.add_argument("--engine", default="auto")
    arguments = parser.parse_args()
    options = ["--radio", "hackrf", "--engine", arguments.engine]
    with tempfile.TemporaryDirectory() as folder:
        parts = ((stay, arguments.stay), (watch_memory, arguments.memory))
        passed = [part(folder, seconds, options) for part, seconds in parts if seconds]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
