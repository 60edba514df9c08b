"""Messages for the user that are said once a run, however many slots and tunings earn them."""

import logging
from collections import defaultdict

log = logging.getLogger(__name__)

_MOST_OF_A_KIND = 4
"""Enough to show where a fault lies, and too few to bury the results."""


class Notices:
    """Logs the first message of each kind. Whatever may repeat itself keeps one of these."""

    def __init__(self) -> None:
        self._said: defaultdict[str, set[object]] = defaultdict(set)

    def note(self, kind: str, message: str) -> None:
        """Say what was inferred."""
        self._say(logging.INFO, kind, message)

    def warn(self, kind: str, message: str, about: object = None) -> None:
        """Say what may make a verdict wrong: once for each of the first few things it is about."""
        self._say(logging.WARNING, kind, message, about)

    def _say(self, level: int, kind: str, message: str, about: object = None) -> None:
        if about not in self._said[kind] and len(self._said[kind]) < _MOST_OF_A_KIND:
            self._said[kind].add(about)
            log.log(level, message)
