"""Frequencies and times as people type them."""

import math
import re
import unicodedata
from decimal import Decimal

from recency.errors import InputError

_NUMBER = r"(?P<number>[+-]?(?:\d[\d,]*\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)"
_HERTZ = re.compile(
    _NUMBER + r"(?:(?P<prefix>[kmg])(?P<fraction>\d*))?(?:hz|sps|(?:s|sa|samples)/s(?:ec)?|s)?",
    re.ASCII,
)
_TIME_PART = re.compile(_NUMBER + r"(?P<unit>[a-z]*)", re.ASCII)
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DIGIT_GAP = re.compile(r"(?<=\d)[ _'](?=\d{3}(?!\d))")
_PREFIXES = {None: 1, "k": 10**3, "m": 10**6, "g": 10**9}
_SECONDS = {
    name: Decimal(scale)
    for scale, names in {
        "1e-9": "ns",
        "1e-6": "us usec microsecond microseconds",
        "1e-3": "ms msec millisecond milliseconds",
        "1": "s sec secs second seconds",
        "60": "m min mins minute minutes",
        "3600": "h hr hrs hour hours",
        "86400": "d day days",
    }.items()
    for name in names.split()
}
_LONGEST = 64


def parse_hertz(text: str) -> float:
    """Read a frequency or a sample rate. Letter case means nothing, so m is mega.

    >>> [parse_hertz(text) for text in ("433.92 MHz", "4.3392e8", "2.4MS/s", "1M6", "-100k")]
    [433920000.0, 433920000.0, 2400000.0, 1600000.0, -100000.0]
    """
    match = _HERTZ.fullmatch(_tidy(text))
    if not match or (match["fraction"] and not match["number"].lstrip("+-").isdigit()):
        raise InputError(
            f"{quote(text)} is not a frequency. Write it as 433.92M, 200 kHz or 433920000."
        )
    number = match["number"] + (f".{match['fraction']}" if match["fraction"] else "")
    if not match["prefix"] and _GROUPED.fullmatch(number):  # Nobody gives thousandths of a hertz.
        number = number.replace(",", "")
    return _finite(_decimal(number, text) * _PREFIXES[match["prefix"]], text)


def parse_seconds(text: str) -> float:
    """Read a length of time. A bare number is in seconds, and m is a minute.

    >>> [parse_seconds(text) for text in ("500ms", "2", "1h", "1h 30min", "0:01:30")]
    [0.5, 2.0, 3600.0, 5400.0, 90.0]
    """
    tidy = _tidy(text)
    if clock := _CLOCK.fullmatch(tidy):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    parts = _TIME_PART.findall(tidy)
    whole = bool(parts) and "".join(map("".join, parts)) == tidy
    if len(parts) == 1:
        parts = [(parts[0][0], parts[0][1] or "s")]
    if not whole or any(unit not in _SECONDS for _, unit in parts):
        raise InputError(f"{quote(text)} is not a length of time. Write it as 500ms, 10s or 1h.")
    if "-" in (number[0] for number, _ in parts):
        raise InputError(f"A length of time cannot be negative, as {quote(text)} is.")
    terms = (_decimal(number, text) * _SECONDS[unit] for number, unit in parts)
    return _finite(sum(terms, Decimal()), text)


def quote(text: str, longest: int = 48) -> str:
    """Show a user's text in a message: short, and with no control characters."""
    text = text.strip()
    return repr(text if len(text) <= longest else text[:longest] + "...")


def _tidy(text: str) -> str:
    """Lower case, with no spaces. Nothing is left of text that cannot be one quantity."""
    text = unicodedata.normalize("NFKC", text).lower().strip()
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{GREEK SMALL LETTER MU}", "u")
    text = _DIGIT_GAP.sub("", text)
    if len(text) > _LONGEST or re.search(r"\d\s+\d", text):
        return ""
    return "".join(text.split())


def _decimal(number: str, text: str) -> Decimal:
    """A comma may group thousands or mark decimals, as long as it can only be one of the two."""
    grouped = _GROUPED.fullmatch(number)
    marked = re.fullmatch(r"[+-]?\d+,\d+(e.*)?", number)
    if "," in number and bool(grouped) == bool(marked):
        raise InputError(
            f"The comma in {quote(text)} could mark decimals or thousands. "
            "Write decimals with a point, and leave thousands unmarked."
        )
    return Decimal(number.replace(",", "" if grouped else "."))


def _finite(value: Decimal, text: str) -> float:
    if not math.isfinite(float(value)):
        raise InputError(f"{quote(text)} is too large.")
    return float(value)
