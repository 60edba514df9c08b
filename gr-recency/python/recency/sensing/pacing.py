"""Slows a recording or a simulation to its true speed."""

import math
import time

from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

_NAP_S = 0.05
"""A paced run notices within this time that it has been stopped."""


class Pacer:
    """Maps a recording's time onto the clock. The first time that it is asked about is due now.

    Args:
        most_lag_s: A player that falls further behind than this goes on from there, rather than
            hurrying to catch up.
    """

    def __init__(self, most_lag_s: float = math.inf) -> None:
        self._most_lag_s = most_lag_s
        self._origin_s: float | None = None

    def left_s(self, time_s: float) -> float:
        """How long until `time_s` is due; negative if it is past."""
        origin_s = time.monotonic() - time_s
        if self._origin_s is None or origin_s - self._origin_s > self._most_lag_s:
            self._origin_s = origin_s
        return self._origin_s - origin_s

    def wait(self, time_s: float, most_s: float) -> bool:
        """Sleep until `time_s` is due, but for at most `most_s`. Return whether it is due."""
        left_s = self.left_s(time_s)
        if min(left_s, most_s) > 0:
            time.sleep(min(left_s, most_s))
        return left_s <= max(most_s, 0.0)


def pace(sensor: Sensor) -> None:
    """Hold the sensor's loop after each slot until the clock reaches the slot's time."""
    pacer = Pacer()

    def hold(slot: Slot) -> None:
        while not (sensor.stopped or pacer.wait(slot.time_s, _NAP_S)):
            pass

    sensor.listeners.append(hold)
