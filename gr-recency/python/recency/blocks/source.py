"""The source block: it owns its radio or recording, and runs the loop in its work thread."""

import time
from collections.abc import Sequence

import numpy as np
import pmt
from gnuradio import gr

from recency.blocks.messages import slot_to_pmt
from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor
from recency.sensing.source import Dwell, Samples

_WORK_DONE = -1
_BUFFER_SAMPLES = 2**18
_TURN_S = 0.02
_SLOTS = pmt.intern("slots")
_WAKE = pmt.intern("wake")
_TAGS = tuple(pmt.intern(key) for key in ("slot", "band", "center_hz", "rx_freq", "rx_rate"))


class RecencySource(gr.sync_block):
    """Senses one band a slot, and lets the policy pick the next.

    The stream carries each dwell's samples, where there is IQ. The first of them is tagged with
    `slot`, `band`, `center_hz` (the band's), `rx_freq` (the tuning's) and `rx_rate`. Port `slots`
    carries each slot as a dict.

    Attributes:
        sensor: The loop, for `sensor.summary()` and the like.
        error: What ended the run, if it was not the end of the source.
    """

    def __init__(self, sensor: Sensor) -> None:
        gr.sync_block.__init__(self, "recency_source", in_sig=None, out_sig=[np.complex64])
        self.sensor = sensor
        self.error: Exception | None = None
        self._unsent: Samples = np.empty(0, np.complex64)
        self._ended = False
        self.set_min_output_buffer(0, _BUFFER_SAMPLES)
        self.message_port_register_out(_SLOTS)
        self.message_port_register_in(_WAKE)
        self.set_msg_handler(_WAKE, self.wake)

    def wake(self, message: object) -> None:
        """Do nothing: a message's arrival is what ends the scheduler's nap."""

    def work(self, input_items: Sequence[Samples], output_items: Sequence[Samples]) -> int:
        """Sense until the buffer is full, or the scheduler is due a turn."""
        out, filled = output_items[0], 0
        turn_ends_s = time.monotonic() + _TURN_S
        while filled < len(out):
            if not len(self._unsent):
                if self._ended or time.monotonic() > turn_ends_s:
                    break
                self._sense(self.nitems_written(0) + filled)
            part = self._unsent[: len(out) - filled]
            out[filled : filled + len(part)] = part
            self._unsent = self._unsent[len(part) :]
            filled += len(part)
        if filled:
            return filled
        if self._ended:
            return _WORK_DONE
        # A source that makes no samples is put to sleep for 250 ms, unless a message waits.
        self.to_basic_block()._post(_WAKE, pmt.PMT_NIL)
        return 0

    def _sense(self, offset: int) -> None:
        # An exception that leaves `work` kills this thread, and the flowgraph then waits for ever.
        try:
            slot = self.sensor.step()
            if slot is None:
                self._ended = True
                self.sensor.close()
                return
            self.message_port_pub(_SLOTS, slot_to_pmt(slot))
            dwell = self.sensor.source.dwell()
            if dwell is not None and len(dwell.samples):
                self._tag(offset, slot, dwell)
                self._unsent = dwell.samples
        except Exception as error:
            self.error, self._ended = error, True
            self.report(error)

    def report(self, error: Exception) -> None:
        """Tell the user why the run ends."""
        gr.logger(self.alias()).error(str(error))

    def _tag(self, offset: int, slot: Slot, dwell: Dwell) -> None:
        values = (
            pmt.from_long(slot.slot),
            pmt.from_long(slot.band),
            pmt.from_double(slot.center_hz or 0.0),
            pmt.from_double(dwell.center_hz),
            pmt.from_double(dwell.rate_hz),
        )
        for key, value in zip(_TAGS, values, strict=True):
            self.add_item_tag(0, offset, key, value)

    def stop(self) -> bool:
        """Release the radio or the files."""
        self.sensor.close()
        return True
