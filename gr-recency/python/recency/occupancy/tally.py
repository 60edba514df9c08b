"""Running counts for each band, and the choice of the best one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from recency.detection.reading import Reading

_SIGMAS = 2.0


@dataclass
class Tally:
    """What the slots spent on one band have shown. State files hold these fields."""

    sensed: int = 0
    no_reading: int = 0
    idle: int = 0
    reward_sum: float = 0.0
    powers: int = 0
    power_db_sum: float = 0.0
    floor_db: float | None = None
    threshold_db: float | None = None
    unsure: bool = False

    def add(self, reading: Reading, reward: float | None) -> None:
        """Count one slot."""
        self.sensed += 1
        if reward is None:
            self.no_reading += 1
            return
        self.idle += bool(reading.idle)
        self.reward_sum += reward
        self.floor_db, self.threshold_db = reading.floor_db, reading.threshold_db
        self.unsure = reading.unsure
        if reading.power_db is not None:
            self.powers += 1
            self.power_db_sum += reading.power_db

    def count(self, idle: bool | None, reward: float | None) -> None:
        """Count one slot."""
        self.sensed += 1
        if reward is None:
            self.no_reading += 1
        else:
            self.idle += bool(idle)
            self.reward_sum += reward

    def is_sound(self) -> bool:
        """Whether `add` could have led to these counts."""
        counts = (self.idle, self.no_reading, self.powers, self.judged - self.idle)
        return min(counts) >= 0 and -1e-6 <= self.reward_sum <= self.judged + 1e-6

    @property
    def judged(self) -> int:
        """The slots that gave a verdict."""
        return self.sensed - self.no_reading


def share(total: float, count: int) -> float | None:
    """A mean that does not exist when there is nothing to take it over."""
    return total / count if count else None


def best_band(tallies: Sequence[Tally], candidates: Sequence[int]) -> int | None:
    """The band whose mean reward is highest at the low end of its Wilson interval.

    So one lucky look does not beat a thousand good ones. A band with a doubtful floor counts half.
    None if no band has earned anything.
    """

    def assured(band: int) -> float:
        tally = tallies[band]
        count, spread = tally.judged, _SIGMAS**2 / tally.judged
        mean = min(tally.reward_sum / count, 1.0)
        doubt = _SIGMAS * math.sqrt(mean * (1 - mean) / count + spread / (4 * count))
        return (mean + spread / 2 - doubt) / (1 + spread) * (0.5 if tally.unsure else 1.0)

    earners = [band for band in candidates if tallies[band].reward_sum > 1e-9]
    return max(earners, key=assured, default=None)
