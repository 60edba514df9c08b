"""The settings that every policy is made with."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real

from recency.errors import InputError
from recency.policies.rule import NEVER


@dataclass(frozen=True)
class PolicyOptions:
    """Settings for `make_policy`. A policy takes the ones that concern it."""

    bonus: float | Callable[[float], float] | None = None
    """C in sqrt(C ln(n/tau)), or any bonus function g(x). None picks C from `two_valued`."""
    two_valued: bool = True
    """Each band's reward has two values, which allows the smaller bonus of eq. 13."""
    max_cycle: int | None = None
    """The most slots in a regenerative cycle, or in one of RCA's blocks."""
    restart_slots: int | None = None
    """The recency policies forget everything this often."""
    max_gap_slots: int | None = None
    """The recency policies come back to every band within this many slots."""
    hop_cost_slots: float = 0.0
    """Slots lost on moving to another view."""
    views: tuple[int, ...] | None = None
    """Each band's view number. Bands in one view are seen together. None puts each alone."""
    reward_states: bool = False
    """Each value of the reward is a Markov state of its own, when a cycle looks for its anchor."""

    def check(self, band_count: int) -> None:
        """Raise `InputError` unless these settings make sense for `band_count` bands."""
        if band_count < 1:
            raise InputError("A policy needs at least one band.")
        if self.bonus is not None and not callable(self.bonus) and not _above_zero(self.bonus):
            raise InputError(f"--bonus must be a number above 0, such as 0.5, not {self.bonus!r}.")
        _check_slots("The cap on a cycle", self.max_cycle, 1, "")
        reason = f", to leave a slot for each of the {band_count} bands"
        _check_slots("--restart", self.restart_slots, band_count, reason)
        _check_slots("--max-gap", self.max_gap_slots, band_count, reason)
        check_hop_cost(self.hop_cost_slots)
        if self.views is not None and len(self.views) != band_count:
            raise InputError(
                f"There are {len(self.views)} view numbers for {band_count} bands. Give one each."
            )


def check_hop_cost(slots: float) -> None:
    """Raise `InputError` unless `slots` can be the cost of a hop."""
    if slots != 0 and not _above_zero(slots):
        raise InputError(f"--hop-cost must be a number of slots, 0 or more, not {slots!r}.")


def _above_zero(value: object) -> bool:
    return isinstance(value, Real) and 0 < float(value) < math.inf


def _check_slots(what: str, slots: object, least: int, reason: str) -> None:
    if slots is None:
        return
    if not isinstance(slots, Integral) or int(slots) < least:
        raise InputError(f"{what} must be a whole number from {least} up{reason}, not {slots!r}.")
    if int(slots) > NEVER:
        raise InputError(f"{what} is more slots than can be counted. Leave it out for no limit.")
