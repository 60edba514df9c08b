"""What an idle slot is worth in each band, by the rates that the user's link has reported."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from recency.detection.bins import Floats
from recency.occupancy.estimate import Z

KEPT_REPORTS = 256
"""For each band. They fix its mean reward to 0.03 at worst, and a dozen bad ones show."""


class Achieved:
    """The latest reported rewards of each band.

    Attributes:
        reports: By band and slot: the reward, and that slot's verdict on the band if there was one.
    """

    def __init__(self, idle_rewards: Sequence[float]) -> None:
        self._idle_rewards = idle_rewards
        self.reports: defaultdict[int, dict[int, tuple[float, bool | None]]] = defaultdict(dict)

    def add(self, slot: int, band: int, reward: float, idle: bool | None) -> None:
        """Keep a report, in place of any earlier one on the same slot and band."""
        reports = self.reports[band]
        reports[slot] = reward, idle
        if len(reports) > KEPT_REPORTS:
            del reports[next(iter(reports))]

    def idle_rewards(self, occupancy: Floats) -> tuple[Floats, Floats]:
        """An idle slot's reward, and its 95 % margin. With no report, it is the capacity."""
        means, margins = np.array(self._idle_rewards), np.zeros(len(occupancy))
        for band, reports in self.reports.items():
            rewards, idle = np.array(list(reports.values()), float).T
            idle = np.where(np.isnan(idle), 1 - occupancy[band], idle)
            if (idle_slots := idle.sum()) > 0:
                means[band] = min(rewards.sum() / idle_slots, 1.0)
                scatter = np.linalg.norm(rewards - means[band] * idle)
                # Reports that all agree still leave room for one that does not.
                margins[band] = Z * np.hypot(scatter, means[band] or 1.0) / idle_slots
        return means, margins
