"""One opening of a radio, on the one thread that ever calls its driver."""

import atexit
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent import futures
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

from recency.radios import soapy
from recency.radios.drivers.base import Radio
from recency.radios.drivers.table import driver_for, open_device
from recency.radios.dwells import Cut, DwellCutter
from recency.radios.profiles import Profile
from recency.radios.soapy import RadioFault
from recency.radios.starvation import threads_wait_for_cpu

T = TypeVar("T")
_Job = tuple[Callable[[], Any], "futures.Future[Any]"]

STALL_S = 2.0
SILENCE_S = 0.7  # A USRP may take 0.5 s to lock, and a caller wants to hear from us each second.
_STARVED_S = 60.0
_CLOSE_S = 0.5
_TICK_S = 0.1
_MOST_ORDERS = 4  # Three hops ahead are over 20 ms, which outlasts an estimate of the floor.
_ORDERED_S = 0.02  # Longer dwells cover that time in fewer hops, and take more memory.


class Interrupted(Exception):
    """The wait for the radio was called off."""


class Silent(Exception):
    """Nothing has come from the radio for a while. It has not been given up on yet."""


class _Order(NamedTuple):
    """A dwell that the radio's thread has been asked for."""

    center_hz: float
    samples: int
    cut: "futures.Future[Cut]"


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
        self._transfers = self._silent_ticks = self._starved_ticks = 0
        self._unfinished: futures.Future[Any] | None = None
        self._orders: deque[_Order] = deque()
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="recency-radio", daemon=True)
        self._thread.start()
        # SoapyRTLSDR aborts the process if it is destroyed while it streams.
        atexit.register(self.close)
        arguments = soapy.parse_arguments(profile.device)
        driver = driver_for(arguments)

        def open_radio() -> None:
            self.radio = driver.rule(open_device(arguments), profile)
            self.radio.configure(driver.keys)

        try:
            self.call(open_radio, driver.rule.open_s)
        except BaseException:
            self.close()
            raise
        self._cutter = DwellCutter(self.radio, self.note_read)

    def take(
        self, center_hz: float, count: int, then_hz: Sequence[float] = (), give_way: bool = False
    ) -> Cut:
        """The next dwell at a frequency.

        Args:
            then_hz: The frequencies that will be asked for next, as far as that is known. Their
                dwells are cut while the caller judges this one.
            give_way: Raise Silent after each SILENCE_S with no samples.
        """
        plan_hz = (center_hz, *then_hz)
        if not self._orders_serve(plan_hz, count):
            self._call_off()
        if self._unfinished:
            self._wait(self._unfinished, STALL_S, give_way)
        if not self._orders and self._cutter.has_ready(center_hz, count):
            return self._cutter.take_ready(count)
        ahead = math.ceil(_ORDERED_S * self.radio.rate_hz / count) if len({*plan_hz}) > 1 else 0
        for n in range(len(self._orders), min(1 + ahead, len(plan_hz), _MOST_ORDERS)):
            job = partial(self._cutter.take, plan_hz[n], count, plan_hz[n + 1 :])
            self._orders.append(_Order(plan_hz[n], count, self._submit(job)))
        cut = self._wait(self._orders[0].cut, STALL_S, give_way)
        self._orders.popleft()
        return cut

    def _orders_serve(self, plan_hz: Sequence[float], count: int) -> bool:
        """Whether the dwells on order are those that are now wanted, and are still current."""
        ordered = [order[:2] for order in self._orders]
        if ordered != [(center_hz, count) for center_hz in plan_hz[: len(ordered)]]:
            return False
        first = self._orders[0].cut if ordered else None
        return not (first and first.done() and self._cutter.is_stale(first.result()))

    def _call_off(self) -> None:
        """Drop the orders. One that is under way has to be waited for."""
        while self._orders:
            cut = self._orders.pop().cut
            if not (cut.cancel() or cut.done()):
                self._unfinished = cut

    def call(self, job: Callable[[], T], patience_s: float = STALL_S) -> T:
        """Run a job on the radio's thread. It fails if `patience_s` pass with no samples."""
        self._unfinished = future = self._submit(job)
        return self._wait(future, patience_s, give_way=False)

    def _submit(self, job: Callable[[], T]) -> futures.Future[T]:
        future: futures.Future[T] = futures.Future()
        self._jobs.put((job, future))
        return future

    def _wait(self, future: futures.Future[T], patience_s: float, give_way: bool) -> T:
        """Waits are counted, not seconds, so that a suspended process does not blame its radio."""
        waited_ticks = 0
        while self._silent_ticks < patience_s / _TICK_S:
            if self._stop.is_set():
                raise Interrupted
            if give_way and waited_ticks >= round(SILENCE_S / _TICK_S):
                raise Silent
            signs, cpu_s = self._signs_of_life(), time.process_time()
            try:
                result = future.result(_TICK_S)
            except futures.TimeoutError:
                if signs != self._signs_of_life():
                    waited_ticks = self._silent_ticks = self._starved_ticks = 0
                else:
                    waited_ticks += 1
                    self._count_silence(time.process_time() - cpu_s)
            else:
                self._unfinished, self._silent_ticks, self._starved_ticks = None, 0, 0
                return result
        raise RadioFault(f"The radio has stalled: nothing came from it for {patience_s:g} s.")

    def _signs_of_life(self) -> int:
        """An overflow is one too: the radio sends more than the computer has time for."""
        return self._transfers + (self.radio.overflows if hasattr(self, "radio") else 0)

    def _count_silence(self, cpu_s: float) -> None:
        """A tick in which our threads were ready to run, and hardly did, is not the radio's."""
        may_excuse = cpu_s < _TICK_S / 10 and self._starved_ticks < _STARVED_S / _TICK_S
        if may_excuse and threads_wait_for_cpu():
            self._starved_ticks += 1
        else:
            self._silent_ticks += 1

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
        """A radio that has failed is left alone, and each later job fails as that one did."""
        fault: Exception | None = None
        for job, future in iter(self._jobs.get, None):
            if not future.set_running_or_notify_cancel():
                continue
            try:
                if fault or self._closing:
                    raise fault or Interrupted
                future.set_result(job())
            except Exception as error:
                fault = error if isinstance(error, RadioFault) else fault
                future.set_exception(error)
        if hasattr(self, "radio"):
            self.radio.close()
