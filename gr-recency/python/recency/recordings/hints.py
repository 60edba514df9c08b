"""What a user tells us about a recording."""

from dataclasses import dataclass

from recency.options import Options, documented, option


# fmt: off
@documented
@dataclass(frozen=True)
class Hints(Options):
    """Each wins over what the recording says of itself. Channels and columns count from 0."""

    rate_hz: float | None = option(
        None, "--rate", "IQ: the sample rate, such as 2.4M.", "Recording", "Sample Rate")
    center_hz: float | None = option(
        None, "--center", "IQ: the centre frequency.", "Recording", "Center Freq (Hz)")
    format: str | None = option(
        None, "--format TYPE", "IQ: cu8, cs8, cs16, cf32 or a SigMF datatype.",
        "Recording", "Sample Format")
    channel: int | None = option(
        None, "--channel N", "IQ: which of several channels.", "Recording", "IQ Channel")
    ones: str | None = option(
        None, "--ones", "Traces: what 1 means.",
        "Recording", "In a Trace, 1 Is", choices=("idle", "busy"))
    columns: str | None = option(
        None, "--columns LIST", "Traces and tables: which to keep, as 0-3,5.",
        "Recording", "Columns")
# fmt: on
