"""The ports that join a block to the user's own link."""

from recency.blocks.support.block import Block
from recency.blocks.support.messages import Achieved, OnAir
from recency.errors import InputError
from recency.sensing.channel import ECHO_S
from recency.sensing.results import ChannelChange
from recency.sensing.sensor import Sensor


class LinkBlock(Block):
    """Names the held channel on `follow` and `channel`, and listens on `rate` and `transmit`.

    Attributes:
        sensor: The loop, for `sensor.summary()` and the like.
    """

    def _join_link(self, sensor: Sensor) -> None:
        self.sensor = sensor
        self._just_moved = False
        sensor.channel_listeners.append(self._tell_channel)
        self._listen("rate", Achieved, self._learn_rate)
        self._listen("transmit", OnAir, self._hear_transmitter)

    def _tell_channel(self, change: ChannelChange) -> None:
        self._just_moved = True
        if not self._running:  # A stopped flowgraph looks like a stall, and its blocks may be gone.
            return
        # Stock blocks complain of any other key, and have no word for "no channel".
        if change.center_hz is not None:
            self._send("follow", lambda: {"freq": float(change.center_hz or 0.0)})
        self._send("channel", change.as_dict)

    def _learn_rate(self, achieved: Achieved) -> None:
        learner, slot, band = self.sensor.learner, achieved.slot, achieved.band
        if achieved.rate_bps is None and achieved.reward is None:
            raise InputError("It needs `rate_bps` or `reward`.")
        if slot is None and band is None:
            band, spans_a_move, self._just_moved = self.sensor.held_band, self._just_moved, False
            if band is None or spans_a_move:
                return
        slot = learner.slots if slot is None else slot
        if achieved.rate_bps is not None:
            learner.report_rate(slot, achieved.rate_bps, band)
        elif achieved.reward is not None:
            learner.report_reward(slot, achieved.reward, band)

    def _hear_transmitter(self, said: OnAir) -> None:
        if said.duration_s is not None and not said.duration_s >= 0:
            raise InputError(f"`duration_s` is 0 or more, not {said.duration_s:g}.")
        until_off_s = (said.duration_s or 0.0) + ECHO_S + self._backlog_s()
        until_told = said.on and said.duration_s is None
        self.sensor.set_transmitting(said.on, said.band, None if until_told else until_off_s)

    def _backlog_s(self) -> float:
        """How much of the stream waits in the block's input."""
        return 0.0
