"""The sensor block, for people who keep their own source: IQ in, tune commands out."""

from typing import Any

import pmt

from recency.bands.lists import Bands
from recency.blocks.support.block import WORK_DONE
from recency.blocks.support.learning import PORTS, File, LearningBlock
from recency.blocks.support.listening import ListeningBlock
from recency.blocks.support.messages import symbol
from recency.detection.dwell import Samples
from recency.sensing.sensor import Sensor
from recency.sensing.warning_log import WarningLog


class RecencySensor(LearningBlock, ListeningBlock):
    """Runs the whole loop on another block's samples.

    It cannot see that block's queue, and no tag marks where a tune takes hold, so after each tune
    it discards as much as the radio's profile says may be stale.

    Args:
        bands: As --bands takes them.
        rate_hz: The stream's sample rate.
        log: Where to write the slot log.
        state: Where to keep what is learnt, and resume from.
        options: `tune`, `center_hz`, `radio`, `discard_s` and `ppm`, as in docs/gnuradio.md, and
            the fields of `recency.Settings`.
    """

    def __init__(
        self, bands: Bands, rate_hz: float, *, log: File = None, state: File = None, **options: Any
    ) -> None:
        super().__init__("recency_sensor", ("tune", *PORTS, "spectrum"), iq_in=True)
        self._waiting = 0
        warnings = WarningLog()
        settings = self._open(bands, rate_hz, options)
        self._attach(Sensor(self._source, settings, warnings), log, state)

    def _work(self, samples: Samples) -> int:
        sensor = self.sensor
        first, self._waiting = self.nitems_read(0), len(samples)
        ready = self._hear(samples, sensor.learner.choose())
        for tag in self.get_tags_in_range(0, first, self.nitems_read(0), symbol("transmit")):
            sensor.set_transmitting(not pmt.is_false(tag.value))  # It is exact, so needs no guard.
        if ready and (slot := self._step()):
            self._publish(slot)
        if sensor.stopped or sensor.progress() == 1:
            self._end()
        return WORK_DONE if self._ended else 0

    def _backlog_s(self) -> float:
        return self._waiting / self._tuning.rate_hz
