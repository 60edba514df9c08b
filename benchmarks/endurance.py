"""A HackRF at 20 MS/s for a long time, on the real driver over the stand-in of tests/standins.

    .venv/bin/python benchmarks/endurance.py [--stay 60s] [--memory 10min] [--engine direct]

First it stays on one band and counts what was lost. Then it hops among transmitters that come and
go, with a log and a state file, and follows its own memory. The exit status is 1 after an overflow
while staying, or if memory grows by over 2 MB after the first quarter of the run.
"""

import argparse
import resource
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


def resident_mb(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * resource.getpagesize() / 2**20


def stay(folder: str, seconds: float, options: list[str]) -> bool:
    air = Air(folder)
    with running(air, "sense", "--bands", "400M/1M", "--duration", seconds, *options) as run:
        time.sleep(seconds)
        summary = run.finish().summary
    cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    print(
        f"Staying for {seconds:g} s: {summary['overflows']} overflows, "
        f"{summary['slots'] * DEFAULT_DWELL_S / seconds:.1%} of the samples judged, "
        f"{sum(air.values('lost_s')) * 1e3:.0f} ms lost in the USB queue, "
        f"{cpu_s / seconds:.0%} of a core with the stand-in",
        flush=True,
    )
    return summary["overflows"] == 0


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
