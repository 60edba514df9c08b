"""Notes, warnings and errors on stderr."""

import logging
import sys

from recency.reports.text import printable


class MessageHandler(logging.Handler):
    """Prints the package's log records, and keeps the warnings for the JSON summary."""

    KEPT_WARNINGS = 100

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING
        if is_warning and len(self.warnings) < self.KEPT_WARNINGS:
            self.warnings.append(record.getMessage())
        self.show("warning" if is_warning else "note", record.getMessage())

    @staticmethod
    def show(kind: str, message: str) -> None:
        """Write one message to stderr, in one piece, as several processes may share it."""
        sys.stderr.write(f"{kind}: {printable(message)}\n")
