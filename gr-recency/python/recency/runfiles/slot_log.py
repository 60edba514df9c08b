"""Writes the slot log: JSON Lines with an opening line, a line a slot, and the summary."""

import contextlib
import threading
import time
from dataclasses import fields
from datetime import datetime, timezone
from pathlib import Path

import msgspec

from recency import __version__
from recency.outputs import cannot_write
from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

FORMAT = "recency-log"
VERSION = 2
_BUFFER_BYTES = 2**16
_INTERIM_S = 10.0
"""A run that is killed leaves an answer that is this old, unless slots are few and bands many."""
_INTERIM_SHARE = 0.25
"""Interim summaries take at most this much of the room that the slots take."""


class SlotLog:
    """Logs a sensor's slots. The file ends on a whole line, even when the disk fills.

    A run that resumes from a state file adds to its log. Any other starts the file anew.
    """

    def __init__(self, path: Path, sensor: Sensor) -> None:
        self._path = path
        self._sensor = sensor
        self._encoder = msgspec.json.Encoder()
        self._buffer = bytearray()
        self._lock = threading.Lock()
        self._interim_due_s = time.monotonic() + _INTERIM_S
        self._interim_owed_bytes = 0.0
        try:
            self._file = path.open("ab" if sensor.learner.slots else "wb", buffering=0)
        except OSError as error:
            raise cannot_write(path, error) from error
        settings = {f.name: getattr(sensor.settings, f.name) for f in fields(sensor.settings)}
        if callable(settings["bonus"]):
            settings["bonus"] = "function"
        self._add(
            {
                "format": FORMAT,
                "version": VERSION,
                "program": f"gr-recency {__version__}",
                "started": datetime.now(timezone.utc).isoformat(timespec="seconds"),
                "slot_s": sensor.source.slot_s,
                "settings": settings,
                "bands": sensor.source.bands,
            }
        )
        sensor.listeners.append(self._add_slot)
        sensor.learner.report_listeners.append(self._add_report)

    def _add(self, line: object) -> int:
        """Return the line's length."""
        with self._lock:
            before = len(self._buffer)
            self._encoder.encode_into(line, self._buffer, -1)
            self._buffer += b"\n"
            return len(self._buffer) - before

    def _add_report(self, slot: int, band: int, reward: float) -> None:
        self._add({"for_slot": int(slot), "band": int(band), "reward": float(reward)})

    def _add_slot(self, slot: Slot) -> None:
        self._interim_owed_bytes -= self._add(slot)
        if self._interim_owed_bytes <= 0 and time.monotonic() >= self._interim_due_s:
            self._interim_owed_bytes = (
                self._add({"so_far": self._sensor.summary()}) / _INTERIM_SHARE
            )
            self._interim_due_s = time.monotonic() + _INTERIM_S
        if len(self._buffer) > _BUFFER_BYTES:
            self.flush()

    def flush(self) -> None:
        """Hand the lines so far to the operating system."""
        with self._lock:
            lines, self._buffer = self._buffer, bytearray()
            written = 0
            try:
                while written < len(lines) and not self._file.closed:
                    written += self._file.write(lines[written:])
            except OSError as error:
                cut_bytes = written - (lines.rfind(b"\n", 0, written) + 1)
                with self._file, contextlib.suppress(OSError):
                    self._file.truncate(self._file.tell() - cut_bytes)
                raise cannot_write(self._path, error) from error

    def close(self) -> None:
        """End the log with the summary."""
        self._add({"summary": self._sensor.summary()})
        self.flush()
        self._file.close()
