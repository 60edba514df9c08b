"""How `predictive` learns bursts that come at a fixed interval: beacons, radar, TDMA frames.

Each band holds one hypothesis: the start and the end of a burst, and the period, as a Gaussian.
The interval between two bursts that were seen to begin suggests it. Every reading then says on
which side of an edge it fell, and narrows the Gaussian by moment matching (assumed density
filtering, as in TrueSkill). Wald's sequential test compares its forecasts with those of the band's
other models: the hypothesis is replaced if it loses, and is not used until it has clearly won.
"""

# ruff: noqa: RUF009 (`optional` copies its default.)
import math
from dataclasses import dataclass

from recency.policies.predictive.belief import clamp
from recency.policies.predictive.reward import RewardBand
from recency.policies.rule import kernel
from recency.policies.snapshot import optional

_START, _END, _PERIOD = range(3)

_REJECTED, _TRUSTED, _MOST_EVIDENCE = -2.0, 9.0, 20.0
"""Log likelihood ratios. Chance reaches e^9 in one hypothesis of 8,000, and the cap lets three
wrong forecasts end the trust."""
_EDGE_VARIANCE = 0.15**2
"""Of one burst's edge about its expected time, in slots squared: nearly sharp."""
_EDGE_DRIFT, _PERIOD_DRIFT = 1e-3, 1e-7
"""Variance gained in a period, so that a transmitter's clock may wander."""
_MOST_MULTIPLE = 4
"""Two bursts that were seen are taken to be up to this many periods apart. More gained nothing."""
_FIRST_MISS, _FIRST_READINGS, _MOST_READINGS = 0.02, 10.0, 200.0
"""The share of readings that go against the pattern: its prior, the readings that this is worth,
and the most that it is averaged over."""
_LEAST_CONTRAST = 0.5
"""A burst must lower the chance of idle by this much, or the other models describe it as well."""
_MOST_IDLE_IN_BURST = 0.15
"""Above this the bursts are often absent, as every other one is when the period is halved."""
_SHORTEST_PERIOD = 1.5
"""Slots cannot show a period under 2. An estimate of exactly 2 needs room to wander."""
_PHASE_LOST = 0.3
"""The standard deviation of a phase, in periods, about which nothing is known: 1 / sqrt(12)."""
_FAR = 5.0
"""An edge this many standard deviations away is certain, which spares most calls of erf."""


@dataclass(slots=True)
class PeriodicBand(RewardBand):
    """Times are those of the policy's clock, in slots."""

    timing: list[float] = optional([0.0] * 3)
    """The start and end of the burst nearest to the last reading, and the period; 0 for none."""
    timing_covariance: list[float] = optional([0.0] * 9)
    """Their 3 x 3 matrix, row by row."""
    evidence: float = optional(0.0)
    """The log likelihood ratio of the hypothesis to the band's other models."""
    idle_chances: list[float] = optional([0.0] * 2)
    """Between bursts, and in them. Other traffic and wrong verdicts keep these off 1 and 0."""
    idle_weights: list[float] = optional([0.0] * 2)
    """The readings behind each of those."""
    onset_at: int = optional(0)
    """When a burst was last seen to begin."""
    idle_run: int = optional(0)
    """Idle readings in consecutive slots, up to the last reading."""
    hypotheses: int = optional(0)
    """How many have been tried."""


@kernel
def is_periodic(band: PeriodicBand) -> bool:
    """Whether the hypothesis has won."""
    return band.evidence > _TRUSTED


@kernel
def _periods_until(band: PeriodicBand, time: float) -> float:
    """From the stored burst to the one nearest to `time`."""
    middle = (band.timing[_START] + band.timing[_END]) / 2
    return float(max(math.floor((time - middle) / band.timing[_PERIOD] + 0.5), 0))


@kernel
def _edge(band: PeriodicBand, edge: int, periods: float, time: float) -> tuple[float, float]:
    """The z-score of `time` against the edge as it falls `periods` later, and that edge's sigma."""
    covariance = band.timing_covariance
    variance = covariance[4 * edge] + _EDGE_VARIANCE
    variance += periods * (2 * covariance[3 * edge + _PERIOD] + _EDGE_DRIFT)
    variance += periods * periods * covariance[4 * _PERIOD]
    sigma = math.sqrt(max(variance, _EDGE_VARIANCE))
    return (time - band.timing[edge] - periods * band.timing[_PERIOD]) / sigma, sigma


@kernel
def _normal_cdf(z: float) -> float:
    if abs(z) > _FAR:
        return 1.0 if z > 0 else 0.0
    return 0.5 + 0.5 * math.erf(z / math.sqrt(2))


@kernel
def _idle_chance(band: PeriodicBand, in_burst: float) -> float:
    return band.idle_chances[0] + in_burst * (band.idle_chances[1] - band.idle_chances[0])


@kernel
def periodic_forecast(band: PeriodicBand, time: float, otherwise: float) -> float:
    """The chance of idle at `time`; `otherwise` if the phase is lost by then."""
    periods = _periods_until(band, time)
    after_start, sigma = _edge(band, _START, periods, time)
    after_end, _ = _edge(band, _END, periods, time)
    if sigma > _PHASE_LOST * band.timing[_PERIOD]:
        return otherwise
    return _idle_chance(band, _normal_cdf(after_start) * _normal_cdf(-after_end))


@kernel
def periodic_share(band: PeriodicBand) -> float:
    """The band's idle share over a whole period."""
    return _idle_chance(band, (band.timing[_END] - band.timing[_START]) / band.timing[_PERIOD])


@kernel
def until_burst(band: PeriodicBand, time: float) -> float:
    """The slots from `time` to the start of the next burst."""
    return (band.timing[_START] - time) % band.timing[_PERIOD]


@kernel
def periodic_mean(band: PeriodicBand, time: float, slots: float) -> float:
    """The chance of idle from `time` on, averaged with weights that fall by e in `slots`."""
    period, length = band.timing[_PERIOD], band.timing[_END] - band.timing[_START]
    wait = until_burst(band, time)
    present = -math.expm1(-max(wait - (period - length), 0.0) / slots)
    later = math.exp(-wait / slots) * math.expm1(-length / slots) / math.expm1(-period / slots)
    return _idle_chance(band, present + later)


@kernel
def _advance(band: PeriodicBand, periods: float) -> None:
    """The Kalman filter's prediction step: move both edges on by whole periods."""
    covariance = band.timing_covariance
    for edge in (_START, _END):
        band.timing[edge] += periods * band.timing[_PERIOD]
        for j in range(3):
            covariance[3 * edge + j] += periods * covariance[3 * _PERIOD + j]
    for edge in (_START, _END):
        for i in range(3):
            covariance[3 * i + edge] += periods * covariance[3 * i + _PERIOD]
        covariance[4 * edge] += periods * _EDGE_DRIFT
    covariance[4 * _PERIOD] += periods * _PERIOD_DRIFT


@kernel
def _narrow(band: PeriodicBand, edge: int, z: float, sigma: float, weight: float) -> None:
    """Match moments after a reading whose likelihood, over its mean, is c + `weight` Phi(z)."""
    if abs(z) > _FAR:
        return
    covariance = band.timing_covariance
    slope = -weight * math.exp(-z * z / 2) / (math.sqrt(2 * math.pi) * sigma)
    curvature = slope * (z / sigma - slope)
    row = covariance[3 * edge], covariance[3 * edge + 1], covariance[3 * edge + 2]
    for i in range(3):
        band.timing[i] += slope * row[i]
        for j in range(3):
            covariance[3 * i + j] += curvature * row[i] * row[j]


@kernel
def _test(band: PeriodicBand, now: int, idle: bool, rival_chance: float) -> None:
    """Score the hypothesis on a reading, and then learn from it."""
    periods = _periods_until(band, now)
    if periods:
        _advance(band, periods)
    after_start, start_sigma = _edge(band, _START, 0.0, now)
    after_end, end_sigma = _edge(band, _END, 0.0, now)
    begun, lasting = _normal_cdf(after_start), _normal_cdf(-after_end)
    chance = _idle_chance(band, begun * lasting)
    between, during = band.idle_chances[0], band.idle_chances[1]
    if not idle:  # From here on, each is the likelihood of what was read.
        chance, rival_chance = 1 - chance, 1 - rival_chance
        between, during = 1 - between, 1 - during
    band.evidence = min(band.evidence + math.log(chance / rival_chance), _MOST_EVIDENCE)
    _narrow(band, _START, after_start, start_sigma, (during - between) / chance * lasting)
    _narrow(band, _END, after_end, end_sigma, (between - during) / chance * begun)
    in_burst = min(begun * lasting * during / chance, 1.0)
    for j, share in enumerate((1 - in_burst, in_burst)):
        band.idle_weights[j] = min(band.idle_weights[j] + share, _MOST_READINGS)
        step = (idle - band.idle_chances[j]) * share / band.idle_weights[j]
        band.idle_chances[j] = clamp(band.idle_chances[j] + step, 1e-3)
    if not _is_tenable(band):
        band.timing[_PERIOD] = band.evidence = 0.0


@kernel
def _is_tenable(band: PeriodicBand) -> bool:
    period, covariance = band.timing[_PERIOD], band.timing_covariance
    return (
        band.evidence > _REJECTED
        and period > _SHORTEST_PERIOD
        and 0 < band.timing[_END] - band.timing[_START] < period
        and 0 < covariance[4 * _START] < (_PHASE_LOST * period) ** 2
        and min(covariance[4 * _END], covariance[4 * _PERIOD]) > 0
        and band.idle_chances[0] - band.idle_chances[1] > _LEAST_CONTRAST
        and band.idle_chances[1] < _MOST_IDLE_IN_BURST
    )


@kernel
def _propose(band: PeriodicBand, now: int) -> None:
    """A burst has just begun, one period after the last that was seen or a few: try each."""
    interval = now - band.onset_at
    multiple = 1 + band.hypotheses % min(max(interval // (band.idle_run + 1), 1), _MOST_MULTIPLE)
    period = interval / multiple
    longest = max(period - band.idle_run, 1.0)
    length = min(max((1 - band.share) * period, 1.0), longest)
    band.timing[_START], band.timing[_END] = now - 0.5, now - 0.5 + length
    band.timing[_PERIOD] = period
    # Each of the two onsets lies anywhere within its slot, which is a variance of 1/12.
    loading = 1.0, 1.0, 1 / multiple
    for i in range(3):
        for j in range(3):
            band.timing_covariance[3 * i + j] = loading[i] * loading[j] / 12
    band.timing_covariance[4 * _END] += longest * longest / 12
    band.timing_covariance[4 * _PERIOD] *= 2
    band.idle_chances[0], band.idle_chances[1] = 1 - _FIRST_MISS, _FIRST_MISS
    band.idle_weights[0] = band.idle_weights[1] = _FIRST_READINGS
    band.evidence = 0.0
    band.hypotheses += 1


@kernel
def track_period(band: PeriodicBand, now: int, gap: int, idle: bool, rival_chance: float) -> None:
    """Take in a reading, to which the band's other models gave `rival_chance` of being idle."""
    if band.timing[_PERIOD]:
        _test(band, now, idle, rival_chance)
    if gap > 1:
        band.idle_run = 0
    if band.idle_run and not idle:
        if band.onset_at and band.evidence <= 0:
            _propose(band, now)
        band.onset_at = now
    band.idle_run = band.idle_run + 1 if idle else 0


def is_period_sound(band: PeriodicBand) -> bool:
    """Whether these values, read from a file, could have come from a run."""
    lists = (band.timing, band.timing_covariance, band.idle_chances, band.idle_weights)
    if [len(values) for values in lists] != [3, 9, 2, 2] or min(band.idle_run, band.hypotheses) < 0:
        return False
    if not band.timing[_PERIOD]:
        return band.evidence == 0
    return (
        max(map(abs, band.timing + band.timing_covariance)) < 1e40
        and band.timing[_PERIOD] > _SHORTEST_PERIOD
        and all(0 < chance < 1 for chance in band.idle_chances)
        and min(band.idle_weights) >= _FIRST_READINGS
    )
