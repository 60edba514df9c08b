"""A live radio as a Receiver, opened again when it fails."""

import logging
import math
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent import futures

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Tuning
from recency.errors import RunError
from recency.radios.connection import SILENCE_S, Connection, Interrupted, Silent
from recency.radios.dwells import NOTHING, Cut
from recency.radios.soapy import RadioFault
from recency.sensing.receiver import Receiver

log = logging.getLogger(__name__)

REOPEN_PAUSES_S = (0.0, 1.0, 2.0, 3.0)
"""The wait before each try at opening a failed radio again."""

_HEALTHY_S = 60.0


class LiveReceiver(Receiver):
    """A radio that fails gets a few tries. The count resets after a minute without a fault.

    While it is silent or being opened again, an empty dwell comes about once a second. So the
    caller learns that there is no reading, and gets the chance to stop.

    Args:
        stop: The event that `connection` was made with.
    """

    live = gives_batches = True

    def __init__(
        self,
        bands: Sequence[Band],
        tunings: Sequence[Tuning],
        connection: Connection,
        stop: threading.Event,
    ) -> None:
        super().__init__(bands, tunings)
        self._connection = connection
        self._stop = stop
        self._reopener = futures.ThreadPoolExecutor(1, "recency-reopen")
        self._reopening: futures.Future[None] | None = None
        self._expected_hz: Sequence[float] = ()
        self._past_overflows = 0
        self._tries = 0
        self._reopened_s = -math.inf
        self._origin_s: float | None = None
        self._last: tuple[int, float] | None = None
        self._end_s = -math.inf
        connection.radio.plan(self.tunings, self.bands)

    def expect(self, views: Sequence[int]) -> None:
        self._expected_hz = [self.tunings[view].center_hz for view in views]

    def dwell(self, view: int, count: int) -> Dwell | None:
        tuning = self.tunings[view]
        try:
            cut = self._take(tuning.center_hz, count)
        except Interrupted:
            return None
        except Silent:
            cut, self._last = Cut(NOTHING, time.monotonic()), None
        finally:
            self._expected_hz = ()
            self.overflows = self._past_overflows + self._connection.radio.overflows
        start_s = max(cut.start_s, self._end_s)
        hopped = self._last is not None and self._last[0] != view and len(cut.samples)
        hop_s = start_s - self._last[1] if self._last and hopped else None
        self._end_s = start_s + len(cut.samples) / tuning.rate_hz
        self._last = (view, self._end_s) if len(cut.samples) else None
        if self._origin_s is None:
            self._origin_s = start_s
        time_s = start_s - self._origin_s
        return Dwell(cut.samples, view, tuning.center_hz, tuning.rate_hz, time_s, hop_s)

    def survey(
        self, count: int, dwells: int, views: Iterable[int] | None = None
    ) -> Iterator[Dwell]:
        yield from super().survey(count, dwells, views)
        self._origin_s = self._last = None

    def interrupt(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self._stop.set()
        self._reopener.shutdown()
        self._connection.close()

    def _take(self, center_hz: float, count: int) -> Cut:
        while not self._stop.is_set():
            if self._reopening:
                if not futures.wait([self._reopening], SILENCE_S).done:
                    raise Silent
                self._reopening.result()
                self._reopening = None
            try:
                return self._connection.take(center_hz, count, self._expected_hz, give_way=True)
            except RadioFault as fault:
                self._last = None
                self._reopening = self._reopener.submit(self._reopen, fault)
        raise Interrupted

    def _reopen(self, fault: RadioFault) -> None:
        if time.monotonic() - self._reopened_s > _HEALTHY_S:
            self._tries = 0
        failed, most = self._connection, len(REOPEN_PAUSES_S)
        latest = fault
        while self._tries < most:
            log.warning(f"{latest} Opening it again (try {self._tries + 1} of {most}).")
            failed.close()
            if self._stop.wait(REOPEN_PAUSES_S[self._tries]):
                raise Interrupted
            self._tries += 1
            if not failed.close():
                latest = RadioFault("The radio's driver does not return.")
                continue
            try:
                connection = Connection(failed.radio.profile, self._stop)
            except RadioFault:
                latest = RadioFault("The radio is not back yet.")
                continue
            connection.radio.plan(self.tunings, self.bands)
            self._connection = connection
            self._past_overflows += failed.radio.overflows
            self._reopened_s = time.monotonic()
            return
        raise RunError(
            f"{fault} It was opened again {most} times in vain; check its cable and its power."
        )
