"""What `predictive` expects a band to pay when it is idle, and when it is busy."""

import math
from dataclasses import dataclass

from recency.policies.predictive.belief import Belief, within
from recency.policies.predictive.doubt import capped, pulled_up, surprise
from recency.policies.rule import kernel

_RECENT_LOOKS = 16.0
_MOST_LOOKS = 2048.0
_CHANGE_SIGMAS = 4.0
_HOPE_SIGMAS = 2.0
_PRIOR_SQUARES = 0.1
"""Added to the sum of squared deviations, since a few equal rewards do not prove a constant."""


@dataclass(slots=True)
class PayingBand(Belief):
    """A band that was never idle may pay anything, so it starts at 1."""

    idle_looks: float = 0.0
    idle_pay: float = 1.0
    idle_pay_square: float = 1.0
    recent_pay: float = 1.0
    hoped_pay: float = 1.0
    """An upper confidence bound on `idle_pay`."""
    paid_at: int = 0
    """The time of its last reward."""
    pay_doubt: float = 0.0
    busy_looks: float = 0.0
    busy_pay: float = 0.0
    reported: bool = False
    """The link has reported a rate on it, so only using the band shows what it pays."""


@kernel
def expected_reward(band: PayingBand, chance: float) -> float:
    """For this chance of idle."""
    return chance * band.idle_pay + (1 - chance) * band.busy_pay


@kernel
def best_pay(band: PayingBand, now: int, patience: float) -> float:
    """The most that an idle slot can fairly be hoped to pay."""
    return pulled_up(band.hoped_pay, now - band.paid_at + band.pay_doubt, patience)


@kernel
def _variance(band: PayingBand) -> float:
    return max(band.idle_pay_square - band.idle_pay**2, 0.0) + _PRIOR_SQUARES / band.idle_looks


@kernel
def _shift(band: PayingBand, old: float, new: float, old_square: float) -> None:
    """Replace one look's part in the idle means."""
    band.idle_pay = within(band.idle_pay + (new - old) / band.idle_looks, 0.0)
    square = band.idle_pay_square + (new * new - old_square) / band.idle_looks
    band.idle_pay_square = within(square, 0.0)
    hope = _HOPE_SIGMAS * math.sqrt(_variance(band) / band.idle_looks)
    band.hoped_pay = min(band.idle_pay + hope, 1.0)


@kernel
def _follow_change(band: PayingBand) -> None:
    """Start again from the recent looks if their mean has left the long one."""
    step = band.recent_pay - band.idle_pay
    if step * step * 2 * _RECENT_LOOKS > _CHANGE_SIGMAS**2 * _variance(band):
        band.idle_pay_square = within(band.recent_pay**2 + _variance(band), 0.0)
        band.idle_pay, band.idle_looks = band.recent_pay, _RECENT_LOOKS


@kernel
def count_pay(band: PayingBand, reward: float, idle: bool, now: int, patience: float) -> None:
    """Take in a reward. The earlier ones count for less, the longer ago they were."""
    gap, band.paid_at = max(now - band.paid_at, 1), now
    keep = patience / (patience + gap)
    if not idle:
        band.busy_looks = min(band.busy_looks * keep + 1, _MOST_LOOKS)
        band.busy_pay += (reward - band.busy_pay) / band.busy_looks
        return
    band.pay_doubt = capped((band.pay_doubt + gap) * surprise(reward, band.idle_pay), patience)
    if band.idle_looks > _RECENT_LOOKS:
        _follow_change(band)
    band.idle_looks = min(band.idle_looks * keep + 1, _MOST_LOOKS)
    band.recent_pay += (reward - band.recent_pay) / min(band.idle_looks, _RECENT_LOOKS)
    _shift(band, band.idle_pay, reward, band.idle_pay_square)


@kernel
def revise_pay(band: PayingBand, old: float, new: float, patience: float) -> None:
    """Replace a reward. Only an idle slot has one to begin with."""
    if old > 0 and band.idle_looks >= 1:
        if not band.reported:  # The rewards so far were only what it might have paid.
            band.reported, band.idle_looks = True, 1.0
            band.idle_pay, band.idle_pay_square, band.recent_pay = old, old * old, old
        ratio = surprise(new, band.idle_pay) / surprise(old, band.idle_pay)
        band.pay_doubt = capped(band.pay_doubt * ratio, patience)
        step = (new - old) / min(band.idle_looks, _RECENT_LOOKS)
        band.recent_pay = within(band.recent_pay + step, 0.0)
        _shift(band, old, new, old * old)
    elif band.busy_looks >= 1:
        band.busy_pay = within(band.busy_pay + (new - old) / band.busy_looks, 0.0)


def is_pay_sound(band: PayingBand) -> bool:
    """Whether these values, read from a file, could have come from a run."""
    pays = (band.idle_pay, band.idle_pay_square, band.recent_pay, band.hoped_pay, band.busy_pay)
    return (
        all(-1e-9 <= pay <= 1 + 1e-9 for pay in pays)
        and all(0 <= looks <= _MOST_LOOKS for looks in (band.idle_looks, band.busy_looks))
        and 0 <= band.pay_doubt < 1e30
        and band.paid_at >= 0
    )
