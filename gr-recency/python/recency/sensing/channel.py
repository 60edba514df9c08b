"""The link's side of a run: where it is told to be, and when its own transmitter is on the air."""

import math
import threading
import time
from collections.abc import Callable

from recency.errors import InputError
from recency.sensing.learner import Learner
from recency.sensing.results import ChannelChange
from recency.sensing.source import Source

_STALL_S = 1.0
"""The least silence that is a stall. A busy machine delays a slot by less."""
_STALL_SLOTS = 3
"""Where slots are slow, this many must be overdue."""
_WATCH_S = 0.1
ECHO_S = 0.02
"""A transmitter that has gone off is still in the samples that the driver holds, up to 14 ms."""


class Announcer:
    """Tells of each change of the held channel, and withdraws it while a live source is silent.

    Attributes:
        listeners: Called from the stepping thread, or for a stall from a thread of its own.
    """

    def __init__(self, source: Source, learner: Learner) -> None:
        self.listeners: list[Callable[[ChannelChange], None]] = []
        self._source, self._learner = source, learner
        self._announced: int | None = None
        self._reason: str | None = None
        self._waiting_from_s: float | None = None
        self._ended_silent: bool | None = None
        self._lock = threading.RLock()
        self._watcher: threading.Thread | None = None
        self._over = threading.Event()

    @property
    def is_silent(self) -> bool:
        """Whether the source has stalled, or had when the run ended. A file cannot."""
        if self._ended_silent is not None:
            return self._ended_silent
        source, waiting_from_s = self._source, self._waiting_from_s
        if waiting_from_s is None or source.progress() is not None:
            return False
        usual_s = (source.slot_s or 0.0) + (source.hop_s or 0.0)
        return time.monotonic() - waiting_from_s > max(_STALL_S, _STALL_SLOTS * usual_s)

    def before_slot(self) -> None:
        """The source is asked for a slot. The first may take long, and nothing is held yet."""
        if self._reason is not None:
            self._waiting_from_s = self._waiting_from_s or time.monotonic()

    def hear(self, is_pushed: bool) -> None:
        """The source has given a verdict. A slot without one is no sign of life.

        Args:
            is_pushed: The next step is only taken once its samples have come, as in a flowgraph.
        """
        self._waiting_from_s = time.monotonic() if is_pushed else None

    def after_slot(self, held: int | None) -> None:
        """A slot has ended with this band held."""
        if held != self._announced:
            reason = "resumed" if self._reason == "stalled" else self._learner.held_reason
            self._announce(held, "stalled" if self.is_silent else reason)
        if self._watcher is None and self.listeners:
            self._watcher = threading.Thread(target=self._watch, name="recency-stall", daemon=True)
            self._watcher.start()

    def end(self, failed: bool = False) -> None:
        """The run is over. After a failure or in a stall, no band is held."""
        if self._ended_silent is None:
            self._ended_silent = failed or self.is_silent
            self._over.set()
            if self._ended_silent:
                self._announce(None, "stalled")

    def _watch(self) -> None:
        while not self._over.wait(_WATCH_S):
            with self._lock:
                if self.is_silent:
                    self._announce(None, "stalled")

    def _announce(self, held: int | None, reason: str) -> None:
        with self._lock:
            if held == self._announced:
                return
            previous, self._announced, self._reason = self._announced, held, reason
            band = None if held is None else self._source.bands[held]
            change = ChannelChange(
                slot=self._learner.slots,
                time_s=round(self._source.time_s, 9),
                band=held,
                previous_band=previous,
                name=band.name if band else None,
                center_hz=band.center_hz if band else None,
                width_hz=band.width_hz if band else None,
                reason=reason,
                age_s=self._learner.held_age_s if band else None,
            )
            for listener in self.listeners:
                listener(change)


class OwnTransmitter:
    """Knows which dwells the user's own signal may be in.

    Attributes:
        active: It is on the air, or has been since the last dwell ended.
    """

    def __init__(self, band_count: int) -> None:
        self._band_count = band_count
        self._on: dict[int | None, float] = {}
        self._touched: set[int | None] = set()
        self._lock = threading.Lock()
        self.active = False

    def set(self, on: bool, band: int | None, duration_s: float | None, now_s: float) -> None:
        """As `Sensor.set_transmitting`."""
        if band is not None and not 0 <= band < self._band_count:
            raise InputError(f"There is no band {band}: they run from 0 to {self._band_count - 1}.")
        if duration_s is not None and not duration_s >= 0:
            raise InputError(f"A time on the air is zero or more, not {duration_s:g} s.")
        with self._lock:
            if on:
                self._on = {band: now_s + (math.inf if duration_s is None else duration_s)}
                self._touched.add(band)
                self.active = True
            else:
                lingers_s = now_s + (duration_s or 0.0)
                self._on = {each: min(until_s, lingers_s) for each, until_s in self._on.items()}

    def blanked(self, began_s: float) -> "frozenset[int | None]":
        """The bands to blank in the dwell that has just ended. None stands for all."""
        with self._lock:
            self._on = {band: until_s for band, until_s in self._on.items() if until_s > began_s}
            blanked, self._touched = frozenset(self._touched), {*self._on}
            self.active = bool(self._on)
            return blanked
