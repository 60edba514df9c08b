"""What the detector puts out."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Reading:
    """The detector's word on one band in one slot.

    Attributes:
        idle: None when there was no reading, which is never the same as idle.
        unsure: The floor behind the verdict may be a signal, or the reverse.
    """

    idle: bool | None
    power_db: float | None = None
    floor_db: float | None = None
    threshold_db: float | None = None
    unsure: bool = False


NO_READING = Reading(None)
