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
    held_band: int | None = None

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
    readings: int = 0
    occupancy: float | None = None
    occupancy_low: float | None = None
    occupancy_high: float | None = None
    recent_occupancy: float | None = None
    peak_db: float | None = None
    expected_reward: float | None = None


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
    ranking: tuple[int, ...] = ()
    tied: tuple[int, ...] = ()
    confidence: str = "none"
    reason: str | None = None
    listen_slots: int | None = None
    listen_s: float | None = None
    held_band: int | None = None
    held_age_s: float | None = None
    engine: str = "direct"
    warnings: tuple[str, ...] = ()
    error: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        lists = {name: list(getattr(self, name)) for name in ("ranking", "tied", "warnings")}
        return vars(self) | lists | {"bands": [vars(band).copy() for band in self.bands]}


@dataclass(frozen=True)
class ChannelChange:
    """The held channel has changed. docs/network.md describes the fields."""

    slot: int
    time_s: float
    band: int | None
    previous_band: int | None
    name: str | None
    center_hz: float | None
    width_hz: float | None
    reason: str
    age_s: float | None

    def as_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        return asdict(self)
