"""Surveys long sweep logs beside pandas.read_csv, which only reads them.

    .venv/bin/python benchmarks/sweep_logs.py [--megabytes 1000] [--repeats 3] [--peer-python PATH]

Each figure is the median of some whole commands, start-up included, after a warm-up that compiles.
With no --peer-python, pandas is installed into a temporary venv.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from processes import Cost, measure

BUSY_HZ = 100.5e6
READ_CSV = "import sys, pandas; print(len(pandas.read_csv(sys.argv[1], header=None)))"

Rows = Callable[[np.random.Generator], list[str]]


def row(rng: np.random.Generator, low_hz: int, high_hz: int, bins: int, looks: int) -> str:
    """The levels of one hop: noise, and a strong signal 1 MHz wide."""
    center_hz = low_hz + (np.arange(bins) + 0.5) * (high_hz - low_hz) / bins
    power = rng.gamma(looks, 1 / looks, bins) + 1e4 * (abs(center_hz - BUSY_HZ) < 0.5e6)
    return ", ".join(f"{level:.2f}" for level in 10 * np.log10(power) - 60)


def rtl_power_rows(rng: np.random.Generator) -> list[str]:
    """88 to 108 MHz in hops of 512 bins."""
    rows = []
    for low_hz in range(88_000_000, 108_000_000, 2_500_000):
        levels = row(rng, low_hz, low_hz + 2_500_000, 512, 64)
        rows.append(f"{low_hz}, {low_hz + 2_500_000}, 4882.81, 64, {levels}, {levels.split()[-1]}")
    return rows


def hackrf_sweep_rows(rng: np.random.Generator) -> list[str]:
    """0 to 6 GHz in rows of five bins."""
    lows_hz = [(tune + mhz) * 10**6 for tune in range(0, 6000, 20) for mhz in (0, 10, 5, 15)]
    return [
        f"{low}, {low + 5 * 10**6}, 1000000.00, 20, {row(rng, low, low + 5 * 10**6, 5, 1)}"
        for low in lows_hz
    ]


@dataclass(frozen=True)
class Case:
    name: str
    rows: Rows
    bands: str
    megabytes: int


def write_log(path: Path, rows: Rows, megabytes: int) -> int:
    """Write sweeps a second apart, and return how many."""
    rng = np.random.default_rng(0)
    sweeps = [rows(rng) for _ in range(41)]
    count = 0
    with path.open("wb") as file:
        while file.tell() < megabytes * 10**6:
            stamp = f"{datetime(2025, 1, 1) + timedelta(seconds=count):%Y-%m-%d, %H:%M:%S}, "
            file.write((stamp + f"\n{stamp}".join(sweeps[count % len(sweeps)]) + "\n").encode())
            count += 1
    return count


def survey(path: Path, bands: str) -> Cost:
    return measure(
        [sys.executable, "-m", "recency", "survey", str(path), "--bands", bands, "--json"]
    )


def check(cost: Cost, sweeps: int) -> None:
    """A fast run counts only if it got through the whole log and judged it rightly."""
    summary = json.loads(cost.stdout)
    assert summary["slots"] == sweeps, summary["slots"]
    assert all(band["readings"] == sweeps for band in summary["bands"])
    occupancy = [band["occupancy"] for band in summary["bands"]]
    assert np.median(occupancy) < 0.05, occupancy
    busy = min(summary["bands"], key=lambda band: abs(band["center_hz"] - BUSY_HZ))
    assert busy["occupancy"] == 1, busy


def install_pandas(folder: Path) -> str:
    python = str(folder / "bin" / "python")
    requirements = Path(__file__).with_name("requirements-pandas.txt")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([python, "-m", "pip", "install", "-qr", requirements], check=True)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peer-python", help="a Python that can import pandas")
    args = parser.parse_args()
    cases = [
        Case("rtl_power, 20 bands", rtl_power_rows, "88M:108M:1M", args.megabytes // 10),
        Case("rtl_power, 20 bands", rtl_power_rows, "88M:108M:1M", args.megabytes),
        Case("rtl_power, 1,000 bands", rtl_power_rows, "88M:108M:20k", args.megabytes // 2),
        Case("hackrf_sweep, 20 bands", hackrf_sweep_rows, "0:400M:20M", args.megabytes),
    ]
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        peer = args.peer_python or install_pandas(Path(folder, "venv"))
        path = Path(folder, "sweeps.csv")
        write_log(path, rtl_power_rows, 10)
        survey(path, cases[0].bands)
        measure([peer, "-c", READ_CSV, str(path)])
        for case in cases:
            sweeps = write_log(path, case.rows, case.megabytes)
            rounds = [
                (survey(path, case.bands), measure([peer, "-c", READ_CSV, str(path)]))
                for _ in range(args.repeats)
            ]
            ours, theirs = map(median, zip(*rounds, strict=True))
            check(ours, sweeps)
            costs.append((ours, theirs))
    report(cases, costs)


def median(costs: tuple[Cost, ...]) -> Cost:
    return sorted(costs, key=lambda cost: cost.wall_s)[len(costs) // 2]


def report(cases: list[Case], costs: list[tuple[Cost, Cost]]) -> None:
    print(f"{'':30}{'recency survey':^27}{'pandas.read_csv':^27}")
    print(f"{'':23}{'MB':>7}" + 2 * f"{'wall s':>9}{'CPU s':>9}{'peak MB':>9}" + "  x pandas")
    for case, (ours, theirs) in zip(cases, costs, strict=True):
        figures = "".join(f"{c.wall_s:9.2f}{c.cpu_s:9.2f}{c.peak_mb:9.0f}" for c in (ours, theirs))
        print(f"{case.name:23}{case.megabytes:7}{figures}{theirs.wall_s / ours.wall_s:10.2f}")
    (small, _), (large, _) = costs[:2]
    sensing_s = [json.loads(cost.stdout)["sensing_s"] for cost in (small, large)]
    print(
        f"Ten times the log takes {large.wall_s / small.wall_s:.1f} times as long "
        f"({sensing_s[1] / sensing_s[0]:.1f} without start-up), "
        f"in {large.peak_mb / small.peak_mb:.2f} times the memory."
    )


if __name__ == "__main__":
    main()
