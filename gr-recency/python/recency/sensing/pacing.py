"""Slows a recording or a simulation to its true speed."""

import time

from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

_NAP_S = 0.05


class Pacer:
    """Joins a sensor's listeners, and holds the loop until the clock reaches each slot's time."""

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._origin_s: float | None = None
        sensor.listeners.append(self._wait)

    def _wait(self, slot: Slot) -> None:
        if self._origin_s is None:
            self._origin_s = time.monotonic() - slot.time_s
        due_s = self._origin_s + slot.time_s
        while not self._sensor.stopped and (left_s := due_s - time.monotonic()) > 0:
            time.sleep(min(left_s, _NAP_S))
