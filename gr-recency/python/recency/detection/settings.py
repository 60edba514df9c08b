"""What a user can set about the detector."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

from recency.bands.band import Band
from recency.bands.skip import parse_skip
from recency.errors import InputError
from recency.options import Options, option

DEFAULT_DWELL_S = 0.002
MAX_DWELL_SAMPLES = 2**24
MIN_DWELL_SAMPLES = 32


@dataclass(frozen=True)
class DetectorSettings(Options):
    """The part of `Settings` that the detector reads."""

    # fmt: off
    dwell_s: float | None = option(
        None, "--dwell", "The length of a slot of IQ.",
        "Detector", "Dwell (s)", unset="2ms, or a hopping recording's own", limits=(1e-9, 3600))
    pfa: float = option(
        0.01, "--pfa P", "The false-alarm probability that the threshold aims at.",
        "Detector", "False Alarms", limits=(0, 1), strict=True)
    margin_db: float = option(
        2.0, "--margin DB", "Added to the threshold, for noise uncertainty.",
        "Detector", "Margin (dB)", limits=(0, 100))
    noise_floor_db: float | None = option(
        None, "--noise-floor DB", "The floor of every band.",
        "Detector", "Noise Floor (dB)", unset="estimated", limits=(-300, 300))
    threshold_db: float | None = option(
        None, "--threshold DB", "The threshold of every band.",
        "Detector", "Threshold (dB)", unset="from the above", limits=(-300, 300))
    _: KW_ONLY  # The order of the fields above is public, so new ones go below.
    detector: str = option(
        "multiscale", "--detector", "band-mean is the paper's test alone: no narrow or short ones.",
        "Detector", "Detector", choices=("multiscale", "band-mean"))
    skip: tuple[Band, ...] = option(
        (), "--skip BANDS", "Frequencies to leave out: known spurs, or whole channels. As --bands.",
        "Detector")
    # fmt: on

    def __post_init__(self) -> None:
        object.__setattr__(self, "skip", parse_skip(self.skip))
        super().__post_init__()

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
