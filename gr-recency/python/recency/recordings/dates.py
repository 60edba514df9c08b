"""The moments that recordings state. One with no zone is on its recorder's own clock."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_ISO = re.compile(r"(.{19})(\.\d+)?(Z|[-+]\d\d:\d\d)?")

UNIX_TIMES_S = (5e8, 5e9)
"""From 1985 to 2128. A smaller count of seconds is a timer that started with its program."""


def from_unix(count: float) -> datetime | None:
    """A count of seconds or milliseconds since 1970, if it can be one."""
    for seconds in (count, count / 1e3):
        if UNIX_TIMES_S[0] < seconds < UNIX_TIMES_S[1]:
            return _EPOCH + timedelta(seconds=seconds)
    return None


def from_iso(text: str) -> datetime | None:
    """ISO 8601, with any number of decimals.

    >>> str(from_iso("2025-03-01T12:00:00.250000001Z"))
    '2025-03-01 12:00:00.250000+00:00'
    """
    with suppress(ValueError, OverflowError):
        if match := _ISO.fullmatch(text.strip()):
            whole = datetime.fromisoformat(match[1] + (match[3] or "").replace("Z", "+00:00"))
            return whole + timedelta(seconds=float(match[2] or 0))
    return None


def from_fields(*fields: int | str, utc: bool = False) -> datetime | None:
    """Year, month, day, hour, minute and second, if they make a date since 1985."""
    year, month, day, hour, minute, second = map(int, fields)
    with suppress(ValueError):
        moment = datetime(year, month, day, hour, minute, second)
        if 1985 <= year <= 2128:
            return moment.replace(tzinfo=timezone.utc) if utc else moment
    return None
