"""What a user tells us about a recording. It wins over what the recording says of itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hints:
    """Each field has a flag of much the same name.

    Attributes:
        rate_hz: IQ: the sample rate.
        center_hz: IQ: the centre frequency.
        format: IQ: the sample format, such as cu8 or ci16_le.
        channel: IQ: which of several channels, from 0.
        ones: Traces: whether 1 means "idle" or "busy".
        columns: Traces and tables of levels: which to keep, from 0, such as "0-3,5".
    """

    rate_hz: float | None = None
    center_hz: float | None = None
    format: str | None = None
    channel: int | None = None
    ones: str | None = None
    columns: str | None = None
