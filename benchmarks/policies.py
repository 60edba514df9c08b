"""Policy steps a second beside SMPyBandits, and each policy's cost for one live decision.

    .venv/bin/python benchmarks/policies.py [--peer-python PYTHON] [--scale 1]

Unless --peer-python is given, the first run installs SMPyBandits in a venv under ~/.cache. All runs
are on bernoulli-5. Our times include drawing the channels and leave out compiling; the peer's are
of its choice and update alone. The exit status is 1 if the two KL-UCBs disagree in regret.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from recency.policies import PolicyOptions, make_policy, policy_names
from recency.simulation.catalogue import SCENARIOS
from recency.simulation.study import PAPER_SLOTS, core_count, simulate

HERE = Path(__file__).parent
SCENARIO = SCENARIOS["bernoulli-5"]
PEER_SLOTS = 2048
LIVE_BAND_COUNTS = (8, 16, 1000)


def install_peer() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    venv = cache / "gr-recency" / "smpybandits"
    python, done = venv / "bin" / "python", venv / "installed"
    if not done.exists():
        print(f"Installing SMPyBandits in {venv}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        requirements = HERE / "requirements-smpybandits.txt"
        subprocess.run([python, "-m", "pip", "install", "-q", "-r", requirements], check=True)
        done.touch()
    return python


def run_peer(python: Path, policy: str, runs: int) -> tuple[float, list[float]]:
    """Its steps a second, and each run's regret."""
    numbers = [runs, PEER_SLOTS, *(band.mean for band in SCENARIO.bands)]
    command = [python, HERE / "smpybandits_peer.py", policy, *map(str, numbers)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    result = json.loads(output.splitlines()[-1])
    return runs * PEER_SLOTS / result["seconds"], result["regrets"]


def steps_a_second(policy: str, runs: int, workers: int) -> float:
    """The median of three studies: by CPU time on one core, as for the peer, else by the clock."""
    clock = time.process_time if workers == 1 else time.perf_counter
    simulate(SCENARIO, [policy], runs=1, slots=16)
    seconds = []
    for _ in range(3):
        start_s = clock()
        simulate(SCENARIO, [policy], runs=runs, workers=workers)
        seconds.append(clock() - start_s)
    return runs * PAPER_SLOTS / statistics.median(seconds)


def decision_us(name: str, band_count: int) -> float:
    """The mean time of choose and learn, once the first round of the bands is over."""
    rng = np.random.default_rng(0)
    policy = make_policy(name, band_count, PolicyOptions(), rng)
    means = np.linspace(0.1, 0.8, band_count).tolist()
    for count in (4 * band_count, 20_000 if band_count < 100 else 500):
        draws = rng.random(count).tolist()
        start_s = time.process_time()
        for draw in draws:
            band = policy.choose()
            idle = draw < means[band]
            policy.learn(band, float(idle), idle)
    return (time.process_time() - start_s) / count * 1e6


def compare_speed(policy: str, peer: str, peer_rate: float, runs: int) -> None:
    print(f"SMPyBandits {peer}: {peer_rate:,.0f} steps/s on one core")
    for cores in sorted({1, core_count()}):
        rate = steps_a_second(policy, runs * cores, cores)
        print(f"  {policy}, {cores} core(s): {rate:,.0f} steps/s, {rate / peer_rate:,.0f} times")


def regrets_agree(theirs: list[float]) -> bool:
    ours = simulate(SCENARIO, ["kl-ucb"], runs=4000, slots=PEER_SLOTS)["kl-ucb"].weak_regret
    mean, error = statistics.mean(theirs), statistics.stdev(theirs) / math.sqrt(len(theirs))
    apart = abs(ours.final - mean) / math.hypot(ours.final_error, error)
    print(
        f"KL-UCB's regret at {PEER_SLOTS} slots: ours {ours.final:.2f} ± {ours.final_error:.2f}, "
        f"theirs {mean:.2f} ± {error:.2f}; {apart:.1f} standard errors apart"
    )
    return apart < 3


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer-python", type=Path, help="a Python that has SMPyBandits")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the numbers of runs")
    args = parser.parse_args()
    python, scale = args.peer_python or install_peer(), args.scale

    ucb_rate, _ = run_peer(python, "UCB", math.ceil(100 * scale))
    compare_speed("recency", "UCB", ucb_rate, math.ceil(1600 * scale))
    kl_rate, regrets = run_peer(python, "klUCB", max(math.ceil(150 * scale), 10))
    compare_speed("kl-ucb", "klUCB", kl_rate, math.ceil(400 * scale))
    agree = regrets_agree(regrets)

    print("\nOne live decision (choose and learn) in µs, and one simulated step in ns on one core")
    print(
        f"{'policy':16}" + "".join(f"{f'{k} bands':>12}" for k in LIVE_BAND_COUNTS), "  simulated"
    )
    for name in policy_names():
        live = "".join(f"{decision_us(name, k):12.1f}" for k in LIVE_BAND_COUNTS)
        print(f"{name:16}{live}{1e9 / steps_a_second(name, math.ceil(64 * scale), 1):12.0f}")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
