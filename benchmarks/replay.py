"""Replays a 20 MS/s cs8 file beside GNU Radio's stock spectrum chain.

    .venv/bin/python benchmarks/replay.py [--megabytes 1000] [--repeats 3]

Each figure is the median of whole commands, start-up included, run in turn on the same file.
"""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
from processes import Cost, measure

RATE_HZ = 20e6
FFT_SIZE = 1024
BUSY_BAND = 5
BANDS = "2432M:2448M:2M"
REPLAY = f"--rate 20M --center 2440M --bands {BANDS} --dwell 1ms --json"


def write_recording(path: Path, megabytes: int) -> None:
    """Noise, and a carrier in one band."""
    rng, count = np.random.default_rng(0), 500_000
    carrier = 20 * np.exp(2j * np.pi * 3e6 / RATE_HZ * np.arange(count)).view(float)
    pieces = [(rng.normal(0, 12, 2 * count) + carrier).round().astype("i1") for _ in range(7)]
    with path.open("wb") as file:
        for number in range(megabytes):
            file.write(pieces[number % len(pieces)].tobytes())


def run_stock_chain(path: str) -> None:
    """File source, conversion, FFT, magnitude squared, integration over about 1 ms."""
    from gnuradio import blocks, fft, gr

    flowgraph = gr.top_block()
    flowgraph.connect(
        blocks.file_source(gr.sizeof_char, path, False),
        blocks.interleaved_char_to_complex(False, 128),
        blocks.stream_to_vector(gr.sizeof_gr_complex, FFT_SIZE),
        fft.fft_vcc(FFT_SIZE, True, fft.window.hann(FFT_SIZE), True, 1),
        blocks.complex_to_mag_squared(FFT_SIZE),
        blocks.integrate_ff(20, FFT_SIZE),
        blocks.null_sink(gr.sizeof_float * FFT_SIZE),
    )
    flowgraph.run()


def run_with_samples(path: str) -> None:
    """Our block, also putting out every dwell with its tags, which the command line does not."""
    from gnuradio import blocks, gr

    import recency
    from recency.blocks.source import RecencySource

    sensor = recency.replay(path, BANDS, rate_hz=RATE_HZ, center_hz=2440e6, dwell_s=1e-3)
    flowgraph, source = gr.top_block(), RecencySource(sensor)
    flowgraph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    flowgraph.run()
    print(json.dumps(sensor.summary().as_dict()))


def check(cost: Cost, samples: int) -> None:
    """A fast run counts only if it got through the whole file and judged it rightly."""
    summary = json.loads(cost.stdout)
    assert summary["slots"] == samples // 20_000, summary["slots"]
    assert all(band["readings"] == summary["slots"] for band in summary["bands"])
    busy = [band["occupancy"] for band in summary["bands"]]
    assert busy == [float(number == BUSY_BAND) for number in range(8)], busy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--stock", help=argparse.SUPPRESS)
    parser.add_argument("--with-samples", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.stock:
        run_stock_chain(args.stock)
        return
    if args.with_samples:
        run_with_samples(args.with_samples)
        return
    samples = args.megabytes * 500_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.cs8")
        write_recording(path, args.megabytes)
        replay, survey = (
            [sys.executable, "-m", "recency", command, str(path), *REPLAY.split()]
            for command in ("replay", "survey")
        )
        commands = {
            "stock chain": [sys.executable, __file__, "--stock", str(path)],
            "block with samples": [sys.executable, __file__, "--with-samples", str(path)],
            "--engine gnuradio": [*replay, "--engine", "gnuradio"],
            "--engine direct": [*replay, "--engine", "direct"],
            "survey": survey,
        }
        measure(survey)  # The first run compiles.
        rounds = [[measure(command) for command in commands.values()] for _ in range(args.repeats)]
    stock_s = statistics.median(costs[0].wall_s for costs in rounds)
    print(f"{'':18} {'wall s':>7} {'CPU s':>7} {'MS/s':>6} {'x stock':>8} {'peak MB':>8}")
    for name, costs in zip(commands, zip(*rounds, strict=True), strict=True):
        for cost in costs if name != "stock chain" else ():
            check(cost, samples)
        wall_s = statistics.median(cost.wall_s for cost in costs)
        cpu_s = statistics.median(cost.cpu_s for cost in costs)
        print(
            f"{name:18} {wall_s:7.2f} {cpu_s:7.2f} {samples / wall_s / 1e6:6.0f} "
            f"{stock_s / wall_s:8.2f} {max(cost.peak_mb for cost in costs):8.0f}"
        )


if __name__ == "__main__":
    main()
