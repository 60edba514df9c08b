"""The loop. It exists once, for radios, recordings and simulations alike."""

import time
import weakref
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from recency.detection.reading import NO_READING, Readings
from recency.errors import InputError
from recency.sensing.channel import Announcer, OwnTransmitter
from recency.sensing.learner import Learner
from recency.sensing.results import Slot, Summary
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.survey import BLIND_POLICIES, SURVEY
from recency.sensing.warning_log import WarningLog


class Sensor:
    """Senses one band a slot. Iterate over it for the slots, or `run` it for the summary.

    One thread steps it. Any thread may call `stop` and `summary`, and the methods of `learner`.

    Args:
        warnings: One that was made before the source was opened, so as to have those warnings too.

    Attributes:
        listeners: Called with each slot, in the stepping thread.
        channel_listeners: Called with each ChannelChange. A stall's comes from another thread.
        readings: All that the last slot showed, or None if our own transmitter blanked it.
        stopped: The run is over, or has been asked to end.
        engine, error: For the summary: what steps the sensor, and what ended the run early.
    """

    def __init__(
        self, source: Source, settings: Settings, warnings: WarningLog | None = None
    ) -> None:
        self._warnings = warnings or WarningLog()
        self.source = source
        self.settings = self._configured = settings
        # A recording that hopped holds the looks of whatever policy made it.
        is_fair = settings.policy in BLIND_POLICIES and source.progress() is None
        steered = not (source.complete or is_fair)
        self.learner = Learner(source.bands, settings, source.views, steered)
        self._announcer = Announcer(source, self.learner)
        self._transmitter = OwnTransmitter(len(source.bands))
        self.listeners: list[Callable[[Slot], None]] = []
        self.channel_listeners = self._announcer.listeners
        self.readings: Readings | None = None
        self.engine = "direct"
        self.error: Exception | None = None
        self._plans_ahead = settings.policy == SURVEY and not source.complete
        self._finalizer: object = None
        self._steps = 0
        self.stopped = False
        self._first_s: float | None = None
        self._last_s = 0.0
        self._hop_s: float | None = None

    def step(self) -> Slot | None:
        """Go once round the loop. Return None when the run is over."""
        self._warnings.claim()
        try:
            slot = None if self._is_over() else self._sense()
            if slot is not None:
                self._announcer.after_slot(slot.held_band)
                for listener in self.listeners:
                    listener(slot)
        except Exception as error:
            self.error = self.error or error
            self._announcer.end(failed=True)
            raise
        if self._is_over():
            self._announcer.end()
        return slot

    def _is_over(self) -> bool:
        return self.stopped or self._steps == self.settings.slots

    def _sense(self) -> Slot | None:
        source, learner = self.source, self.learner
        if self._configured is not self.settings:
            self._configured = self.settings
            source.configure(self._configured)
        if self._plans_ahead:
            source.expect(learner.upcoming(source.views))
        band = learner.choose()
        self._announcer.before_slot()
        if not source.advance(band) or self._out_of_time():
            self.stopped = True
            return None
        others = source.in_view() if learner.overhears else ()
        overheard = [(other, source.reading(other)) for other in others if other != band]
        reading, self.readings = source.reading(band), source.readings()
        is_heard = reading.idle is not None or not np.isnan(self.readings.busy).all()
        if is_heard:
            self._announcer.hear(is_pushed=self.engine != "direct")
        if self._transmitter.active and (blanked := self._transmitter.blanked(source.time_s)):
            self.readings = None if None in blanked else _without(self.readings, blanked)
            reading = NO_READING if {None, band} & blanked else reading
            overheard = [each for each in overheard if not {None, each[0]} & blanked]
        dwell_s = None if source.complete else source.slot_s
        slot = learner.record(band, reading, source.time_s, overheard, self.readings, dwell_s)
        if not is_heard and self._announcer.is_silent:
            slot = replace(slot, held_band=None)
        self._steps += 1
        self._last_s = time.perf_counter()
        self._first_s = self._first_s or self._last_s
        if source.hop_s != self._hop_s:
            self._pass_on_hop_cost()
        if learner.is_final:
            self.stopped = True
        return slot

    def _out_of_time(self) -> bool:
        duration_s = self.settings.duration_s
        return duration_s is not None and self.source.time_s >= duration_s * (1 - 1e-12)

    def _pass_on_hop_cost(self) -> None:
        self._hop_s = self.source.hop_s
        if self.settings.hop_cost_slots is None and self._hop_s and self.source.slot_s:
            self.learner.set_hop_cost(self._hop_s / self.source.slot_s)

    def __iter__(self) -> Iterator[Slot]:
        left_early = False
        try:
            yield from iter(self.step, None)
        except GeneratorExit:
            # After a `break` the run may go on. A sensor that is dropped still frees its radio.
            left_early = True
            parts = self._announcer, self.source, self._warnings
            self._finalizer = self._finalizer or weakref.finalize(self, _release, *parts)
            raise
        finally:
            if not left_early:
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

    def set_transmitting(
        self, on: bool, band: int | None = None, duration_s: float | None = None
    ) -> None:
        """Say when your own transmitter is on the air, so that those dwells give no reading.

        Args:
            band: Blank only this band. Leave it out if the transmitter swamps the receiver.
            duration_s: It goes off this long from now, by the source's time.
        """
        self.source.prompt = True  # Blanking goes by the slot in hand.
        self._transmitter.set(on, band, duration_s, self.source.time_s)

    @property
    def held_band(self) -> int | None:
        """The band that a link should be on. None if none is usable, or the radio has stalled."""
        return None if self._announcer.is_silent else self.learner.held_band

    def stop(self) -> None:
        """End the run after the present slot."""
        self.stopped = True
        self.source.interrupt()

    def close(self) -> None:
        """End the run, and release the radio or the files. The summary remains."""
        self.stopped = True
        _release(self._announcer, self.source, self._warnings)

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
        is_silent, summary = self._announcer.is_silent, self.learner.summary()
        return replace(
            summary,
            held_band=None if is_silent else summary.held_band,
            held_age_s=None if is_silent else summary.held_age_s,
            engine=self.engine,
            warnings=tuple(self._warnings.messages),
            error=None if self.error is None else str(self.error),
            retunes=self.source.retunes,
            overflows=self.source.overflows,
            hop_s=self.source.hop_s,
            sensing_s=self._last_s - (self._first_s or self._last_s),
        )


def _release(announcer: Announcer, source: Source, warnings: WarningLog) -> None:
    try:
        announcer.end()
    finally:
        source.close()
        warnings.close()


def _without(readings: Readings, bands: Collection[int | None]) -> Readings:
    kept = np.isin(readings.bands, np.array(list(bands)), invert=True)
    return Readings(readings.bands[kept], readings.table[:, kept])
