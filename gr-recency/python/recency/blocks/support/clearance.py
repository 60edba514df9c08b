"""Which band is clear now."""

from collections.abc import Iterator, Sequence

from recency.bands.band import Band
from recency.sensing.results import Slot

Notice = dict[str, object]


class Clearance:
    """Turns slots into notices of change. At most one band is clear: the one being sensed."""

    def __init__(self, bands: Sequence[Band]) -> None:
        self._bands = bands
        self._clear: Slot | None = None

    def after(self, slot: Slot) -> Iterator[Notice]:
        """The notices that a slot gives rise to."""
        before, self._clear = self._clear, slot if slot.idle else None
        if before and slot.idle and before.band == slot.band:
            return
        if before:
            verdict = "no_reading" if slot.idle is None else "busy"
            yield self._notice(before.band, slot, verdict if before.band == slot.band else "left")
        if slot.idle:
            yield self._notice(slot.band, slot, "idle")

    def withdraw(self) -> Iterator[Notice]:
        """Sensing stops, so no band is known to be clear."""
        before, self._clear = self._clear, None
        if before:
            yield self._notice(before.band, before, "stopped")

    def _notice(self, band: int, slot: Slot, reason: str) -> Notice:
        return {
            "clear": reason == "idle",
            "reason": reason,
            "unsure": reason == "idle" and slot.unsure,
            "band": band,
            "center_hz": self._bands[band].center_hz,
            "width_hz": self._bands[band].width_hz,
            "slot": slot.slot,
            "time_s": slot.time_s,
        }
