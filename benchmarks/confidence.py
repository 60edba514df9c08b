"""How often the answer is sure, how often it is then wrong, and whether the intervals cover.

    python -m benchmarks.confidence [RUNS] [WORD...]

Only the rows that hold every WORD are run. An answer is wrong if another band's true occupancy is
over two points lower: `wrong` counts those that were sure, and `badtie` those that were tied.
All figures are percentages.
"""

import sys
from functools import partial

import numpy as np

from tests.traffic import bursty, memoryless, periodic, sensing

FIVE = (0.9, 0.3, 0.5, 0.4, 0.2)
CLOSE = (0.2, 0.23, 0.25, 0.3, 0.5)
QUIET = (0.02, 0.05, 0.1, 0.2, 0.4)


def flickering(rng, slots, shares):
    """Long bursts, of which the detector misses a tenth, among 1 % false alarms."""
    chance = 0.01 + 0.89 * bursty(rng, slots, (np.array(shares) - 0.01) / 0.89, 200)
    return (rng.random(chance.shape) < chance).astype(float)


TRAFFIC = {
    "bernoulli-5": (memoryless, FIVE, 2000),
    "memoryless-close": (memoryless, CLOSE, 3000),
    "runs-of-20": (partial(bursty, busy_slots=20), CLOSE, 4000),
    "runs-of-200": (partial(bursty, busy_slots=200), FIVE, 6000),
    "runs-of-200-quiet": (partial(bursty, busy_slots=200), QUIET, 3000),
    "runs-of-200-flicker": (flickering, QUIET, 3000),
    "period-5": (partial(periodic, period=5), (0.4, 0.2, 0.6, 0.4, 0.0), 2000),
    "period-10": (partial(periodic, period=10), FIVE, 2000),
    "period-100": (partial(periodic, period=100), CLOSE, 3000),
}
MODES = {
    "file": {"policy": "survey"},
    "file-until-sure": {"policy": "survey", "until_sure": True},
    "live-survey": {"policy": "survey", "live": True},
    "live-until-sure": {"policy": "survey", "live": True, "until_sure": True},
    "live-recency": {"policy": "recency", "live": True},
    "live-predictive": {"policy": "predictive", "live": True},
}


def trial(seed, make, shares, slots, mode):
    rng = np.random.default_rng(seed)
    truth = rng.permutation(shares)
    summary = sensing(make(rng, slots, truth), seed=seed, **mode).run()
    keys = ("occupancy", "occupancy_low", "occupancy_high")
    share, low, high = (np.array([getattr(b, key) for b in summary.bands], float) for key in keys)
    sure = summary.confidence == "sure"
    wrong = summary.best_band is None or truth[summary.best_band] > truth.min() + 0.02 + 1e-9
    covered = np.mean((low <= truth + 1e-9) & (truth - 1e-9 <= high))
    tied = summary.confidence == "tied"
    return sure, sure and wrong, covered, tied and wrong, np.mean(share - truth)


def main(runs="100", *words):
    print(f"{'':38}   sure  wrong  cover badtie   bias")
    for name, (make, shares, slots) in TRAFFIC.items():
        for label, mode in MODES.items():
            if all(word in f"{name} {label} " for word in words):
                found = [trial(seed, make, shares, slots, mode) for seed in range(int(runs))]
                cells = "".join(f"{100 * mean:7.1f}" for mean in np.mean(found, axis=0))
                print(f"{name:21}{label:17}{cells}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
