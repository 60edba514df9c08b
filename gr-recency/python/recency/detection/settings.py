"""What a user can set about the detector."""

from collections.abc import Iterable
from dataclasses import dataclass

from recency.bands.band import Band
from recency.errors import InputError

DEFAULT_DWELL_S = 0.002
MAX_DWELL_SAMPLES = 2**24
MIN_DWELL_SAMPLES = 32


@dataclass(frozen=True)
class DetectorSettings:
    """The part of `Settings` that the detector reads."""

    dwell_s: float | None = None
    pfa: float = 0.01
    margin_db: float = 2.0
    noise_floor_db: float | None = None
    threshold_db: float | None = None

    def given_floor_db(self, band: Band) -> float | None:
        """A band's floor where it is known: that of these settings, else the band's own."""
        return band.noise_floor_db if self.noise_floor_db is None else self.noise_floor_db

    def needs_estimate(self, bands: Iterable[Band]) -> bool:
        """Whether the verdict on any of these bands will rest on an estimated floor."""
        return self.threshold_db is None and None in map(self.given_floor_db, bands)

    def dwell_samples(self, rate_hz: float) -> int:
        """The samples in one dwell at this rate."""
        dwell_s = self.dwell_s or DEFAULT_DWELL_S
        count = round(dwell_s * rate_hz)
        if self.dwell_s is None:
            count = max(count, MIN_DWELL_SAMPLES)
        if not MIN_DWELL_SAMPLES <= count <= MAX_DWELL_SAMPLES:
            shortest_s, longest_s = MIN_DWELL_SAMPLES / rate_hz, MAX_DWELL_SAMPLES / rate_hz
            raise InputError(
                f"A dwell of {dwell_s:g} s is {count:,} samples at {rate_hz:g} S/s. "
                f"Give a --dwell from {shortest_s * 1e3:.3g}ms to {longest_s * 1e3:.4g}ms."
            )
        return count
