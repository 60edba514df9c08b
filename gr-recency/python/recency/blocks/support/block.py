"""The base of our blocks. It guards against the ways in which a Python block hangs or crashes."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from recency.blocks.support.messages import Pmt, decode, encode, symbol
from recency.detection.dwell import Samples
from recency.errors import InputError, RecencyError
from recency.sensing.warning_log import Keeper

log = logging.getLogger(__name__)

WORK_DONE = -1
_DROPS_LOGGED = 10
_DROPS_PER_REMINDER = 1000

# A flowgraph does not own its Python blocks, and the process crashes if one is collected.
_IN_USE: set["Block"] = set()


class Block(gr.basic_block):
    """An exception that leaves a block kills its thread, and the flowgraph then waits for ever.

    Here it ends the run with a message.

    Attributes:
        error: What ended the run, if it did not end as it should.
        dropped: How many malformed messages have come in.
    """

    def __init__(
        self, name: str, outputs: Sequence[str] = (), *, iq_in: bool = False, iq_out: bool = False
    ) -> None:
        super().__init__(name, [np.complex64] * iq_in, [np.complex64] * iq_out)
        self.error: Exception | None = None
        self.dropped = 0
        self._running = self._ended = False
        self._heard: set[str] = set()
        self._outputs = outputs
        self._inputs: dict[str, Callable[[Pmt], None]] = {}
        for port in outputs:
            self.message_port_register_out(symbol(port))

    def to_basic_block(self) -> Any:
        """Called when the block is connected."""
        _IN_USE.add(self)
        return super().to_basic_block()

    def start(self) -> bool:
        """Called when the flowgraph starts, and again on `unlock`."""
        _IN_USE.add(self)
        subscribed = {port: self.message_subscribers(symbol(port)) for port in self._outputs}
        self._heard = {port for port, blocks in subscribed.items() if pmt.is_pair(blocks)}
        self._running = True
        self._guarded(self._resume)
        return True

    def stop(self) -> bool:
        """Called when the flowgraph stops or ends, and also on `lock`, so `start` may follow."""
        self._drain()
        self._guarded(self._pause)
        self._running = False
        _IN_USE.discard(self)
        return True

    def general_work(self, input_items: Sequence[Samples], output_items: Sequence[Samples]) -> int:
        """Called by the scheduler, for a block with a stream."""
        try:
            return WORK_DONE if self.error else self._work([*input_items, *output_items][0])
        except Exception as error:
            self._fail(error)
            return WORK_DONE

    def _resume(self) -> None:
        """Get ready to run."""

    def _pause(self) -> None:
        """Put out what is held back."""

    def _work(self, samples: Samples) -> int:
        """Read or fill the stream's buffer. Return the samples produced, or WORK_DONE."""
        raise NotImplementedError

    def _end(self) -> None:
        """End the run. This is how a block without a stream tells the scheduler."""
        self._ended = True
        self._post_system(done=True)

    def _post_system(self, done: bool) -> None:
        self.gateway._post(symbol("system"), pmt.cons(symbol("done"), pmt.from_long(int(done))))

    def _guarded(self, action: Callable[[], object]) -> None:
        try:
            action()
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        if self.error is None:
            self.error = error
            self._report(error)
        self._end()

    def _report(self, error: Exception) -> None:
        unforeseen = None if isinstance(error, RecencyError) else error
        log.error(f"{self.alias()} ends the run: {error}", exc_info=unforeseen)

    def _send(self, port: str, fields: Callable[[], Mapping[str, object]]) -> None:
        """Publish a dict. It is not even made when nothing is connected."""
        if port in self._heard:
            self.message_port_pub(symbol(port), encode(fields()))

    def _listen(self, port: str, kind: type, handle: Callable[[Any], None]) -> None:
        """Add an input. A message that is not a `kind`, or raises InputError, is dropped."""

        def receive(message: Pmt) -> None:
            try:
                handle(decode(message, kind))
            except InputError as error:
                self._drop(port, error)
            except Exception as error:
                self._fail(error)

        self.message_port_register_in(symbol(port))
        self._set_handler(port, receive)
        self._inputs[port] = receive

    def _set_handler(self, port: str, handler: Callable[[Pmt], None]) -> None:
        # GNU Radio looks a handler up on the block, by its name.
        handler.__name__ = f"_receive_{port}"
        setattr(self, handler.__name__, handler)
        self.set_msg_handler(symbol(port), handler)

    def _drain(self) -> None:
        """Take the messages that came too late for the block's thread: a sender's last ones."""
        for port in self._inputs:
            self._drain_port(port)

    def _drain_port(self, port: str) -> None:
        while (message := self.delete_head_nowait(symbol(port))) is not None:
            self._inputs[port](message)

    def _drop(self, port: str, error: InputError) -> None:
        self.dropped += 1
        if self.dropped <= _DROPS_LOGGED or self.dropped % _DROPS_PER_REMINDER == 0:
            log.warning(
                f"{self.alias()} dropped a message on `{port}` ({self.dropped} so far). {error}"
            )

    def _change(self, change: Callable[[], object]) -> None:
        """Apply a setting. PyQt aborts the program if a slider's callback raises."""
        try:
            change()
        except InputError as error:
            log.warning(f"{self.alias()} keeps its setting. {error}")


class DetectingBlock(Block):
    """Each setting takes effect from the next slot. A bad one is logged, and the old one stays."""

    def set_pfa(self, pfa: float) -> None:
        """Set the false-alarm probability."""
        self._change(lambda: self._set_detection(pfa=pfa))

    def set_margin_db(self, margin_db: float) -> None:
        """Set the margin for noise uncertainty."""
        self._change(lambda: self._set_detection(margin_db=margin_db))

    def set_noise_floor_db(self, noise_floor_db: float | None) -> None:
        """Set the floor. None goes back to the estimate."""
        self._change(lambda: self._set_detection(noise_floor_db=noise_floor_db))

    def set_threshold_db(self, threshold_db: float | None) -> None:
        """Set the threshold. None goes back to working it out."""
        self._change(lambda: self._set_detection(threshold_db=threshold_db))

    def _set_detection(self, **changes: float | None) -> None:
        self.sensor.set_detection(**changes)


def _printers() -> list[logging.Handler]:
    handlers = [*logging.root.handlers, *logging.getLogger("recency").handlers]
    return [handler for handler in handlers if not isinstance(handler, Keeper)]


class _Console(logging.StreamHandler):  # type: ignore[type-arg]
    """A flowgraph made by GRC sets up no logging, and its user must still see our notes."""

    def emit(self, record: logging.LogRecord) -> None:
        if _printers() == [self]:
            super().emit(record)


console = _Console()
console.setFormatter(logging.Formatter("gr-recency: %(message)s"))
_ours = logging.getLogger("recency")
if not _printers():
    _ours.addHandler(console)
    _ours.setLevel(_ours.level or logging.INFO)
