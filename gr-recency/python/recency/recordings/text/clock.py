"""Time since the start, from a log's stamps in whatever spelling a spreadsheet left them."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

from recency.recordings.text.cells import is_number, number
from recency.recordings.text.stream import TextStream
from recency.units import quote

_DAY_S = 86_400
_TIME = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d))?([.,]\d{1,9})?\s*([ap]\.?m\b\.?)?(z|[-+]\d\d:?\d\d)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SERIAL_DAYS = (20_000, 80_000)


class Clock:
    """Follows the stamps of successive slots. Its time never runs backwards.

    Only differences matter, so 01/02/2024 need not be resolved: of the two ways to read a change
    of date, the shorter step forward is taken.

    Args:
        unit_s: What a stamp that is a plain number counts. None tells by its size.
    """

    def __init__(self, text: TextStream, unit_s: float | None = None) -> None:
        self._text = text
        self._unit_s = unit_s
        self._last: tuple[str, float] | None = None
        self._time_s: float | None = None
        self._step_s = 1.0

    def tick(self, cells: list[str], line: int) -> float:
        """The time of the slot with this stamp. With no stamp, slots are a second apart."""
        stamp = self._read([cell.strip().lower() for cell in cells]) if cells else None
        if cells and stamp is None:
            message = f"{quote(' '.join(cells))} is not a date and time, so time_s is a guess."
            self._text.warn_once("stamp", line, message)
        if stamp and self._last:
            step_s = stamp[1] - self._last[1] + _DAY_S * _days_between(self._last[0], stamp[0])
            if step_s >= 0:
                self._step_s = step_s
            else:
                message = "the clock goes back. Slots stay in the file's order, and time_s runs on."
                self._text.warn_once("backwards", line, message)
        self._last = stamp
        self._time_s = 0.0 if self._time_s is None else round(self._time_s + self._step_s, 6)
        return self._time_s

    def _read(self, cells: list[str]) -> tuple[str, float] | None:
        """The date as text, and the seconds beyond it."""
        text = " ".join(cells)[:100]
        if time := _TIME.search(text):
            return (text[: time.start()] + text[time.end() :]).strip(" t_"), _seconds(time)
        value = number(cells[-1]) if is_number(cells[-1]) else None
        if value is None or abs(value) > 1e20:
            return None
        if len(cells) > 1:  # A spreadsheet keeps the time as a fraction of the day.
            return (cells[0], value * _DAY_S) if 0 <= value < 1 else None
        self._unit_s = self._unit_s or _unit_s(value)
        return "", value * self._unit_s


def looks_like_stamp(cell: str) -> bool:
    """Whether a cell holds a date or a time of day."""
    text = cell.strip().lower()[:100]
    return not is_number(text) and bool(_TIME.search(text) or _ordinals(text))


def _unit_s(value: float) -> float:
    """Spreadsheets count days from 1900, and programs count seconds or less from 1970."""
    if _SERIAL_DAYS[0] < value < _SERIAL_DAYS[1] and value % 1:
        return _DAY_S
    return next((unit_s for unit_s in (1e-9, 1e-6, 1e-3) if value * unit_s > 5e8), 1.0)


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
        return {"serial": int(text[:5])}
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
