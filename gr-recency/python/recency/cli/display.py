"""The table that stays up to date on a terminal, and the progress lines that a pipe gets."""

import sys
import time
from typing import TYPE_CHECKING

from recency.reports.answer import headline, status_line
from recency.sensing.sensor import Sensor

if TYPE_CHECKING:
    from rich.live import Live

_FIRST_S = 0.5
_REDRAW_S = 0.25
_LINE_S = 10.0


class Display:
    """Shows a long run's progress on stderr. A short one shows nothing."""

    def __init__(self, sensor: Sensor, top: int | None) -> None:
        self._sensor, self._top = sensor, top
        self._on_terminal = sys.stderr.isatty()
        self._due_s = time.monotonic() + (_FIRST_S if self._on_terminal else _LINE_S)
        self._live: Live | None = None

    def refresh(self) -> None:
        """Redraw, if it is time to."""
        if time.monotonic() < self._due_s:
            return
        from rich.console import Console
        from rich.live import Live

        from recency.reports.run.table import live_view

        summary, progress = self._sensor.summary(), self._sensor.progress()
        self._due_s = time.monotonic() + (_REDRAW_S if self._on_terminal else _LINE_S)
        if not self._on_terminal:
            if summary.slots > summary.resumed_slots:
                print(f"{status_line(summary, progress)}. {headline(summary)}", file=sys.stderr)
            return
        if self._live is None:
            self._live = Live(console=Console(stderr=True), auto_refresh=False, transient=True)
            self._live.start()
        self._live.update(live_view(summary, progress, self._live.console, self._top), refresh=True)

    def close(self) -> None:
        """Take the table off the screen."""
        if self._live is not None:
            self._live.stop()
