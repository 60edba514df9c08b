"""Hops a second beside soapy_power, on the real drivers over the stand-ins of tests/standins.

    .venv/bin/python benchmarks/hopping.py [--seconds 4] [--hops 3000] [--load] [--peer PROGRAM]

Six bands, every other one busy, and a hop on every slot, with the default dwell of 2 ms.
soapy_power, whose dwells are 2,560 samples, is tried with each way to drop stale samples. Ratios
are to its fastest that makes no wrong verdict. Unless --peer is given, the first run installs it
in a venv under ~/.cache. The exit status is 1 if one of our verdicts is wrong.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from recency.radios.profiles import load_profile  # noqa: E402
from tests.radios.commands import air_for, finished, wrong  # noqa: E402
from tests.standins.harness import Transmitter, busy_cores  # noqa: E402

RADIOS = ("hackrf", "rtlsdr", "usrp-b200", "usrp-n210")
DELAYS_S = (0, 0.001, 0.007, 0.014, 0.02, 0.03, 0.06, 0.12, 0.25)
LOWEST_HZ = 400e6
# Within 100 MHz, as the peer's tunings are. Beyond that a B200 recalibrates for 50 ms.
CENTERS_HZ = [LOWEST_HZ + 18e6 * band for band in range(6)]


@dataclass(frozen=True)
class Result:
    hops_per_s: float
    hops: int
    wrong: int


def install_peer() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    venv = cache / "gr-recency" / "soapy-power"
    if not (venv / "bin" / "soapy_power").exists():
        print(f"Installing soapy_power in {venv}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", "--system-site-packages", venv], check=True)
        install = ["install", "-q", "-r", HERE / "requirements-soapy-power.txt"]
        subprocess.run([venv / "bin" / "pip", *install], check=True)
    return venv / "bin" / "soapy_power"


def run_peer(program: Path, folder: str, radio: str, seconds: float, *options: str) -> Result:
    """It can only sweep, so its six tunings lie side by side."""
    profile = load_profile(radio)
    rate_hz = profile.rate_hz
    busy = [Transmitter(LOWEST_HZ + (hop + 0.75) * rate_hz, 600e3) for hop in (0, 2, 4)]
    air = air_for(radio, folder, busy)
    span = f"{LOWEST_HZ}:{LOWEST_HZ + 5.9 * rate_hz}"
    command = [program, "-q", "-d", profile.device, "-r", str(rate_hz), "--force-rate"]
    command += ["-g", "20"]  # Its own default is beyond an N210's range.
    command += ["-f", span, "-b", "256", "-n", "10", "-e", str(seconds), *options]
    # A timeout ends it early, and --reset-stream can hang it on an RTL-SDR. Its rows so far count.
    command = air.command("timeout", "--signal=KILL", seconds + 10, *command)
    done = subprocess.run(command, env=air.environment(), capture_output=True, text=True)
    if not done.stdout:
        return Result(math.nan, 0, 0)
    # A row's values start at column 6, and the transmitter is three quarters of the way along.
    levels_db = np.array([float(row.split(",")[6 + 192]) for row in done.stdout.splitlines()])
    is_busy = levels_db > np.quantile(levels_db, 0.1) + 6
    tunes_s = [at for at, what, _ in air.events() if what == "tune"][1:]
    errors = np.count_nonzero(is_busy != (np.arange(len(is_busy)) % 2 == 0))
    return Result((len(tunes_s) - 1) / (tunes_s[-1] - tunes_s[0]), len(is_busy), errors)


def run_ours(folder: str, radio: str, command: list[str], length: list[object]) -> Result:
    air = air_for(radio, folder, [Transmitter(hz, 600e3) for hz in CENTERS_HZ[::2]])
    bands = ",".join(f"{hz:.0f}/1M" for hz in CENTERS_HZ)
    run = finished(air, *command, "--radio", radio, "--bands", bands, *length)
    slots = run.slots()
    return Result(run.summary["retunes"] / run.summary["sensing_s"], len(slots), len(wrong(slots)))


def show(name: str, result: Result, peer: Result | None = None) -> None:
    if not result.hops:
        print(f"  {name:36} hung or failed", flush=True)
        return
    ratio = f"  {result.hops_per_s / peer.hops_per_s:.2f} x soapy_power" if peer else ""
    print(
        f"  {name:36} {result.hops_per_s:6.1f} hops/s  "
        f"{result.wrong:4} wrong of {result.hops:5}{ratio}",
        flush=True,
    )


def best_peer(program: Path, folder: str, radio: str, seconds: float) -> Result | None:
    """Show soapy_power's settings, and return the fastest that was never wrong."""
    results = [run_peer(program, folder, radio, seconds, "--reset-stream")]
    show("soapy_power --reset-stream", results[0])
    for delay_s in DELAYS_S:
        results.append(run_peer(program, folder, radio, seconds, "--tune-delay", str(delay_s)))
        show(f"soapy_power --tune-delay {delay_s}", results[-1])
        if results[-1].hops and not results[-1].wrong:
            break
    right = [result for result in results if result.hops and not result.wrong]
    return max(right, key=lambda result: result.hops_per_s, default=None)


def compare(program: Path, folder: str, radio: str, arguments: argparse.Namespace) -> int:
    """Print one radio's figures, and return how many of our verdicts were wrong."""
    print(f"{radio} at {load_profile(radio).rate_hz / 1e6:g} MS/s")
    peer = best_peer(program, folder, radio, arguments.seconds)
    length = ["--slots", arguments.hops] if arguments.hops else ["--duration", arguments.seconds]
    errors = 0
    # Round-robin is driven as a learning policy is: each choice is made after the last verdict.
    for words in ("survey", "survey --dwell 0.2ms", "sense --policy round-robin"):
        ours = run_ours(folder, radio, words.split(), length)
        show(f"recency {words}", ours, peer)
        errors += ours.wrong
    return errors


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=4.0, help="the length of each run")
    parser.add_argument("--hops", type=int, help="the length of our runs instead")
    parser.add_argument("--load", action="store_true", help="keep every core busy meanwhile")
    parser.add_argument("--radio", choices=RADIOS, help="only this one")
    parser.add_argument("--peer", type=Path, help="the soapy_power program")
    arguments = parser.parse_args()
    radios = [arguments.radio] if arguments.radio else RADIOS
    program = arguments.peer or install_peer()
    with tempfile.TemporaryDirectory() as folder, busy_cores() if arguments.load else nullcontext():
        return int(sum(compare(program, folder, radio, arguments) for radio in radios) > 0)


if __name__ == "__main__":
    sys.exit(main())
