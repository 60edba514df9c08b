"""The reward that `predictive` expects of a band when it is idle, and when it is busy."""

import math
from dataclasses import dataclass

from recency.policies.predictive.belief import Belief, clamp
from recency.policies.predictive.doubt import capped, change_likelihood, raised_by_absence
from recency.policies.rule import kernel
from recency.policies.snapshot import stored_as

_RECENT_REWARDS, _MOST_REWARDS = 16.0, 2048.0
"""The lengths of two moving averages of the reward: a short one, and the longest."""
_CHANGE_SIGMAS = 4.0
"""The band has changed if the two are this far apart. Chance does that about once in 16,000."""
_BOUND_SIGMAS = 2.0
"""The width of the upper confidence bound: 97.5 %."""
_PRIOR_SQUARES = 0.1
"""Added to the sum of squared deviations, since a few equal rewards do not prove a constant."""


@dataclass(slots=True)
class RewardBand(Belief):
    """A band that was never idle may give any reward, so it starts at 1."""

    idle_count: float = stored_as("idle_looks", 0.0)
    idle_reward: float = stored_as("idle_pay", 1.0)
    idle_reward_square: float = stored_as("idle_pay_square", 1.0)
    recent_reward: float = stored_as("recent_pay", 1.0)
    reward_bound: float = stored_as("hoped_pay", 1.0)
    """An upper confidence bound on `idle_reward`."""
    rewarded_at: int = stored_as("paid_at", 0)
    """The time of its last reward."""
    reward_doubt: float = stored_as("pay_doubt", 0.0)
    busy_count: float = stored_as("busy_looks", 0.0)
    busy_reward: float = stored_as("busy_pay", 0.0)
    reported: bool = False
    """The link has reported a rate on it, so only using the band shows its reward."""


@kernel
def expected_reward(band: RewardBand, chance: float) -> float:
    """For this chance of idle."""
    return chance * band.idle_reward + (1 - chance) * band.busy_reward


@kernel
def optimistic_reward(band: RewardBand, now: int, patience: float) -> float:
    """The upper bound on an idle slot's reward, raised by the time since the last one."""
    return raised_by_absence(
        band.reward_bound, now - band.rewarded_at + band.reward_doubt, patience
    )


@kernel
def _variance(band: RewardBand) -> float:
    return (
        max(band.idle_reward_square - band.idle_reward**2, 0.0) + _PRIOR_SQUARES / band.idle_count
    )


@kernel
def _replace_in_means(band: RewardBand, old: float, new: float, old_square: float) -> None:
    """Replace one reward's part in the idle means."""
    band.idle_reward = clamp(band.idle_reward + (new - old) / band.idle_count, 0.0)
    square = band.idle_reward_square + (new * new - old_square) / band.idle_count
    band.idle_reward_square = clamp(square, 0.0)
    width = _BOUND_SIGMAS * math.sqrt(_variance(band) / band.idle_count)
    band.reward_bound = min(band.idle_reward + width, 1.0)


@kernel
def _follow_change(band: RewardBand) -> None:
    """Start again from the recent rewards if their mean has left the long one."""
    step = band.recent_reward - band.idle_reward
    if step * step * 2 * _RECENT_REWARDS > _CHANGE_SIGMAS**2 * _variance(band):
        band.idle_reward_square = clamp(band.recent_reward**2 + _variance(band), 0.0)
        band.idle_reward, band.idle_count = band.recent_reward, _RECENT_REWARDS


@kernel
def learn_reward(band: RewardBand, reward: float, idle: bool, now: int, patience: float) -> None:
    """Take in a reward. The earlier ones count for less, the longer ago they were."""
    gap, band.rewarded_at = max(now - band.rewarded_at, 1), now
    keep = patience / (patience + gap)
    if not idle:
        band.busy_count = min(band.busy_count * keep + 1, _MOST_REWARDS)
        band.busy_reward += (reward - band.busy_reward) / band.busy_count
        return
    ratio = change_likelihood(reward, band.idle_reward)
    band.reward_doubt = capped((band.reward_doubt + gap) * ratio, patience)
    if band.idle_count > _RECENT_REWARDS:
        _follow_change(band)
    band.idle_count = min(band.idle_count * keep + 1, _MOST_REWARDS)
    band.recent_reward += (reward - band.recent_reward) / min(band.idle_count, _RECENT_REWARDS)
    _replace_in_means(band, band.idle_reward, reward, band.idle_reward_square)


@kernel
def revise_reward(band: RewardBand, old: float, new: float, patience: float) -> None:
    """Replace a reward. Only an idle slot has one to begin with."""
    if old > 0 and band.idle_count >= 1:
        if not band.reported:  # The rewards so far were only placeholders.
            band.reported, band.idle_count = True, 1.0
            band.idle_reward, band.idle_reward_square, band.recent_reward = old, old * old, old
        ratio = change_likelihood(new, band.idle_reward) / change_likelihood(old, band.idle_reward)
        band.reward_doubt = capped(band.reward_doubt * ratio, patience)
        step = (new - old) / min(band.idle_count, _RECENT_REWARDS)
        band.recent_reward = clamp(band.recent_reward + step, 0.0)
        _replace_in_means(band, old, new, old * old)
    elif band.busy_count >= 1:
        band.busy_reward = clamp(band.busy_reward + (new - old) / band.busy_count, 0.0)


def are_rewards_sound(band: RewardBand) -> bool:
    """Whether these values, read from a file, could have come from a run."""
    means = (
        band.idle_reward,
        band.idle_reward_square,
        band.recent_reward,
        band.reward_bound,
        band.busy_reward,
    )
    return (
        all(-1e-9 <= mean <= 1 + 1e-9 for mean in means)
        and all(0 <= count <= _MOST_REWARDS for count in (band.idle_count, band.busy_count))
        and 0 <= band.reward_doubt < 1e30
        and band.rewarded_at >= 0
    )
