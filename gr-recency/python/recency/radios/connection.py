"""One opening of a radio, on the one thread that ever calls its driver."""

import atexit
import threading
from collections.abc import Callable
from concurrent import futures
from queue import SimpleQueue
from typing import Any, TypeVar

from recency.radios import soapy
from recency.radios.drivers.base import Radio
from recency.radios.drivers.table import driver_for, not_found
from recency.radios.dwells import Cut, DwellCutter
from recency.radios.profiles import Profile
from recency.radios.soapy import RadioFault

T = TypeVar("T")

STALL_S = 2.0
_CLOSE_S = 0.5
_TICK_S = 0.1


class Interrupted(Exception):
    """The wait for the radio was called off."""


class Connection:
    """The caller only waits, and so can give up on a driver that hangs.

    libhackrf's requests have no timeout, so a wedged radio can hold a thread for good.

    Args:
        stop: Ends any wait with Interrupted.
    """

    radio: Radio

    def __init__(self, profile: Profile, stop: threading.Event) -> None:
        self._stop = stop
        self._closing = False
        self._transfers = 0
        self._jobs: SimpleQueue[tuple[Callable[[], Any], futures.Future[Any]] | None] = (
            SimpleQueue()
        )
        self._thread = threading.Thread(target=self._serve, name="recency-radio", daemon=True)
        self._thread.start()
        # SoapyRTLSDR aborts the process if it is destroyed while it streams.
        atexit.register(self.close)
        arguments = soapy.parse_arguments(profile.device)
        rule = driver_for(arguments).rule

        def open_device() -> None:
            if (device := soapy.make(arguments)) is None:
                raise not_found(arguments)
            self.radio = rule(device, profile)
            self.radio.configure()

        try:
            self.call(open_device, rule.open_s)
        except BaseException:
            self.close()
            raise
        self._cutter = DwellCutter(self.radio, self.note_read)

    def take(self, center_hz: float, count: int) -> Cut:
        """The next dwell at a frequency."""
        if self._cutter.has_ready(center_hz, count):
            return self._cutter.take_ready(count)
        return self.call(lambda: self._cutter.take(center_hz, count))

    def call(self, job: Callable[[], T], patience_s: float = STALL_S) -> T:
        """Run a job on the radio's thread. It fails if `patience_s` pass with no samples."""
        future: futures.Future[T] = futures.Future()
        self._jobs.put((job, future))
        # Waits are counted, not seconds, so that a suspended process does not blame its radio.
        silent_ticks, transfers = 0, self._transfers
        while silent_ticks < patience_s / _TICK_S:
            if self._stop.is_set():
                raise Interrupted
            try:
                return future.result(_TICK_S)
            except futures.TimeoutError:
                silent_ticks = silent_ticks + 1 if transfers == self._transfers else 0
                transfers = self._transfers
        raise RadioFault(f"The radio has stalled: nothing came from it for {patience_s:g} s.")

    def note_read(self, gave_samples: bool) -> None:
        """For jobs to call after each read. It ends a job that nobody waits for any more."""
        self._transfers += gave_samples
        if self._closing:
            raise Interrupted

    def close(self) -> bool:
        """Release the radio. Return False if its driver has not let go yet."""
        atexit.unregister(self.close)
        self._closing = True
        self._jobs.put(None)
        self._thread.join(_CLOSE_S)
        return not self._thread.is_alive()

    def _serve(self) -> None:
        for job, future in iter(self._jobs.get, None):
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)
        if hasattr(self, "radio"):
            self.radio.close()
