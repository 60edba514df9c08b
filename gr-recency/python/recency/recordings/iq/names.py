"""What the name of an IQ file says of it."""

import re
from collections import defaultdict
from datetime import datetime
from pathlib import PurePath

from recency.recordings.dates import from_fields
from recency.recordings.iq.format import SampleFormat, find_format
from recency.recordings.iq.layout import Facts

_ORIGIN = "its name"
_FASTEST_HZ = 61.44e6
_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_ROLES = {
    **dict.fromkeys(("fs", "sr", "rate", "samprate", "samplerate"), "rate"),
    **dict.fromkeys(("fc", "cf", "freq", "frequency", "center", "centre"), "center"),
    "bw": "bandwidth",
}

# Names in which a number's place, not its unit, tells what it is. Both programs write cf32.
_POSITIONAL = (
    re.compile(r"gqrx_\d{8}_\d{6}_(?P<center>\d+)_(?P<rate>\d+)_fc"),
    re.compile(r"sigdigger_(?:\d{8}_\d{6}z_)?(?P<rate>\d+)_(?P<center>\d+)_float32_iq"),
)
# URH writes a decimal point as "_": HackRF-20240101_120000-433_92MHz-2_5MSps-2MHz. The last
# number is the bandwidth.
_URH = re.compile(r"-(\d+)(?:_(\d+))?([kmg]?hz)-(\d+)(?:_(\d+))?([kmg]?sps)(?:-[\d_]+[kmg]?hz)?")
_QUANTITY = re.compile(
    rf"""(?:(?<![a-z])(?P<label>{"|".join(_ROLES)})[_=-]?|(?<![a-z\d])(?<!\d[.,]))
    (?:(?P<whole>\d+)(?P<infix>[kmg])(?P<fraction>\d+)
      |(?P<number>\d+(?:[.,p]\d+)?(?:e\d)?)\ ?(?P<prefix>[kmg]?))
    (?P<unit>hz|sps|)(?![a-z\d])""",
    re.VERBOSE,
)
_STAMP = re.compile(r"(?<!\d)(\d{4})(\d\d)(\d\d)[_t](\d\d)(\d\d)(\d\d)(?!\d)(z?)", re.ASCII)
_SDRPP_STAMP = re.compile(r"hz_(\d\d)-(\d\d)-(\d\d)_(\d\d)-(\d\d)-(\d{4})", re.ASCII)
# What stands before a number that may be the decimals of 433_92MHz or 2_4Msps.
_WHOLE_PART = {
    "center": re.compile(r"(?<![a-z\d.])(?!19\d\d|20\d\d)[1-9]\d{2,3}_$"),
    "rate": re.compile(r"(?<![a-z\d.])[1-9]_$"),
}


def name_facts(name: str) -> Facts:
    """Read a file's name as rtl_433, gqrx, URH, SDR#, SDR++, HDSDR and their like write it.

    >>> facts = name_facts("rtlsdr_868.950M_1M6_samples2.cu8")
    >>> str(facts.format), facts.rate_hz, facts.center_hz
    ('cu8', 1600000.0, 868950000.0)
    """
    name = PurePath(name).name.lower()
    for pattern in _POSITIONAL:
        if match := pattern.search(name):
            format_ = _format(name) or SampleFormat("f", 32)
            return Facts(
                _ORIGIN, format_, float(match["rate"]), float(match["center"]), _started(name)
            )
    dotted = _URH.sub(lambda m: f"-{m[1]}.{m[2] or 0}{m[3]}-{m[4]}.{m[5] or 0}{m[6]}", name)
    return Facts(_ORIGIN, _format(name), *_rate_and_center(_quantities(dotted)), _started(name))


def _started(name: str) -> datetime | None:
    """gqrx writes UTC without saying so, and hackrf_transfer puts a Z after local time."""
    if match := _STAMP.search(name):
        utc = name.startswith("gqrx") or (bool(match[7]) and not name.startswith("hackrf"))
        return from_fields(*match.groups()[:6], utc=utc)
    match = _SDRPP_STAMP.search(name)
    return from_fields(*match.group(6, 5, 4, 1, 2, 3)) if match else None


def _format(name: str) -> SampleFormat | None:
    suffix = PurePath(name).suffix
    if by_suffix := find_format(suffix):
        return by_suffix
    for word in re.findall(r"(?<![a-z\d])(?:c[isuf]|[suf]c)\d+(?:_?[lb]e)?(?![a-z\d])", name):
        if by_word := find_format(word):
            return by_word
    return SampleFormat("u", 8) if suffix == ".data" else None  # As early rtl_433 named them.


def _quantities(name: str) -> dict[str, list[float]]:
    """The numbers in a name, by role: "rate", "center", or the bare prefix that they carry."""
    found = defaultdict(list)
    for match in _QUANTITY.finditer(name):
        prefix = match["infix"] or match["prefix"]
        digits = match["number"] or f"{match['whole']}.{match['fraction']}"
        value_hz = round(float(re.sub("[,p]", ".", digits)) * _SCALES[prefix], 3)
        by_unit = {"hz": "center", "sps": "rate"}.get(match["unit"])
        role = _ROLES.get(match["label"]) or by_unit or ("1m6" if match["infix"] else prefix)
        whole_part = _WHOLE_PART.get("center" if role == "m" else role)
        decimals = prefix == "m" and digits.isdigit() and len(digits) <= 3
        if decimals and whole_part and whole_part.search(name, 0, match.start()):
            continue
        if prefix or match["unit"] or value_hz >= 1e4:
            found[role].append(value_hz)
    return found


def _rate_and_center(found: dict[str, list[float]]) -> tuple[float | None, float | None]:
    """rtl_433 takes a bare k for the rate and a bare M for the centre. People also write 2M."""
    centers_hz = found["center"] + found["g"] + found["m"]
    centers_hz += [hz for hz in found["1m6"] if hz > _FASTEST_HZ]
    rates_hz = found["rate"] or [hz for hz in found["1m6"] + found["k"] if hz <= _FASTEST_HZ]
    if not rates_hz and len(centers_hz) == 2 and found["m"]:
        slower_hz, faster_hz = sorted(centers_hz)
        if slower_hz in found["m"] and slower_hz <= _FASTEST_HZ < faster_hz:
            return slower_hz, faster_hz
    rate_hz = rates_hz[0] if len(set(rates_hz)) == 1 else None
    # Beside a centre, a frequency no greater than the rate is a bandwidth.
    above_rate_hz = [hz for hz in centers_hz if hz > (rate_hz or 0)] or centers_hz
    return rate_hz, above_rate_hz[0] if len(set(above_rate_hz)) == 1 else None
