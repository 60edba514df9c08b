"""A survey's memory over a simulated day, with every output, through a pipe.

    .venv/bin/python benchmarks/survey_day.py [--every 1s]

The sweeps are those of `recency demo --save`, repeated under new time stamps. The exit status is 1
if memory grows by over 4 MB after the first quarter of the day.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from itertools import cycle, groupby
from pathlib import Path

from endurance import resident_mb

from recency.recordings.sample import sample_sweep_log
from recency.units import parse_seconds

# The batches in hand make it swing by up to 3 MB.
MOST_GROWTH_MB = 4.0
QUARTER_S = 6 * 3600
STAMP = len("2025-03-03, 00:00:00")
OUTPUTS = "--csv day.csv --interval 1h --html day.html --wwb peaks.csv"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=parse_seconds, default=1.0, help="the time between sweeps")
    every_s = parser.parse_args().every
    lines = sample_sweep_log().splitlines(keepends=True)
    sweeps = cycle(
        [[row[STAMP:] for row in rows] for _, rows in groupby(lines, lambda r: r[:STAMP])]
    )
    command = [
        sys.executable,
        "-m",
        "recency",
        "survey",
        "-",
        "--bands",
        "zigbee",
        *OUTPUTS.split(),
    ]
    now, sizes_mb, count = datetime(2025, 3, 3), [], int(QUARTER_S / every_s)
    with tempfile.TemporaryDirectory() as folder:
        with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=folder, text=True) as process:
            for _ in range(4):
                for _ in range(count):
                    stamp = f"{now:%Y-%m-%d, %H:%M:%S.%f}"
                    process.stdin.write(stamp + stamp.join(next(sweeps)))
                    now += timedelta(seconds=every_s)
                sizes_mb.append(resident_mb(process.pid))
        sheet_kb = (Path(folder) / "day.csv").stat().st_size / 1e3
    growth_mb = sizes_mb[-1] - sizes_mb[0]
    print(
        f"{4 * count:,} sweeps in {sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]):.0f} s of "
        f"CPU; memory after each quarter {', '.join(f'{mb:.1f}' for mb in sizes_mb)} MB "
        f"({growth_mb:+.1f}); the sheet has {sheet_kb:.0f} kB"
    )
    return int(process.returncode != 0 or growth_mb > MOST_GROWTH_MB)


if __name__ == "__main__":
    sys.exit(main())
