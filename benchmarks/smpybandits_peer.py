"""Runs one of SMPyBandits' policies on Bernoulli bands. `policies.py` calls it, in its own venv.

    python smpybandits_peer.py UCB RUNS SLOTS MEAN...

The last line of output is JSON: the CPU seconds in the policy's loop, and each run's regret.
"""

import json
import sys
import time

import numpy as np
from SMPyBandits import Policies


def main() -> None:
    name, runs, slots = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    means = np.array(sys.argv[4:], float)
    rng = np.random.default_rng(0)
    np.random.seed(0)  # noqa: NPY002 (it breaks ties with NumPy's global generator)
    seconds, regrets = 0.0, []
    for _ in range(runs):
        history = (rng.random((slots, len(means))) < means).astype(float).tolist()
        policy = getattr(Policies, name)(len(means))
        policy.startGame()
        start_s = time.process_time()
        for rewards in history:
            band = policy.choice()
            policy.getReward(band, rewards[band])
        seconds += time.process_time() - start_s
        regrets.append(float(policy.pulls @ (means.max() - means)))
    print(json.dumps({"seconds": seconds, "regrets": regrets}))


if __name__ == "__main__":
    main()
