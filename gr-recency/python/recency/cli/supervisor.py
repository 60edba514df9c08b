"""Runs the loop on a thread, so that a signal is heard even when a driver or a pipe is stuck."""

import atexit
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from recency.errors import InputError, RecencyError
from recency.sensing.sensor import Sensor

log = logging.getLogger(__name__)

_STOPPING = [signal.SIGINT, signal.SIGTERM]
# A dropped ssh session must not lose a day's survey. Under nohup the run goes on.
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
    _STOPPING.append(signal.SIGHUP)
_TICK_S = 0.1
_STOP_DEADLINE_S = 1.0

Engine = Callable[[Sensor], object]
"""What drives the loop: a flowgraph around the source block, or the loop alone."""


def choose_engine(name: str) -> tuple[str, Engine]:
    """Return the engine for auto, gnuradio or direct, with its true name."""
    if name == "direct":
        return name, Sensor.run
    try:
        from recency.blocks.flowgraph import run_flowgraph
    except ImportError as error:
        if name == "gnuradio":
            raise InputError(
                f"GNU Radio does not import here ({error}). Use --engine direct, or a venv made "
                "with --system-site-packages from GNU Radio's Python; `recency doctor` tells which."
            ) from error
        log.info(
            "GNU Radio does not import here, so the loop runs alone. The results are the same."
        )
        return "direct", Sensor.run
    return "gnuradio", run_flowgraph


class Supervisor:
    """Drives a sensor to its end, or until it is asked to stop.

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

    def ask_to_stop(self) -> None:
        """Make `run` end soon. It takes no lock, so a signal handler may call it."""
        self._asked_to_stop = True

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


@contextmanager
def on_a_signal(stop: Callable[[], None]) -> Iterator[None]:
    """Within this, those signals call `stop`. The earlier handlers come back afterwards."""
    with ExitStack() as stack:
        for number in _STOPPING:
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop()))
        yield


@contextmanager
def until_a_signal() -> Iterator[None]:
    """The first SIGINT or SIGTERM ends the block. `timeout` sends two, so more are ignored."""

    def interrupt() -> None:
        for number in _STOPPING:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    with on_a_signal(interrupt), suppress(KeyboardInterrupt):
        yield
