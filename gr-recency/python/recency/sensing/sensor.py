"""The loop. It exists once, for radios, recordings and simulations alike."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from recency.errors import InputError
from recency.sensing.learner import Learner
from recency.sensing.results import Slot, Summary
from recency.sensing.settings import Settings
from recency.sensing.source import Source


class Sensor:
    """Senses one band a slot. Iterate over it for the slots, or `run` it for the summary.

    One thread steps it. Any thread may call `stop` and `summary`, and the methods of `learner`.

    Attributes:
        listeners: Called with each slot, in the stepping thread.
        stopped: The run is over, or has been asked to end.
    """

    def __init__(self, source: Source, settings: Settings) -> None:
        self.source = source
        self.settings = self._configured = settings
        self.learner = Learner(source.bands, settings, source.views)
        self.listeners: list[Callable[[Slot], None]] = []
        self._steps = 0
        self.stopped = False
        self._first_s: float | None = None
        self._last_s = 0.0
        self._hop_s: float | None = None

    def step(self) -> Slot | None:
        """Go once round the loop. Return None when the run is over."""
        source, learner = self.source, self.learner
        if self.stopped or self._steps == self.settings.slots:
            return None
        if self._configured is not self.settings:
            self._configured = self.settings
            source.configure(self._configured)
        band = learner.choose()
        if not source.advance(band) or self._out_of_time():
            self.stopped = True
            return None
        others = source.in_view() if learner.overhears else ()
        overheard = [(other, source.reading(other)) for other in others if other != band]
        slot = learner.record(band, source.reading(band), source.time_s, overheard)
        self._steps += 1
        self._last_s = time.perf_counter()
        self._first_s = self._first_s or self._last_s
        if source.hop_s != self._hop_s:
            self._pass_on_hop_cost()
        for listener in self.listeners:
            listener(slot)
        return slot

    def _out_of_time(self) -> bool:
        duration_s = self.settings.duration_s
        return duration_s is not None and self.source.time_s >= duration_s * (1 - 1e-12)

    def _pass_on_hop_cost(self) -> None:
        self._hop_s = self.source.hop_s
        if self.settings.hop_cost_slots is None and self._hop_s and self.source.slot_s:
            self.learner.set_hop_cost(self._hop_s / self.source.slot_s)

    def __iter__(self) -> Iterator[Slot]:
        try:
            yield from iter(self.step, None)
        finally:
            self.close()

    def run(self) -> Summary:
        """Sense to the end, close the source and return the summary."""
        for _ in self:
            pass
        return self.summary()

    def set_detection(self, **changes: Any) -> None:
        """Change `pfa`, `margin_db`, `noise_floor_db` or `threshold_db` from the next slot on."""
        fixed = set(changes) - {"pfa", "margin_db", "noise_floor_db", "threshold_db"}
        if fixed:
            raise InputError(f"{min(fixed)} cannot change during a run.")
        self.settings = replace(self.settings, **changes)

    def stop(self) -> None:
        """End the run after the present slot."""
        self.stopped = True
        self.source.interrupt()

    def close(self) -> None:
        """End the run, and release the radio or the files. The summary remains."""
        self.stopped = True
        self.source.close()

    def __enter__(self) -> "Sensor":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def progress(self) -> float | None:
        """The share of the run that is done, where its end is known."""
        shares = [self.source.progress()]
        if self.settings.slots:
            shares.append(self._steps / self.settings.slots)
        if self.settings.duration_s:
            shares.append(self.source.time_s / self.settings.duration_s)
        return max((share for share in shares if share is not None), default=None)

    def summary(self) -> Summary:
        """The results so far."""
        return replace(
            self.learner.summary(),
            retunes=self.source.retunes,
            overflows=self.source.overflows,
            hop_s=self.source.hop_s,
            sensing_s=self._last_s - (self._first_s or self._last_s),
        )
