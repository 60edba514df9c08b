"""The policy alone: readings in, the next band out."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from recency.bands.band import Band
from recency.bands.lists import Bands, parse_bands
from recency.blocks.support.learning import PORTS, File, LearningBlock
from recency.blocks.support.messages import Request, Verdict, check_band, finite
from recency.detection.reading import Reading, Readings
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.source import Source, neighbour_views


class RecencyPolicy(LearningBlock):
    """Names a band on `band`. A message on `reading` about that band ends the slot.

    Readings of other bands count only towards occupancy, so a detector may just report all it sees.

    Args:
        bands: As --bands takes them. The detector must number them alike.
        log: Where to write the slot log.
        state: Where to keep what is learnt, and resume from.
        options: The fields of `recency.Settings` that concern the policy.
    """

    def __init__(
        self, bands: Bands, *, log: File = None, state: File = None, **options: Any
    ) -> None:
        super().__init__("recency_policy", ("band", *PORTS))
        settings = Settings(**options)
        self._source = _Reported(parse_bands(bands), settings.view_width)
        self._attach(Sensor(self._source, settings), log, state)
        self._asked: int | None = None
        self._listen("reading", Verdict, self._learn)

    def _resume(self) -> None:
        self._ask()

    def _learn(self, verdict: Verdict) -> None:
        self._source.report(verdict)
        if self._ended or verdict.band != self._asked:
            return
        # The choice may have changed since it was sent, if the band has been excluded.
        if verdict.band == self.sensor.learner.choose():
            if slot := self._step():
                self._publish(slot)
            if self.sensor.stopped or self.sensor.progress() == 1:
                self._end()
                return
        self._ask()

    def _ask(self) -> None:
        learner = self.sensor.learner
        self._asked = None if self._ended else learner.choose()
        request = Request(self._asked, learner.slots + 1, learner.overhears, in_view=True)
        self._send("band", lambda: asdict(request))

    def _end(self) -> None:
        super()._end()
        self._ask()


class _Reported(Source):
    """The latest readings that a detector sent."""

    def __init__(self, bands: Sequence[Band], view_width: int) -> None:
        super().__init__(bands, neighbour_views(len(bands), view_width))
        self._began_s = time.monotonic()
        self._readings: dict[int, Reading] = {}
        self._uncounted: dict[int, Reading] = {}
        self._table: Readings | None = None
        self._reported_s: float | None = None

    def report(self, verdict: Verdict) -> None:
        readings = {each.band: each.reading() for each in (*(verdict.others or ()), verdict)}
        table = verdict.in_view.readings() if verdict.in_view else None
        for band in (*readings, *(table.bands.tolist() if table else ())):
            check_band(band, len(self.bands))
        self._readings, self._table, self._reported_s = readings, table, finite(verdict.time_s)
        self._uncounted |= readings

    def advance(self, band: int) -> bool:
        reported_s = self._reported_s
        self.time_s = time.monotonic() - self._began_s if reported_s is None else reported_s
        heard, self._uncounted = dict(sorted(self._uncounted.items())), {}
        bands, table = self._table or Readings.of(np.array([*heard]), [*heard.values()])
        if not np.array_equal(bands, self._shown):
            self._shown = bands
        self._table = Readings(self._shown, table)
        return True

    def readings(self) -> Readings:
        return self._table or super().readings()

    def reading(self, band: int) -> Reading:
        return self._readings[band]

    def in_view(self) -> Sequence[int]:
        return list(self._readings)
