"""Runs the loop on a thread, so that a signal is heard even when a driver or a pipe is stuck."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from recency.cli.engines import Engine
from recency.errors import RecencyError
from recency.sensing.sensor import Sensor

_TICK_S = 0.1
_STOP_DEADLINE_S = 1.0


class Supervisor:
    """Drives a sensor to its end, or until SIGINT or SIGTERM.

    Attributes:
        error: What ended the run early, if anything did.
    """

    def __init__(self, sensor: Sensor, engine: Engine) -> None:
        self._sensor = sensor
        self._engine = engine
        self._thread = threading.Thread(target=self._drive, name="recency-loop", daemon=True)
        self._asked_to_stop = False
        self.error: Exception | None = None

    def _drive(self) -> None:
        try:
            self._engine(self._sensor)
        except Exception as error:
            self.error = self.error or error

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Within this, a signal asks the run to stop, and cannot cut the results short."""

        def ask_to_stop(*_: object) -> None:
            self._asked_to_stop = True

        stopping = (signal.SIGINT, signal.SIGTERM)
        before = [signal.signal(number, ask_to_stop) for number in stopping]
        try:
            yield
        finally:
            for number, handler in zip(stopping, before, strict=True):
                signal.signal(number, handler)

    def run(self, tick: Callable[[], None]) -> None:
        """Sense, and call `tick` ten times a second meanwhile."""
        self._thread.start()
        try:
            while self._thread.is_alive() and not self._asked_to_stop:
                self._thread.join(_TICK_S)
                tick()
        except RecencyError as error:
            self.error = self.error or error
        finally:
            self._stop()

    def _stop(self) -> None:
        if self._thread.is_alive():
            self._sensor.stop()
            self._thread.join(_STOP_DEADLINE_S)
        if self._thread.is_alive():
            atexit.register(self._leave_now)

    def _leave_now(self) -> None:
        """Python's own way out would wait for the stuck thread's locks, or crash under it."""
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(1 if self.error else 0)
