"""What the blocks that hold a policy share: their ports, setters and files."""

import threading
import time
import weakref
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path

from recency.blocks.support.clearance import Clearance, Notice
from recency.blocks.support.link import LinkBlock
from recency.blocks.support.panorama import Panorama
from recency.errors import InputError
from recency.outputs import check_outputs
from recency.runfiles.slot_log import SlotLog
from recency.runfiles.state_file import StateFile
from recency.sensing.results import Slot
from recency.sensing.sensor import Sensor

PORTS = ("slots", "clear", "summary", "follow", "channel")
RECENT_SLOTS = 200
_SUMMARY_EVERY_S = 0.1
_SUMMARY_TIME_SHARE = 0.1
_ROW_EVERY_S = 0.05

File = str | Path | None


class LearningBlock(LinkBlock):
    """Puts a Sensor's results out on `slots`, `clear`, `summary` and, if it has one, `spectrum`."""

    def _attach(self, sensor: Sensor, log: File, state: File, inputs: Iterable[Path] = ()) -> None:
        sensor.engine = "gnuradio"
        self._clearance = Clearance(sensor.source.bands)
        self._recent: deque[Slot] = deque(maxlen=RECENT_SLOTS)
        self._summary_due_s = self._row_due_s = 0.0
        self._panorama: Panorama | None = None
        self._stepping = threading.RLock()
        log_path, state_path = (Path(name).expanduser() if name else None for name in (log, state))
        with ExitStack() as stack:
            stack.callback(sensor.close)
            check_outputs([log_path, state_path], inputs)
            self._state = state_path and stack.enter_context(
                closing(StateFile(state_path, sensor.learner))
            )
            self._log = log_path and stack.enter_context(closing(SlotLog(log_path, sensor)))
            # `stop` cannot tell the end from a `lock`, so all stays open until `close` or exit.
            self._close = weakref.finalize(self, _close, sensor, self._stepping, stack.pop_all())
        self._join_link(sensor)

    def close(self) -> None:
        """End the run for good: release the radio or recording, and finish the log."""
        self._close()

    def set_bonus(self, bonus: float | None) -> None:
        """Change C in sqrt(C ln(n/tau)), and keep what was learnt."""
        self._change(lambda: self.sensor.learner.set_bonus(bonus))

    def set_excluded(self, bands: Iterable[int]) -> None:
        """Keep the policy off these bands, and let it back on all others."""
        self._change(lambda: self._exclude(set(bands)))

    def _exclude(self, excluded: set[int]) -> None:
        learner, every = self.sensor.learner, set(range(len(self.sensor.source.bands)))
        if not excluded < every:
            raise InputError(f"Exclude some of the bands 0 to {len(every) - 1}, but not all.")
        for band in sorted(every, key=excluded.__contains__):
            learner.exclude(band, band in excluded)

    def _step(self) -> Slot | None:
        with self._stepping:
            return self.sensor.step()

    def _publish(self, slot: Slot) -> None:
        self._send("slots", slot.as_dict)
        if "clear" in self._heard:
            self._announce(self._clearance.after(slot))
        if "spectrum" in self._heard:
            self._show_spectrum(slot)
        self._recent.append(slot)
        if time.monotonic() >= self._summary_due_s:
            self._send_summary()
            self._write_files()

    def _announce(self, notices: Iterable[Notice]) -> None:
        for notice in notices:
            self._send("clear", notice.copy)

    def _show_spectrum(self, slot: Slot) -> None:
        source = self.sensor.source
        spectrum = source.spectrum()
        if spectrum is None:
            return
        self._panorama = self._panorama or Panorama(source.bands)
        self._panorama.add(spectrum)
        if time.monotonic() >= self._row_due_s:
            self._row_due_s = time.monotonic() + _ROW_EVERY_S
            row = {
                "time_s": slot.time_s,
                "frequency_hz": self._panorama.frequency_hz,
                "level_db": self._panorama.take_row(),
                "held_hz": None
                if slot.held_band is None
                else source.bands[slot.held_band].edges_hz,
            }
            self._send("spectrum", row.copy)

    def _send_summary(self) -> None:
        began_s = time.monotonic()
        self._send("summary", self._summary)
        # With very many bands a summary is slow to make, and must not crowd out the sensing.
        cost_s = time.monotonic() - began_s
        self._summary_due_s = began_s + max(_SUMMARY_EVERY_S, cost_s / _SUMMARY_TIME_SHARE)

    def _summary(self) -> dict[str, object]:
        return self.sensor.summary().as_dict() | {
            "recent_band": [slot.band for slot in self._recent],
            "recent_idle": [slot.idle for slot in self._recent],
            "ended": self._ended,
        }

    def _write_files(self) -> None:
        if self._log:
            self._log.flush()
        if self._state and self._close.alive:
            self._state.save_if_due()

    def _pause(self) -> None:
        if not self._ended:
            self._wind_up()

    def _wind_up(self) -> None:
        self._announce(self._clearance.withdraw())
        self._send_summary()
        self._write_files()
        if self._state and self._close.alive:
            self._state.save()

    def _end(self) -> None:
        self.sensor.error = self.sensor.error or self.error
        if not self._ended:
            # The last messages must be out before the scheduler tells their readers to finish.
            self._ended = True
            self._guarded(self.close)
            self._guarded(self._wind_up)
        super()._end()


def _close(sensor: Sensor, stepping: threading.RLock, files: ExitStack) -> None:
    sensor.stop()
    with stepping:
        files.close()
