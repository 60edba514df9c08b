"""Time since the start, from a log's stamps in whatever spelling a spreadsheet left them."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from recency.recordings.dates import UNIX_TIMES_S, from_unix
from recency.recordings.text.cells import is_number, number
from recency.recordings.text.stream import Feed
from recency.units import quote

DAY_S = 86_400
SERIAL_DAYS = (20_000, 80_000)
"""1954 to 2119, as a spreadsheet counts."""

_HOUR_S = 3600
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_SPRING_MONTHS = (3, 4, 9, 10)  # In either hemisphere.
_TIME = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d))?([.,]\d{1,9})?\s*([ap]\.?m\b\.?)?(z|[-+]\d\d:?\d\d)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class _Stamp(NamedTuple):
    """A date as text, the seconds beyond it, and whether those are in UTC."""

    day: str
    seconds: float
    utc: bool = False


class Clock:
    """Follows the stamps of successive slots. Its time never runs backwards.

    01/02/2024 need not be resolved: of the two ways to read a change of date, the shorter step
    forward is taken. The feed is told when it started only if that is beyond doubt.

    Args:
        unit_s: What a stamp that is a plain number counts. None tells by its size.
    """

    def __init__(self, text: Feed, unit_s: float | None = None) -> None:
        self._text = text
        self._unit_s = unit_s
        self._last: _Stamp | None = None
        self._time_s: float | None = None
        self._step_s = 1.0

    def tick(self, cells: list[str], line: int) -> float:
        """The time of the slot with this stamp. With no stamp, slots are a second apart."""
        stamp = self._read([cell.strip().lower() for cell in cells]) if cells else None
        if cells and stamp is None:
            message = f"{quote(' '.join(cells))} is not a date and time, so time_s is a guess."
            self._text.warn_once("stamp", line, message)
        if stamp and self._last:
            self._follow(self._last, stamp, line)
        elif stamp and self._time_s is None:
            self._text.started = _moment(stamp)
        self._last = stamp
        self._time_s = 0.0 if self._time_s is None else round(self._time_s + self._step_s, 6)
        return self._time_s

    def _follow(self, last: _Stamp, stamp: _Stamp, line: int) -> None:
        step_s = stamp.seconds - last.seconds + DAY_S * _days_between(last.day, stamp.day)
        if step_s < 0:
            message = "the clock goes back. Slots stay in the file's order, and time_s runs on."
            self._text.warn_once("backwards", line, message)
        elif step_s >= _HOUR_S and self._springs_forward(stamp, step_s):
            message = "the clock skips an hour, as for summer time. time_s leaves that hour out."
            self._text.warn_once("summer", line, message)
            self._step_s = step_s - _HOUR_S
        else:
            self._step_s = step_s

    def _springs_forward(self, stamp: _Stamp, step_s: float) -> bool:
        """Whether the usual step, plus an hour, passes over an early hour of a spring Sunday."""
        slack_s = min(max(60.0, self._step_s / 2), _HOUR_S / 4)
        if stamp.utc or abs(step_s - _HOUR_S - self._step_s) > slack_s:
            return False
        day, seconds = divmod(stamp.seconds, DAY_S)
        ordinals = _ordinals(stamp.day).values() if stamp.day else [_SERIAL_ZERO + int(day)]
        days = [date.fromordinal(n) for n in ordinals if _SERIAL_ZERO < n < 800_000]
        is_the_day = any(day.weekday() == 6 and day.month in _SPRING_MONTHS for day in days)
        starts_s = range(0, 4 * _HOUR_S, _HOUR_S)
        skipped = any(seconds - step_s < at <= round(seconds) - _HOUR_S for at in starts_s)
        return is_the_day and skipped

    def _read(self, cells: list[str]) -> _Stamp | None:
        if len(cells) == 3 and (part := number(cells[2])) is not None:  # Milliseconds, as .017.
            stamp = self._read(cells[:2])
            extra_s = part if 0 <= part < 1 else part / 1000 if 0 <= part < 1000 else 0.0
            return stamp and stamp._replace(seconds=stamp.seconds + extra_s)
        text = " ".join(cells)[:100]
        if time := _TIME.search(text):
            day = (text[: time.start()] + text[time.end() :]).strip(" t_")
            return _Stamp(day, _seconds(time), bool(time[6]))
        first = number(cells[0]) or 0.0
        is_unix = UNIX_TIMES_S[0] < first < UNIX_TIMES_S[1]  # rtl_power -E adds the dongle's name.
        value = first if is_unix else number(cells[-1])
        if value is None or not abs(value) < 1e20:
            return _Stamp(text, 0.0) if _ordinals(text) else None
        if len(cells) > 1 and not is_unix:  # A spreadsheet keeps the time as a share of the day.
            return _Stamp(cells[0], round(value * DAY_S, 3)) if 0 <= value < 1 else None
        self._unit_s = self._unit_s or _unit_s(value)
        if self._unit_s == DAY_S:
            return _Stamp("", round(value * DAY_S, 3))
        return _Stamp("", value * self._unit_s, utc=True)


def _moment(stamp: _Stamp) -> datetime | None:
    """The date and time of a stamp, if it has a date that can be read in only one way."""
    if stamp.utc and not stamp.day:
        return from_unix(stamp.seconds)
    is_serial = SERIAL_DAYS[0] < stamp.seconds / DAY_S < SERIAL_DAYS[1]
    days = {_SERIAL_ZERO} if is_serial else set(_ordinals(stamp.day).values())
    if len(days) != 1 or not _SERIAL_ZERO <= min(days) < 800_000:
        return None
    moment = datetime.fromordinal(min(days)) + timedelta(seconds=stamp.seconds)
    return moment.replace(tzinfo=timezone.utc) if stamp.utc else moment


def looks_like_stamp(cell: str) -> bool:
    """Whether a cell holds a date or a time of day."""
    text = cell.strip().lower()[:100]
    return not is_number(text) and bool(_TIME.search(text) or _ordinals(text))


def _unit_s(value: float) -> float:
    """Spreadsheets count days from 1900, and programs count seconds or less from 1970."""
    if SERIAL_DAYS[0] < value < SERIAL_DAYS[1]:
        return DAY_S
    return next((unit_s for unit_s in (1e-9, 1e-6, 1e-3) if value * unit_s > UNIX_TIMES_S[0]), 1.0)


def _seconds(time: re.Match[str]) -> float:
    first, second, third, fraction, half_day, zone = time.groups()
    extra_s = float("0." + fraction[1:]) if fraction else 0.0
    if third is None and fraction:  # Excel shows a stamp with decimals as minutes and seconds.
        return 60 * int(first) + int(second) + extra_s
    hours = int(first) % 12 + 12 * half_day.startswith("p") if half_day else int(first)
    if zone and zone != "z":
        extra_s -= int(zone[0] + "60") * (60 * int(zone[1:3]) + int(zone[-2:]))
    return 3600 * hours + 60 * int(second) + int(third or 0) + extra_s


def _days_between(earlier: str, later: str) -> int:
    if earlier == later:
        return 0
    before, after = _ordinals(earlier), _ordinals(later)
    steps = [after[order] - before[order] for order in before.keys() & after.keys()]
    return min(steps, key=lambda days: (days < 0, abs(days)), default=1)


@lru_cache(maxsize=8)
def _ordinals(text: str) -> dict[str, int]:
    """A date's day number, under each order of year, month and day that makes sense of it."""
    if re.fullmatch(r"\d{5}([.,]0*)?", text):
        return {"serial": _SERIAL_ZERO + int(text[:5])}
    parts = [
        int(part)
        for part in re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(?=\d\d$)", r"\1 \2 ", text))
    ]
    month = next((n for n, name in enumerate(_MONTHS, 1) if name in text), None)
    orders = ["ymd"] if re.match(r"\d{4}", text) else ["dmy", "mdy"]
    if month and len(parts) == 2:
        parts.insert(1, month)
        orders = orders[:1]
    ordinals = {}
    for order in orders:
        with suppress(ValueError, OverflowError):
            named = dict(zip(order, parts, strict=True))
            year = named["y"] + 2000 * (named["y"] < 100)
            ordinals[order] = date(year, named["m"], named["d"]).toordinal()
    return ordinals
