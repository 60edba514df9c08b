"""What a run puts out: a Slot each time round the loop, and a Summary of them all."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Slot:
    """One turn of the loop. docs/formats.md describes the fields."""

    slot: int
    time_s: float
    band: int
    center_hz: float | None
    idle: bool | None
    reward: float | None
    power_db: float | None
    floor_db: float | None
    threshold_db: float | None
    unsure: bool = False

    def as_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        return {name: getattr(self, name) for name in self.__slots__}


@dataclass(frozen=True)
class BandSummary:
    """What is known of one band. docs/formats.md describes the fields."""

    band: int
    name: str | None
    center_hz: float | None
    width_hz: float | None
    sensed: int
    no_reading: int
    idle_fraction: float | None
    mean_reward: float | None
    power_db: float | None
    floor_db: float | None
    threshold_db: float | None
    index: float | None
    unsure: bool
    excluded: bool


@dataclass(frozen=True)
class Summary:
    """A run so far. docs/formats.md describes the fields."""

    policy: str
    slots: int
    no_reading: int
    idle_fraction: float | None
    mean_reward: float | None
    best_band: int | None
    current_band: int | None
    bands: tuple[BandSummary, ...]
    retunes: int = 0
    overflows: int = 0
    hop_s: float | None = None
    sensing_s: float = 0.0
    resumed_slots: int = 0

    def as_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        return asdict(self) | {"bands": [asdict(band) for band in self.bands]}
