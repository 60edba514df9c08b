"""Plays one policy through a batch of runs: the simulator's inner loop."""

import copy
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core.errors import NumbaError
from numpy.typing import NDArray

from recency.errors import InputError, RunError
from recency.jit import compiled
from recency.policies import Policy
from recency.policies.memory import pack
from recency.policies.rule import NO_BAND, kernel
from recency.simulation.channels import Flags, Floats
from recency.simulation.history import Stretch

REWARD, REGRET, SUBOPTIMAL, HOPS, COLLISIONS = range(5)
"""The totals that are kept for each run."""

_RADIO = np.dtype(
    [("totals", "f8", 5), ("view", "i8"), ("target", "i8"), ("owed_slots", "f8"), ("mark", "i8")]
)


@kernel
def _ignore(state: Any, bands: Any, k: int, reward: float, idle: bool) -> None:
    """Stands in for `overhear` where a rule has none."""


def _make_loop(
    choose: Callable[..., int], learn: Callable[..., None], overhear: Callable[..., None]
) -> Callable[..., bool]:
    """The loop around one rule's functions. It is one flat function so that it compiles tight."""

    def play(
        states: Any,
        all_bands: Any,
        radios: NDArray[np.void],
        rng: np.random.Generator,
        overhears: bool,
        history: tuple[int, Flags, Flags, Floats, Floats, Floats, float],
        marks: NDArray[np.int64],
        curves: Floats,
    ) -> bool:
        start, idle, truly_idle, taught, earned, gaps, best_mean = history
        for run in range(len(radios)):
            state, bands, radio = states[run], all_bands[run], radios[run]
            reward, regret, suboptimal, hops, collisions = radio["totals"]
            view, k, owed, mark = radio["view"], radio["target"], radio["owed_slots"], radio["mark"]
            for t in range(idle.shape[2]):
                if k == NO_BAND:
                    k = choose(state, bands, rng)
                    if not 0 <= k < len(bands):
                        return False
                    if bands[k].view_number != view and view != NO_BAND:
                        hops += 1
                        owed += state.hop_cost_slots
                    view = bands[k].view_number
                if owed > 1 - 1e-9:
                    owed -= 1
                    regret += best_mean
                else:
                    for j in range(len(bands) if overhears else 0):
                        if j != k and bands[j].view_number == view:
                            seen = float(taught[j, run, t]), bool(idle[j, run, t])
                            overhear(state, bands, j, *seen)
                    learn(state, bands, k, float(taught[k, run, t]), bool(idle[k, run, t]))
                    reward += earned[k, run, t]
                    regret += gaps[k]
                    suboptimal += gaps[k] > 0
                    collisions += idle[k, run, t] > truly_idle[k, run, t]
                    k = NO_BAND
                if start + t + 1 == marks[mark]:
                    for j, total in enumerate((reward, regret, suboptimal, hops, collisions)):
                        curves[run, j, mark] = total
                    mark += 1
            for j, total in enumerate((reward, regret, suboptimal, hops, collisions)):
                radio["totals"][j] = total
            radio["view"], radio["target"], radio["owed_slots"], radio["mark"] = view, k, owed, mark
        return True

    return play


class Player:
    """Copies of a fresh policy, one for each run, and the totals that they reach."""

    def __init__(
        self, policy: Policy, runs: int, marks: NDArray[np.int64], rng: np.random.Generator
    ) -> None:
        rule, (state, bands) = policy.rule, policy.memory()
        self._name, self._marks, self._rng = policy.name, marks, rng
        self._overhears = policy.overhears and len({band.view_number for band in bands}) < len(
            bands
        )
        self._play = _make_loop(rule.choose, rule.learn, rule.overhear or _ignore)
        self._memory: tuple[Any, ...]
        self._compiled = rule.compiles
        if self._compiled:
            self._play = compiled(self._play, rule.state, rule.band)
            self._memory = np.tile(pack([state]), runs), np.tile(pack(bands), (runs, 1))
        else:
            self._memory = tuple(
                zip(*(copy.deepcopy((state, bands)) for _ in range(runs)), strict=True)
            )
        self._radios = np.zeros(runs, _RADIO)
        self._radios["view"] = self._radios["target"] = NO_BAND
        self.curves = np.zeros((runs, 5, len(marks)))
        """Each run's totals at each mark."""

    def play(self, stretch: Stretch) -> None:
        """Take every run through the stretch. A hop's slots pass with nothing sensed or earned."""
        run = self._radios, self._rng, self._overhears, tuple(stretch), self._marks, self.curves
        try:
            stayed_in_range = self._play(*self._memory, *run)
        except (KeyError, NumbaError) as error:
            if not self._compiled:
                raise
            raise InputError(f"Numba cannot compile policy {self._name}{_cause(error)}") from error
        if not stayed_in_range:
            raise RunError(f"Policy {self._name} chose a band that does not exist.")


def _cause(error: Exception) -> str:
    """Numba's reason for refusing a policy's kernels, out of its pages of text."""
    if isinstance(error, KeyError):  # What it raises for a field that a record lacks.
        return f": it has no field {error}."
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    last = re.split(r"Failed in nopython mode.*\n", text)[-1]
    reason = " ".join(line.strip() for line in last.splitlines()[:2])[:200]
    return f". Remove @kernel to run it as plain Python, or mend it: {reason}"
