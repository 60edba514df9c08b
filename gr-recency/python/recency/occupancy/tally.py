"""What the slots that a policy chose have earned. For what the bands are like, see `counts`."""

from dataclasses import dataclass


@dataclass
class Tally:
    """The slots spent on one band. State files hold these fields."""

    sensed: int = 0
    no_reading: int = 0
    idle: int = 0
    reward_sum: float = 0.0

    def count(self, idle: bool | None, reward: float | None) -> None:
        """Count one slot."""
        self.sensed += 1
        if reward is None:
            self.no_reading += 1
        else:
            self.idle += bool(idle)
            self.reward_sum += reward

    def is_sound(self) -> bool:
        """Whether `count` could have led to these counts."""
        counts = (self.idle, self.no_reading, self.judged - self.idle)
        return min(counts) >= 0 and -1e-6 <= self.reward_sum <= self.judged + 1e-6

    @property
    def judged(self) -> int:
        """The slots that gave a verdict."""
        return self.sensed - self.no_reading


def share(total: float, count: int) -> float | None:
    """A mean that does not exist when there is nothing to take it over."""
    return total / count if count else None
