"""A live radio as a Receiver, opened again when it fails."""

import logging
import math
import threading
import time
from collections.abc import Iterator, Sequence

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Tuning
from recency.errors import RunError
from recency.radios.connection import Connection, Interrupted
from recency.radios.dwells import Cut
from recency.radios.soapy import RadioFault
from recency.sensing.receiver import Receiver

log = logging.getLogger(__name__)

REOPEN_PAUSES_S = (0.0, 1.0, 2.0, 3.0)
"""The wait before each try at opening a failed radio again."""

_HEALTHY_S = 60.0


class LiveReceiver(Receiver):
    """A radio that fails gets a few tries, and earns them back by a minute of good work.

    Args:
        stop: The event that `connection` was made with.
    """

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
        self._past_overflows = 0
        self._tries = 0
        self._reopened_s = -math.inf
        self._origin_s: float | None = None
        self._last: tuple[int, float] | None = None

    def dwell(self, view: int, count: int) -> Dwell | None:
        tuning = self.tunings[view]
        try:
            cut = self._take(tuning.center_hz, count)
        except Interrupted:
            return None
        finally:
            self.overflows = self._past_overflows + self._connection.radio.overflows
        hopped = self._last is not None and self._last[0] != view and len(cut.samples)
        hop_s = cut.start_s - self._last[1] if self._last and hopped else None
        self._last = view, cut.start_s + len(cut.samples) / tuning.rate_hz
        if self._origin_s is None:
            self._origin_s = cut.start_s
        time_s = cut.start_s - self._origin_s
        return Dwell(cut.samples, view, tuning.center_hz, tuning.rate_hz, time_s, hop_s)

    def survey(self, count: int, dwells: int) -> Iterator[Dwell]:
        yield from super().survey(count, dwells)
        self._origin_s = self._last = None

    def interrupt(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self._stop.set()
        self._connection.close()

    def _take(self, center_hz: float, count: int) -> Cut:
        while not self._stop.is_set():
            try:
                return self._connection.take(center_hz, count)
            except RadioFault as fault:
                self._last = None
                self._reopen(fault)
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
                self._connection = Connection(failed.radio.profile, self._stop)
            except RadioFault:
                latest = RadioFault("The radio is not back yet.")
                continue
            self._past_overflows += failed.radio.overflows
            self._reopened_s = time.monotonic()
            return
        raise RunError(
            f"{fault} It was opened again {most} times in vain; check its cable and its power."
        )
