"""A band: one of the K choices."""

import math
from dataclasses import dataclass

from recency.errors import InputError


@dataclass(frozen=True)
class Band:
    """A stretch of spectrum. Bands are numbered from 0 by their place in a list.

    Attributes:
        center_hz: The centre. None for a column of a trace, which states no frequency.
        width_hz: The width, or None as above.
        name: A label for tables and plots.
        snr_db: The SNR that the user's own link would have here, for the capacity reward.
        noise_floor_db: A known floor, on the scale of `power_db`, used in place of an estimate.
    """

    center_hz: float | None = None
    width_hz: float | None = None
    name: str | None = None
    snr_db: float | None = None
    noise_floor_db: float | None = None

    def __post_init__(self) -> None:
        for field in ("center_hz", "width_hz", "snr_db", "noise_floor_db"):
            value = getattr(self, field)
            if value is None:
                continue
            if not math.isfinite(value) or (field.endswith("_db") and abs(value) > 300):
                raise InputError(f"A band's {field} cannot be {value}.")
            object.__setattr__(self, field, float(value))
        if self.width_hz is not None and self.width_hz <= 0:
            raise InputError(f"A band's width must be above zero, not {self.width_hz:g} Hz.")

    @property
    def edges_hz(self) -> tuple[float, float]:
        """The low and the high edge."""
        if self.center_hz is None or self.width_hz is None:
            raise InputError("Each band needs a centre and a width here, such as 433.92M/200k.")
        low_hz, high_hz = self.center_hz - self.width_hz / 2, self.center_hz + self.width_hz / 2
        if high_hz - low_hz < 1e-6:
            raise InputError(f"The band {self} is too narrow to measure. Check --bands.")
        return low_hz, high_hz

    def __str__(self) -> str:
        known_hz = [value for value in (self.center_hz, self.width_hz) if value is not None]
        return " / ".join(map(hertz, known_hz)) or self.name or "unnamed"


def hertz(value_hz: float) -> str:
    """Write a frequency for people.

    >>> hertz(433.92e6), hertz(-12500)
    ('433.92 MHz', '-12.5 kHz')
    """
    for scale, unit in ((1e6, "MHz"), (1e3, "kHz")):
        if abs(value_hz) >= scale:
            return f"{round(value_hz / scale, 6):.10g} {unit}"
    return f"{value_hz:.6g} Hz"
