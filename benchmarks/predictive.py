"""The predictive policy: its decision time, and what it earns beside its strongest rivals.

python benchmarks/predictive.py [PART...] [--runs 2000] [--seed N] [--trace FILE --columns LIST]
"""

import argparse
import time
from collections.abc import Callable
from contextlib import closing

import numpy as np
from predictive_scenarios import FAMILIES, Flags, Floats, draw

from recency.policies import PolicyOptions, make_policy, policy_names
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.sensing.settings import Settings
from recency.simulation.catalogue import SCENARIOS
from recency.simulation.history import Stretch
from recency.simulation.player import REWARD, Player
from recency.simulation.study import simulate

POLICIES = ("predictive", "recency", "kl-ucb", "thompson", "win-stay-lose-shift")


def totals(name: str, idle: Flags, rewards: Floats, marks: list[int]) -> Floats:
    """Each run's reward up to each mark, on a history given by band, run and slot."""
    rng = np.random.default_rng(0)
    policy = make_policy(name, len(idle), PolicyOptions(), rng)
    player = Player(policy, idle.shape[1], np.array(marks, np.int64), rng)
    player.play(Stretch(0, idle, idle, rewards, rewards, np.zeros(len(idle)), 0.0))
    return player.curves[:, REWARD]


def mean_rewards(name: str, idle: Flags, rewards: Floats) -> Floats:
    return totals(name, idle, rewards, [idle.shape[2]])[:, 0] / idle.shape[2]


def decision_us(name: str, options: PolicyOptions) -> float:
    """One choice and its lesson, through the object that a live run uses; the best of five."""
    rng = np.random.default_rng(0)
    rows = (rng.random((4000, 16)) < np.linspace(0.1, 0.9, 16)).tolist()
    policy, times_s = make_policy(name, 16, options, rng), []
    for _ in range(5):
        start_s = time.process_time()
        for row in rows:
            band = policy.choose()
            for other in range(16) if options.views else ():
                if other != band:
                    policy.overhear(other, float(row[other]), row[other])
            policy.learn(band, float(row[band]), row[band])
        times_s.append(time.process_time() - start_s)
    return min(times_s) / len(rows) * 1e6


def speed(args: argparse.Namespace) -> None:
    print("CPU time of a decision for 16 bands, and its ratio to recency's")
    peer_us = decision_us("recency", PolicyOptions())
    for label, name, options in (
        ("kl-ucb", "kl-ucb", PolicyOptions()),
        ("predictive", "predictive", PolicyOptions()),
        ("predictive, hops cost 5", "predictive", PolicyOptions(hop_cost_slots=5)),
        ("predictive, all in view", "predictive", PolicyOptions(views=(0,) * 16)),
    ):
        taken_us = decision_us(name, options)
        print(f"  {label:26}{taken_us:6.1f} us {taken_us / peer_us:6.2f}")


def _study(scenario: str, names: tuple[str, ...], runs: int, seed: int, hop_cost: float) -> None:
    options = PolicyOptions(hop_cost_slots=hop_cost)
    study = simulate(SCENARIOS[scenario], names, runs=runs, slots=2**15, seed=seed, options=options)
    for result in sorted(study.results, key=lambda result: -result.mean_reward.final):
        reward = result.mean_reward
        print(f"  {scenario:16}{result.policy:20}{reward.final:.4f} ± {reward.final_error:.4f}")


def paper(args: argparse.Namespace) -> None:
    print(f"Mean reward over {args.runs} runs of 2^15 slots")
    for scenario in ("bernoulli-5", "slow-markov-10", "fast-markov-5", "periodic-5"):
        _study(scenario, POLICIES, args.runs, args.seed, 0)


def hops(args: argparse.Namespace) -> None:
    print("Mean reward, lost slots included, when a hop costs 5 slots")
    _study("slow-markov-10", tuple(policy_names()), min(args.runs, 200), args.seed, 5)


def recovery(args: argparse.Namespace) -> None:
    print("Slots until 200 in a row earn 0.9, when the worst of bernoulli-5 rises to 0.95,")
    print("or 0.65, when the best falls to 0.1: the median of 48 runs, by the age at the change")
    rng, before = np.random.default_rng(args.seed), np.array([0.1, 0.7, 0.5, 0.6, 0.8])
    names = POLICIES[:3]
    ages, after_slots, step = (2**11, 2**13, 2**15, 2**17), 30_000, 20
    print(" " * 28, *(f"{age:>8,}" for age in ages))
    for label, band, share, goal in (("rise", 0, 0.95, 0.9), ("fall", 4, 0.1, 0.65)):
        medians: dict[str, list[float]] = {name: [] for name in names}
        for age in ages:
            shares = np.repeat(before[:, None, None], age + after_slots, axis=2)
            shares[band, :, age:] = share
            marks = list(range(age, age + after_slots + 1, step))
            delays: dict[str, list[float]] = {name: [] for name in names}
            for _ in range(6):
                idle = rng.random((5, 8, age + after_slots), np.float32) < shares
                rewards = idle.astype(float)
                for name in names:
                    sums = totals(name, idle, rewards, marks)
                    good = sums[:, 10:] - sums[:, :-10] >= goal * 10 * step
                    delays[name] += list(np.where(good.any(1), good.argmax(1) * step, np.inf))
            for name in names:
                medians[name].append(float(np.median(delays[name])))
        for name, row in medians.items():
            print(f"  {label:6}{name:20}", *(f"{delay:8,.0f}" for delay in row))


def random(args: argparse.Namespace) -> None:
    print("predictive less the best of its rivals: 30 random scenarios of 32 runs each")
    print(f"  {'':27}{'mean':>8}{'worst':>8}  below -0.01")
    for number, family in enumerate(FAMILIES):
        leads = []
        for case in range(30):
            history = draw(family, [args.seed, number, case], 32)
            own, *others = (mean_rewards(name, *history).mean() for name in POLICIES)
            leads.append(own - max(others))
        below = sum(lead < -0.01 for lead in leads)
        print(f"  {family:27}{np.mean(leads):+8.4f}{min(leads):+8.4f}  {below}", flush=True)


def trace(args: argparse.Namespace) -> None:
    if not args.trace:
        return
    print("Mean reward on the trace as it is, and over 200 orders of its columns (with the spread)")
    rows, hints = [], Hints(ones="idle", columns=args.columns)
    with closing(open_recording([args.trace], None, Settings(), hints)) as source:
        while source.advance(0):
            rows.append([bool(source.reading(band).idle) for band in range(len(source.bands))])
    rng, count = np.random.default_rng(args.seed), len(rows[0])
    orders = np.array([range(count), *(rng.permutation(count) for _ in range(200))])
    idle = np.ascontiguousarray(np.array(rows).T[orders.T])
    for name in POLICIES:
        first, *rest = mean_rewards(name, idle, idle.astype(float))
        print(f"  {name:20}{first:.4f}  {np.mean(rest):.4f} ({np.std(rest):.4f})")


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    part.__name__: part for part in (speed, paper, hops, recovery, random, trace)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"Of {', '.join(PARTS)} [all].")
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trace", help="An occupancy trace in which 1 is idle.")
    parser.add_argument("--columns", help="Which of its columns to keep, as 0-3,5.")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"There is no part {min(unknown)}.")
    for name in args.parts or PARTS:
        PARTS[name](args)


if __name__ == "__main__":
    main()
