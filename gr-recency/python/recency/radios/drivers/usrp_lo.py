"""Where a USRP's LO goes. Its DSP then shifts each tuning to the centre."""

import math
from collections.abc import Sequence

from recency.bands.band import Band
from recency.detection.dwell import Tuning

B200_FASTEST_CLOCK_HZ = 61.44e6
# The AD9361 passes 56 MHz at a clock of 61.44, and a daughterboard droops near its rated width.
_FLAT_SHARE = 0.9
_CLEAR_SHARE = 0.04  # The LO's leakage spreads over a few bins, even of a 128-point FFT.


def room_hz(clock_hz: float, bandwidth_hz: float, usable_hz: float) -> float:
    """How far the LO may be from a tuning's centre. Beyond half the clock, the shift wraps."""
    return max(0.0, (_FLAT_SHARE * min(clock_hz, bandwidth_hz) - usable_hz) / 2)


def is_odd(clock_hz: float, rate_hz: float) -> bool:
    """Whether UHD is left with its CIC filter alone, which is 10 dB down at 0.4 of the rate.

    >>> is_odd(100e6, 20e6), is_odd(100e6, 25e6), is_odd(20e6, 20e6)
    (True, False, False)
    """
    decimation = round(clock_hz / rate_hz)
    return decimation > 1 and decimation % 2 == 1


def plan_los(
    tunings: Sequence[Tuning], bands: Sequence[Band], offset_hz: float, room_hz: float
) -> dict[float, float]:
    """An LO for each centre, clear of the bands there. Those that share one hop by the DSP.

    A spare tuning shares none with its bands' own, since a mirror image moves only with the LO.
    """
    kept_clear = {}
    for tuning in tunings:
        if edges_hz := [hz for band in tuning.bands for hz in bands[band].edges_hz]:
            clear_hz = max(tuning.dc_hz, _CLEAR_SHARE * tuning.rate_hz)
            kept_clear[tuning.center_hz] = min(edges_hz) - clear_hz, max(edges_hz) + clear_hz

    def served(lo_hz: float, centers_hz: Sequence[float]) -> list[float]:
        near = (hz for hz in centers_hz if abs(lo_hz - hz) <= room_hz + 1)
        return [hz for hz in near if not kept_clear[hz][0] < lo_hz < kept_clear[hz][1]]

    los_hz: dict[float, float] = {}
    left = sorted(tuning.center_hz for tuning in tunings if tuning.bands and not tuning.spare)
    while left:
        first = left[0]
        near = [hz for hz in left if hz <= first + 2 * room_hz]
        tried = [first + offset_hz, first + room_hz, *(e for hz in near for e in kept_clear[hz])]
        fit = [lo_hz for lo_hz in tried if served(lo_hz, [first])] or [first + offset_hz]
        lo_hz = max(fit, key=lambda lo_hz: len(served(lo_hz, near)))
        los_hz |= dict.fromkeys([first, *served(lo_hz, near)], lo_hz)
        left = [hz for hz in left if hz not in los_hz]
    own_hz = {band: los_hz[t.center_hz] for t in tunings if not t.spare for band in t.bands}
    for tuning in tunings:
        if tuning.spare:
            others_hz = {own_hz[band] for band in tuning.bands}
            sides_hz = (tuning.center_hz + offset_hz, tuning.center_hz - offset_hz)
            apart = [min((abs(lo - hz) for hz in others_hz), default=math.inf) for lo in sides_hz]
            los_hz.setdefault(tuning.center_hz, sides_hz[apart[1] > apart[0]])
    return los_hz
