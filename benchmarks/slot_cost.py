"""The loop's own time for a slot, with occupancy and the held channel, beside the bare policy's.

python -m benchmarks.slot_cost
"""

import time

import numpy as np

from recency.policies import PolicyOptions, make_policy
from tests.traffic import memoryless, sensing

CASES = ((8, 40_000, False), (16, 40_000, False), (16, 40_000, True), (1000, 4000, False))


def bare_policy(busy):
    policy = make_policy("recency", busy.shape[1], PolicyOptions(), np.random.default_rng(0))
    for row in busy:
        band = policy.choose()
        idle = not row[band]
        policy.learn(band, float(idle), idle)


def microseconds_a_slot(slots, work, *arguments):
    began_s = time.process_time()
    work(*arguments)
    return (time.process_time() - began_s) / slots * 1e6


def main():
    print("bands  in view   loop us  policy us")
    for bands, slots, live in CASES:
        busy = memoryless(np.random.default_rng(0), slots, np.linspace(0.05, 0.9, bands))
        loop = microseconds_a_slot(slots, sensing(busy, live, level_db=-70).run)
        policy = microseconds_a_slot(slots, bare_policy, busy)
        print(f"{bands:5}{1 if live else bands:9}{loop:10.1f}{policy:11.1f}")


if __name__ == "__main__":
    main()
