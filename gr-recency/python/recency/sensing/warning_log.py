"""Keeps a run's warnings for its summary."""

import logging
import threading
import weakref

_MOST_WARNINGS = 100
"""A radio that fails all day must not fill the memory."""


class WarningLog:
    """The warnings that are logged from now until `close`. Make it before the source is opened."""

    def __init__(self) -> None:
        self.messages: list[str] = []
        logging.getLogger("recency").addHandler(_KEEPER)
        _KEEPER.open_logs.add(self)
        self.claim()

    def claim(self) -> None:
        """What this thread logs next is this run's, and no other's."""
        _KEEPER.thread.log = self

    def close(self) -> None:
        """Keep no more."""
        _KEEPER.open_logs.discard(self)


class Keeper(logging.Handler):
    """Hands a warning to the run that its thread works for, or else to every open run."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.open_logs: weakref.WeakSet[WarningLog] = weakref.WeakSet()
        self.thread = threading.local()

    def emit(self, record: logging.LogRecord) -> None:
        own = getattr(self.thread, "log", None)
        open_logs = list(self.open_logs)
        for log in [each for each in open_logs if each is own] or open_logs:
            if len(log.messages) < _MOST_WARNINGS:
                log.messages.append(record.getMessage())
        # Python prints a warning that finds no handler. This one must not put an end to that.
        alone = logging.getLogger("recency").handlers == [self] and not logging.root.handlers
        if alone and logging.lastResort:
            logging.lastResort.handle(record)


_KEEPER = Keeper()
