"""A clean end for a command that waits outside the sensing loop."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def until_a_signal() -> Iterator[None]:
    """The first SIGINT or SIGTERM ends the block. `timeout` sends two, so more are ignored."""
    stopping = (signal.SIGINT, signal.SIGTERM)

    def interrupt(*_: object) -> None:
        for number in stopping:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    with ExitStack() as stack, suppress(KeyboardInterrupt):
        for number in stopping:
            stack.callback(signal.signal, number, signal.signal(number, interrupt))
        yield
