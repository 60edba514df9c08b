"""One band, or one range of bands, from the text of its numbers."""

import re

from recency.bands.band import Band, hertz
from recency.errors import InputError
from recency.units import parse_hertz, quote

MAX_BANDS = 10_000
_HIGHEST_HZ = 1e13
_WIDEST_OFFSET_BAND_HZ = 60e6


def centred_band(center: str, width: str) -> Band:
    """The band of this centre and width."""
    center_hz, width_hz = parse_hertz(center), parse_hertz(width)
    _check_units("/", [center], width)
    if width_hz > _WIDEST_OFFSET_BAND_HZ and 0 < center_hz < width_hz / 20:
        raise InputError(f"The centre comes before the width. Did you mean {width}/{center}?")
    return Band(center_hz, width_hz)


def band_range(low: str, high: str, width: str | None = None) -> list[Band]:
    """As many whole bands as fit between two edges. With no width, the one band between them."""
    low_hz, high_hz = parse_hertz(low), parse_hertz(high)
    _check_units(":", [low, high], width)
    if high_hz <= low_hz:
        meant = f"{high}:{low}" if high_hz > low_hz / 2 else f"{low}/{high}, a centre and a width"
        raise InputError(
            f"The high edge, {hertz(high_hz)}, must lie above the low one, {hertz(low_hz)}. "
            f"Did you mean {meant}?"
        )
    width_hz = high_hz - low_hz if width is None else parse_hertz(width)
    if not 0 < width_hz <= (high_hz - low_hz) * (1 + 1e-9):
        raise InputError(
            f"No band {hertz(width_hz)} wide fits between {hertz(low_hz)} and {hertz(high_hz)}. "
            "A range is low edge:high edge:width."
        )
    count = (high_hz - low_hz) / width_hz + 1e-6
    check_count(count)
    return [Band(low_hz + (k + 0.5) * width_hz, width_hz) for k in range(int(count))]


def check_count(count: float) -> None:
    """Refuse too many bands, before they are made."""
    if count >= MAX_BANDS + 1:
        raise InputError(
            f"That makes {count // 1:,.9g} bands, and the limit is {MAX_BANDS:,}. "
            "Give fewer or wider ones."
        )


def parse_decibels(text: str) -> float:
    """Read a level such as `15`, `-92.5 dB` or `12,5`."""
    number = re.sub(r"\s*db\w*$", "", text.strip().lower())
    try:
        return float(number.replace("\N{MINUS SIGN}", "-").replace(",", "."))
    except ValueError:
        raise InputError(f"{quote(text)} is not a level. Write it as 15 or -92.5dB.") from None


def is_bare(text: str) -> bool:
    """Whether a frequency was written with no unit."""
    return not re.search(r"[kmgz]", text, re.IGNORECASE)


def _check_units(separator: str, places: list[str], width: str | None) -> None:
    """Refuse bare numbers that make far more sense in MHz or kHz than in hertz."""
    places_hz = [parse_hertz(place) for place in places]
    width_hz = abs(places_hz[-1] - places_hz[0]) if width is None else parse_hertz(width)
    if max(map(abs, [*places_hz, width_hz])) > _HIGHEST_HZ:
        raise InputError(f"No radio reaches {_HIGHEST_HZ / 1e12:g} THz. Check the units.")
    meant = [
        f"{place.strip()}M" if is_bare(place) and _is_megahertz(place_hz, width_hz) else place
        for place, place_hz in zip(places, places_hz, strict=True)
    ]
    typed = list(places)
    if width is not None:
        meant_hz = abs(parse_hertz(meant[0]))
        narrow = is_bare(width) and 0 < width_hz < (1000 if meant_hz >= 1e6 else 10)
        mega = meant_hz >= 1e6 and width_hz <= (160 if meant_hz >= 1e9 else 4)
        typed.append(width)
        meant.append(width.strip() + ("M" if mega else "k") if narrow else width)
    if meant != typed:
        raise InputError(
            f"A number with no unit is in hertz, so {separator.join(typed)} is probably not what "
            f"you want. Did you mean {separator.join(meant)}? If hertz is right, write Hz."
        )


def _is_megahertz(place_hz: float, width_hz: float) -> bool:
    odd = place_hz % 1 != 0 or width_hz < 500 or abs(place_hz) < width_hz / 10
    return 0 < abs(place_hz) < 10_000 and odd
