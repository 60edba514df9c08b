"""SIGINT and SIGTERM, which both ask a command to stop."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

_STOPPING = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def on_a_signal(stop: Callable[[], None]) -> Iterator[None]:
    """Within this, either signal calls `stop`. The earlier handlers come back afterwards."""
    with ExitStack() as stack:
        for number in _STOPPING:
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop()))
        yield


@contextmanager
def until_a_signal() -> Iterator[None]:
    """The first SIGINT or SIGTERM ends the block. `timeout` sends two, so more are ignored."""

    def interrupt() -> None:
        for number in _STOPPING:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    with on_a_signal(interrupt), suppress(KeyboardInterrupt):
        yield
