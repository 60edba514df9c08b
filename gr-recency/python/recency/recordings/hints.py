"""What a user tells us about a recording."""

import logging
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

from recency.bands.converter import Converter
from recency.options import documented, option

log = logging.getLogger(__name__)


# fmt: off
@documented
@dataclass(frozen=True)
class Hints(Converter):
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
        None, "--columns LIST", "Traces, tables and scans: which to keep, as 0-3,5.",
        "Recording", "Columns")
    _: KW_ONLY
    levels: str | None = option(
        None, "--levels", "Logs, scans and tables: whether levels are dB or linear power.",
        "Recording", "Levels Are", choices=("db", "linear"))
    first_column: str | None = option(
        None, "--first-column UNIT",
        "Hz, kHz, MHz or GHz for a scan; seconds or days for a table.",
        "Recording", "First Column Is", choices=("Hz", "kHz", "MHz", "GHz", "seconds", "days"))
# fmt: on


def note_unused(name: str, kind: str, flags: Mapping[str, object]) -> None:
    """Warn of each flag that was given for a kind of recording to which it does not apply."""
    for flag, value in flags.items():
        if value is not None:
            log.warning(f"{name} is {kind}, so {flag} means nothing and is ignored.")
