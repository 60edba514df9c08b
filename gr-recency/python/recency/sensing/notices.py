"""Messages for the user that are said once a run, however many slots and tunings earn them."""

import logging

log = logging.getLogger(__name__)


class Notices:
    """Logs the first message of each kind."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def note(self, kind: str, message: str) -> None:
        """Say what was inferred."""
        self._say(logging.INFO, kind, message)

    def warn(self, kind: str, message: str) -> None:
        """Say what may make a verdict wrong."""
        self._say(logging.WARNING, kind, message)

    def _say(self, level: int, kind: str, message: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            log.log(level, message)
