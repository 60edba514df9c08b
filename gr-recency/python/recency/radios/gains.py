"""Gain as users give it: one figure, or a figure for each stage."""

import math
import re
from collections.abc import Mapping

from recency.errors import InputError
from recency.units import quote

Gain = float | dict[str, float]


def parse_gain(gain: str | float | Mapping[str, float]) -> Gain:
    """Read a gain in dB.

    >>> parse_gain("30 dB"), parse_gain("lna=24, VGA=20")
    (30.0, {'LNA': 24.0, 'VGA': 20.0})
    """
    if isinstance(gain, Mapping):
        return {name.strip().upper(): _decibels(str(value)) for name, value in gain.items()}
    if not isinstance(gain, str) or "=" not in gain:
        return _decibels(str(gain))
    pairs = (item.partition("=") for item in re.split("[,;]", gain) if item.strip())
    return {name.strip().upper(): _decibels(value or name) for name, _, value in pairs}


def format_gain(gain: Gain) -> str:
    """The reverse of `parse_gain`."""
    if isinstance(gain, dict):
        return ",".join(f"{name}={value:g}" for name, value in sorted(gain.items()))
    return f"{gain:g}"


def _decibels(text: str) -> float:
    bare = text.strip().lower().removesuffix("db")
    if bare in ("auto", "agc"):
        raise InputError(
            "Automatic gain would move the noise floor under the detector. Give a gain in dB."
        )
    try:
        value = float(bare)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{quote(text)} is not a gain. Write it as 30 or LNA=24,VGA=20,AMP=0.")
    return value
