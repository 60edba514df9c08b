"""Which band a log recommends, and how sure that is. docs/compare-and-report.md has the method."""

import math
from dataclasses import dataclass

import numpy as np

from recency.detection.bins import Floats
from recency.occupancy.tally import Tally, best_band
from recency.occupancy.time_bins import batch_error
from recency.reports.log.digest import IDLE, JUDGED, REWARD, LogDigest, Looks

LEVEL = 0.95
_DRAWS = 4000


@dataclass(frozen=True)
class Estimate:
    """What one band's looks show.

    Attributes:
        worth: How many independent looks they are worth.
        low, high: The interval for the share of looks that find it idle.
        idle_reward: What an idle look paid; 1 if there was none.
    """

    tally: Tally
    worth: float
    low: float
    high: float
    idle_reward: float

    @property
    def idle_fraction(self) -> float:
        """Of the looks that gave a reading."""
        return self.tally.idle / self.tally.judged


@dataclass(frozen=True)
class Recommendation:
    """The band that the run's own summary names, and the doubts about it.

    Attributes:
        estimates: For each band that gave a reading.
        chance: The probability that no other of them has a higher mean reward.
        rivals: The bands whose intervals reach its own, the likeliest to beat it first.
        lately: Another band that clearly did better in the last quarter of the log.
    """

    band: int | None
    estimates: dict[int, Estimate]
    chance: float = 0.0
    rivals: tuple[int, ...] = ()
    lately: int | None = None


def independent_looks(looks: Looks, idle: Floats, judged: Floats) -> float:
    """The number of looks over the larger of two estimates of what correlation costs.

    One takes the looks as a Markov chain. The other, batch means, also sees slow drift.
    """
    count, share = looks.tally.judged, looks.tally.idle / looks.tally.judged
    stays = sum((row[state] + 0.5) / (sum(row) + 1) for state, row in enumerate(looks.after))
    chain = stays / (2 - stays)  # (1 + r) / (1 - r), with r = stays - 1.
    error = batch_error(idle, judged) if 0 < share < 1 else None
    batches = error**2 * count / (share * (1 - share)) if error else 1.0
    return max(1.0, count / max(1.0, chain, batches))


def interval(share: float, count: float) -> tuple[float, float]:
    """Robbins's confidence sequence for a share, which holds whenever the looking stops.

    It is every p whose likelihood is at least 1 - LEVEL times the mean likelihood under a Jeffreys
    prior.
    """
    ones, zeros = share * count, (1 - share) * count
    log_mean = math.lgamma(ones + 0.5) + math.lgamma(zeros + 0.5) - math.lgamma(count + 1)
    least = log_mean + math.log((1 - LEVEL) / math.pi)

    def end(outside: float) -> float:
        inside = share
        while abs(inside - outside) > 1e-9:
            p = (inside + outside) / 2
            if ones * math.log(p) + zeros * math.log1p(-p) >= least:
                inside = p
            else:
                outside = p
        return outside

    return end(0.0), end(1.0)


def _estimate(looks: Looks, sums: Floats) -> Estimate:
    tally = looks.tally
    worth = independent_looks(looks, sums[:, IDLE], sums[:, JUDGED])
    idle_reward = min(1.0, tally.reward_sum / tally.idle) if tally.idle else 1.0
    return Estimate(tally, worth, *interval(tally.idle / tally.judged, worth), idle_reward)


def recommend(digest: LogDigest) -> Recommendation:
    """Weigh the bands of a log."""
    sums = digest.bins.sums
    estimates = {
        band: _estimate(looks, sums[:, band])
        for band, looks in sorted(digest.looks.items())
        if looks.tally.judged
    }
    excluded = digest.excluded
    allowed = {band: each for band, each in estimates.items() if band not in excluded}
    place = best_band([each.tally for each in allowed.values()], range(len(allowed)))
    if place is None:
        return Recommendation(None, estimates)
    best = list(allowed)[place]
    chance, threats = _contest(allowed, best)
    floor = allowed[best].low * allowed[best].idle_reward
    rivals = [b for b in threats if allowed[b].high * allowed[b].idle_reward >= floor]
    rivals.sort(key=lambda band: -threats[band])
    return Recommendation(best, estimates, chance, tuple(rivals), _lately(sums, allowed, best))


def _contest(estimates: dict[int, Estimate], best: int) -> tuple[float, dict[int, float]]:
    """Under Jeffreys posteriors, how often `best` leads, and how often each other beats it."""
    rng = np.random.default_rng(0)

    def draw(each: Estimate) -> Floats:
        ones = each.idle_fraction * each.worth
        return each.idle_reward * rng.beta(ones + 0.5, each.worth - ones + 0.5, _DRAWS)

    own, leads, threats = draw(estimates[best]), np.ones(_DRAWS, bool), {}
    for band in sorted(estimates.keys() - {best}):
        beats = draw(estimates[band]) > own
        leads &= ~beats
        threats[band] = float(beats.mean())
    return float(leads.mean()), threats


def _lately(sums: Floats, estimates: dict[int, Estimate], best: int) -> int | None:
    """The top earner of the last quarter, if its interval there lies over what `best` paid."""
    recent = sums[len(sums) * 3 // 4 :].sum(axis=0)
    leader = max(estimates, key=lambda band: recent[band, REWARD])
    if leader == best or not recent[leader, REWARD]:
        return None
    each, judged = estimates[leader], recent[leader, JUDGED]
    low, _ = interval(recent[leader, IDLE] / judged, judged * each.worth / each.tally.judged)
    own = recent[best] if recent[best, JUDGED] else sums[:, best].sum(axis=0)
    return leader if low * each.idle_reward > own[REWARD] / own[JUDGED] else None
