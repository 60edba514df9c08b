"""Every guess at what the bare numbers in a log or a table mean.

Each function takes the flag that decides. Without it, it goes by strong evidence, or else raises an
error that names both readings and the flag. Where one reading is far the commoner, it takes that
one and warns of the other.
"""

import logging
from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band, hertz
from recency.detection.bins import Floats, Power
from recency.errors import InputError
from recency.recordings.text.cells import MAX_LEVEL_DB
from recency.recordings.text.clock import DAY_S, SERIAL_DAYS

log = logging.getLogger(__name__)

UNITS_HZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

# No receiver's levels all lie within a thousandth of a decibel of zero.
_SURELY_LINEAR = 1e-3
# The steps at which people set a logger going, in seconds or milliseconds.
_CLOCK_STEPS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 3, 5, 10, 15, 20, 30, 60])
_CLOCK_STEPS = np.append(_CLOCK_STEPS, [100, 120, 200, 250, 300, 500, 600, 1000])
_UNIX_TIMES = (1e9, 2.3e9)  # 2001 to 2042, or the L band in hertz.
_HIGHEST_HZ = 1e11  # Above it lies Unix time in milliseconds.
_NEAR_ZERO_STEPS = 10
# Where a scan's top frequency lies in each unit. So 2.4 may be MHz or GHz, and 2400000 Hz or kHz.
_USUAL_TOPS = {"hz": (1e6, 1e13), "khz": (1e4, 1e7), "mhz": (0, 1e4), "ghz": (0, 10)}


def is_linear(
    name: str, levels: Power, given: str | None, from_rtl_power: bool = False, says_db: bool = False
) -> bool:
    """Whether levels are linear power, not dB. rtl_power gives dB to just two decimals.

    Args:
        says_db: The headings name dB, or the program that wrote the file has no other scale.
    """
    levels = levels[np.isfinite(levels) & (levels != 0)]
    # A few negative values may be a logger's mark for no reading.
    negative = bool(len(levels)) and np.mean(levels < 0) > 0.02
    if given == "linear" and negative:
        raise InputError(f"{name} has negative levels, so they are dB. Leave out --levels linear.")
    if given or negative or not len(levels):
        return given == "linear"
    levels = levels[levels > 0].astype(float)
    median = float(np.median(levels))
    like_db = median >= 1 and len(np.unique(levels[levels > MAX_LEVEL_DB])) < 2
    rounded = np.allclose(levels, levels.round(2), rtol=1e-6, atol=0)
    if median < _SURELY_LINEAR or (from_rtl_power and not rounded):
        log.info(f"The levels in {name} are linear power. They are shown in dB.")
        return True
    if like_db or (from_rtl_power and levels.max() <= MAX_LEVEL_DB):
        if not (says_db or from_rtl_power):
            log.warning(
                f"The levels in {name}, typically {median:.3g}, are taken as dB. If they are "
                "linear power, the answer is wrong. Give --levels linear or --levels db."
            )
        return False
    raise InputError(
        f"The levels in {name}, typically {median:.3g}, may be linear power or dB. "
        "Give --levels linear or --levels db."
    )


def lists_frequencies(
    name: str, values: Floats, decimals: int, columns: int, bands: Sequence[Band] | None
) -> bool:
    """Whether a first column that no heading explains holds frequencies, not times or a count.

    Args:
        values: Its first few, which only rise or only fall.
        decimals: How many they are written with.
        columns: How many columns of levels follow. A scan has one, as a rule.
    """
    low, step = float(values.min()), float(np.median(np.abs(np.diff(values))))
    # Steps differ by the rounding of the last digit, or of an analyser's 32-bit float.
    slack = min(1.01 * 10.0**-decimals + 2e-7 * low, step / 8)
    even = bool(np.mean(np.abs(np.abs(np.diff(values)) - step) <= slack) >= 0.75)
    if not 0 <= low < _HIGHEST_HZ or (low > 1e4 and step <= 1) or (low > 1e7 and step < 100):
        return False
    if not even and (columns > 1 or low <= _NEAR_ZERO_STEPS * step or low > _UNIX_TIMES[0]):
        return False
    verdict = _like_frequencies(low, step, decimals, columns) if even else None
    # As a table, it would need a band for each column.
    if bands and len(bands) != columns and (verdict is None or (columns == 1 and low < 1e9)):
        return True
    if verdict is None and not any(_within_reach(band, low, step) for band in bands or ()):
        raise InputError(
            f"The first column of {name} ({values[0]:.12g}, {values[1]:.12g}, ...) may be "
            "frequencies or times. Give --first-column with its unit, such as MHz or seconds."
        )
    if verdict is False and columns == 1 and low <= _NEAR_ZERO_STEPS * step:
        log.warning(
            f"The first column of {name} ({values[0]:.12g}, {values[1]:.12g}, ...) is taken as a "
            "time or a count, and the second as one band. If it holds frequencies, the answer is "
            "wrong. Give --first-column with its unit, such as MHz or seconds."
        )
    return verdict is not False


def _like_frequencies(low: float, step: float, decimals: int, columns: int) -> bool | None:
    """For even steps. None is doubt. A timer starts at zero or anywhere, a scan on its raster."""
    if _UNIX_TIMES[0] < low < _UNIX_TIMES[1] and step <= DAY_S:
        if step < 1000 or (columns > 1 and step % 2500):
            return False
        return True if step % 300 and not step % 100 else None
    if low <= _NEAR_ZERO_STEPS * step:  # tinySA starts at 0 Hz, with steps that no logger has.
        odd = step > 0.1 and float(f"{step:.2e}") != round(step, 9)
        return False if columns > 1 or not (odd or step > 1e4) else (odd and step > 1e4) or None
    if low > 1e7:
        return step > 1000 or low % 1000 == 0 or (None if columns == 1 else False)
    clocklike = bool(np.isclose(step, _CLOCK_STEPS, rtol=0.01).any())
    on_raster = abs(2 * low / step - round(2 * low / step)) < 1e-3
    if low > 1e4:  # kHz, or else seconds of the day or milliseconds since a reset.
        like_a_dial = low % 5 == 0 and (not clocklike or (on_raster and (step > 60 or low > DAY_S)))
    else:
        like_a_dial = not clocklike or (on_raster and (step < 0.99 or decimals >= 3))
    if columns == 1:
        return like_a_dial or None
    return None if like_a_dial and (decimals >= 3 or not clocklike) else False


def _within_reach(band: Band, low: float, step: float) -> bool:
    """Whether a band would hold some points of a scan that starts so, in any unit."""
    top = 3 * low if low > _NEAR_ZERO_STEPS * step else 2000 * step
    center_hz, width_hz = band.center_hz or 0.0, band.width_hz or 0.0
    return any(low <= center_hz / u <= top and width_hz / u >= step for u in UNITS_HZ.values())


def frequency_unit_hz(name: str, values: Floats, bands: Sequence[Band] | None) -> float:
    """The unit of a scan that states none: the one that puts the bands in it, or else the usual."""
    low, top = float(values.min()), float(values.max())
    centers_hz = np.array([band.center_hz or 0.0 for band in bands or ()])
    middle = (low + top) / 2
    holding = [u for u in UNITS_HZ.values() if any(abs(centers_hz / u - middle) <= top - low)]
    usual = [UNITS_HZ[unit] for unit, (least, most) in _USUAL_TOPS.items() if least < top <= most]
    units = [unit for unit in holding if unit in usual] or holding or usual or [1e6]
    if len(units) > 1:
        raise InputError(
            f"{name} names no unit, so it may end at {hertz(top * units[0])} or at "
            f"{hertz(top * units[1])}. Give --first-column Hz, kHz, MHz or GHz."
        )
    return units[0]


def time_unit_s(name: str, values: Sequence[float], is_headed_date: bool) -> float | None:
    """A day, if a column of times holds a spreadsheet's serial dates and not a timer's seconds."""
    if not values or not SERIAL_DAYS[0] < values[0] < SERIAL_DAYS[1]:
        return None
    steps_s = np.abs(np.diff(values)) * DAY_S
    fractions = any(value % 1 for value in values)
    # As days, a timer's rows would lie hours apart, and at odd distances.
    quick = not len(steps_s) or np.median(steps_s) < 200
    by_the_minute = quick or (
        np.median(steps_s) <= 3601 and np.all(abs((steps_s + 30) % 60 - 30) < 1)
    )
    if is_headed_date or (fractions and by_the_minute):
        return DAY_S
    if fractions:
        log.warning(
            f"The times in {name} are taken as seconds. If they are a spreadsheet's dates, give "
            "--first-column days."
        )
    return 1.0
