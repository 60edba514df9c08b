"""The source block: it owns its radio or recording, and runs the loop in its work thread."""

import time

import numpy as np
import pmt

from recency.blocks.support.block import WORK_DONE, DetectingBlock
from recency.blocks.support.learning import PORTS, File, LearningBlock
from recency.blocks.support.messages import encode, symbol
from recency.detection.dwell import Samples
from recency.recordings.opening import input_files
from recency.sensing.pacing import Pacer
from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

_BUFFER_SAMPLES = 2**18
_TURN_S = 0.02
_NOTHING: Samples = np.empty(0, np.complex64)


class RecencySource(LearningBlock, DetectingBlock):
    """Senses one band a slot, and lets the policy pick the next.

    The stream carries each dwell's samples, where there is IQ. The first of them is tagged with
    `slot`, `band`, `center_hz` (the band's), `rx_freq` (the tuning's) and `rx_rate`. Ports `freq`
    and `bw` give those last two whenever they change, for the axis of a QT GUI sink.

    Args:
        sensor: From `recency.sense`, `recency.replay` or `recency.demo`.
        realtime: Play a recording or a simulation at its true speed.
        samples: Put the dwells on the stream. A replay is faster without them.
        log: Where to write the slot log.
        state: Where to keep what is learnt, and resume from.
        recording: The file that is replayed, so that neither of those overwrites it.
    """

    def __init__(
        self,
        sensor: Sensor,
        *,
        realtime: bool = False,
        samples: bool = True,
        log: File = None,
        state: File = None,
        recording: File = None,
    ) -> None:
        super().__init__("recency_source", (*PORTS, "spectrum", "freq", "bw"), iq_out=True)
        self._attach(sensor, log, state, input_files([recording]) if recording else ())
        self._realtime = realtime
        self._samples = samples
        self._pacer = Pacer()
        self._held: Slot | None = None
        self._unsent = _NOTHING
        self._axis: dict[str, float] = {}
        self.set_min_output_buffer(0, _BUFFER_SAMPLES)
        # The stock handler would end the run when any block that sends to `rate` finishes.
        self._set_handler("system", lambda _: None)

    def _resume(self) -> None:
        self._pacer = Pacer()
        # GNU Radio notes a buffer's size as its maximum, and at the next start ignores the minimum.
        if self.max_output_buffer(0) >= _BUFFER_SAMPLES:
            self.set_max_output_buffer(0, -1)

    def _work(self, samples: Samples) -> int:
        """Sense until the buffer is full, or the scheduler is due a turn."""
        filled, turn_ends_s = 0, time.monotonic() + _TURN_S
        while filled < len(samples):
            if not len(self._unsent) and not self._sense(filled, turn_ends_s):
                break
            part = self._unsent[: len(samples) - filled]
            samples[filled : filled + len(part)] = part
            self._unsent = self._unsent[len(part) :]
            filled += len(part)
        if filled:
            return filled
        if self._ended:
            return WORK_DONE
        # A source that makes no samples is put to sleep for 250 ms, unless a message waits.
        self._post_system(done=False)
        return 0

    def _sense(self, filled: int, turn_ends_s: float) -> bool:
        """Put out the next slot. Return False if there is none in this turn."""
        if self._ended or time.monotonic() > turn_ends_s:
            return False
        try:
            self._drain_port("transmit")  # The turn's end would be ten dwells too late.
            slot = self._held = self._held or self._step()
            if slot is None:
                self._end()
            elif not self._realtime or self._pacer.wait(
                slot.time_s, turn_ends_s - time.monotonic()
            ):
                self._held = None
                self._publish(slot)
                self._load_dwell(slot, filled)
        except Exception as error:  # The samples already in the buffer are still to be handed on.
            self._fail(error)
        return not (self._ended or self._held)

    def _load_dwell(self, slot: Slot, filled: int) -> None:
        dwell = self.sensor.source.dwell() if self._samples else None
        if dwell is None or not len(dwell.samples):
            return
        self._unsent = dwell.samples
        tags = {
            "slot": slot.slot,
            "band": slot.band,
            "center_hz": slot.center_hz,
            "rx_freq": float(dwell.center_hz),
            "rx_rate": float(dwell.rate_hz),
        }
        offset = self.nitems_written(0) + filled
        for key, value in tags.items():
            self.add_item_tag(0, offset, symbol(key), encode(value))
        for port, value_hz in (("freq", dwell.center_hz), ("bw", dwell.rate_hz)):
            if port in self._heard and self._axis.get(port) != value_hz:
                self._axis[port] = value_hz
                self.message_port_pub(symbol(port), pmt.cons(symbol(port), encode(float(value_hz))))
