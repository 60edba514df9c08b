"""The tuning plan: few tunings, with each band off DC and inside the filter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recency.bands.band import Band, hertz
from recency.detection.bins import Floats, Mask
from recency.detection.dwell import Tuning
from recency.errors import InputError

_ENOUGH_VIEWS = 3
_ENOUGH_SPAN_HZ = 60e6
_REFERENCE_STEP_HZ = 30e6
_REFERENCE_STEP_SHARE = 0.1


@dataclass(frozen=True)
class Tuner:
    """What the plan must know of a radio.

    Attributes:
        usable_hz: The width, about the centre, that the filter leaves fit for measuring.
        dc_hz: How far from the centre the DC spike reaches.
        ranges_hz: The (lowest, highest) frequencies that it tunes to.
    """

    rate_hz: float
    usable_hz: float
    dc_hz: float
    ranges_hz: tuple[tuple[float, float], ...]

    def range_at(self, center_hz: float) -> tuple[float, float] | None:
        """The range that holds a frequency, if one does."""
        return next(((lo, hi) for lo, hi in self.ranges_hz if lo <= center_hz <= hi), None)

    def tuning(self, center_hz: float, bands: Sequence[int] = ()) -> Tuning:
        """One tuning of this radio."""
        return Tuning(center_hz, self.rate_hz, self.usable_hz, tuple(bands), self.dc_hz)


def plan_tunings(
    bands: Sequence[Band], tuner: Tuner, pinned_hz: Mapping[int, float] | None = None
) -> tuple[Tuning, ...]:
    """Cover the bands from the lowest up, each time with the tuning that shows the most new ones.

    Args:
        pinned_hz: Bands that must be seen from one given tuning only, by their numbers.
    """
    pinned_hz = pinned_hz or {}
    windows = np.array([_windows(band, tuner) for band in bands])
    for number, center_hz in pinned_hz.items():
        windows[number] = [(center_hz, center_hz), (np.nan, np.nan)]
    return _cover(windows, tuner, set(pinned_hz.values()))


def with_spares(
    tunings: Sequence[Tuning], bands: Sequence[Band], tuner: Tuner
) -> tuple[Tuning, ...]:
    """Add spare tunings, so that each band is shown once from each side of DC.

    From the other side its mirror image and its alias are other frequencies, and the spurs lie
    elsewhere. A band too wide to lie beside DC has no other side.
    """
    windows = np.array([_windows(band, tuner) for band in bands])
    windows[np.isnan(windows).any(axis=(1, 2))] = np.nan
    shown: set[tuple[int, int]] = set()

    def without_repeats(tuning: Tuning) -> Tuning:
        sides = [(number, side_of(tuning, bands[number])) for number in tuning.bands]
        new = [each for each in sides if each not in shown]
        shown.update(new)
        return replace(tuning, bands=tuple(number for number, _ in new))

    plan = tuple(map(without_repeats, tunings))
    for number, side in shown:
        windows[number, side] = np.nan
    spares = map(without_repeats, _cover(windows, tuner, set()))
    return plan + tuple(replace(tuning, spare=True) for tuning in spares)


def side_of(tuning: Tuning, band: Band) -> int:
    """0 if the tuning's centre is below the band, and 1 if it is above."""
    return int(tuning.center_hz > sum(band.edges_hz) / 2)


def _cover(windows: Floats, tuner: Tuner, centers_hz: set[float]) -> tuple[Tuning, ...]:
    """Add to the centres until each band that has a window is shown."""
    covered = np.isnan(windows).all(axis=(1, 2))
    for center_hz in centers_hz:
        covered |= _holding(windows, center_hz).any(axis=1)
    for number in np.argsort(np.fmin(windows[:, 0, 1], windows[:, 1, 1])):
        if not covered[number]:
            center_hz = _best_center(windows[number], windows[~covered].reshape(-1, 2))
            centers_hz.add(center_hz)
            covered |= _holding(windows, center_hz).any(axis=1)
    return tuple(
        tuner.tuning(center_hz, np.flatnonzero(_holding(windows, center_hz).any(axis=1)).tolist())
        for center_hz in sorted(centers_hz)
    )


def reference_tunings(tunings: Sequence[Tuning], tuner: Tuner) -> tuple[Tuning, ...]:
    """Tunings on either side of a plan so small that one signal could fill all of it.

    They hold no band, and only lend their noise floor.
    """
    lowest_hz, highest_hz = (edge(view.center_hz for view in tunings) for edge in (min, max))
    if len(tunings) >= _ENOUGH_VIEWS and highest_hz - lowest_hz >= _ENOUGH_SPAN_HZ:
        return ()
    # Far enough to clear a 40 MHz channel, and near enough for the radio's noise to be the same.
    step_hz = max(tuner.rate_hz, min(_REFERENCE_STEP_HZ, _REFERENCE_STEP_SHARE * lowest_hz))
    beside_hz = (round(lowest_hz - step_hz, -3), round(highest_hz + step_hz, -3))
    return tuple(tuner.tuning(center_hz) for center_hz in beside_hz if tuner.range_at(center_hz))


def _windows(band: Band, tuner: Tuner) -> list[tuple[float, float]]:
    """The two stretches of tunings that show a band: from below and from above. NaN for none."""
    low_hz, high_hz = band.edges_hz
    center_hz, width_hz, half_hz = (low_hz + high_hz) / 2, high_hz - low_hz, tuner.usable_hz / 2
    lowest_hz, highest_hz = _check_reach(band, tuner)
    if width_hz + tuner.dc_hz <= half_hz:
        wanted = [
            (high_hz - half_hz, low_hz - tuner.dc_hz),
            (high_hz + tuner.dc_hz, low_hz + half_hz),
        ]
    else:
        # DC must fall inside the band. It keeps away from the middle, where carriers are.
        only_hz = center_hz + max(half_hz - width_hz / 2, 3 * tuner.dc_hz)
        only_hz = float(round(only_hz if only_hz <= highest_hz else 2 * center_hz - only_hz))
        wanted = [(only_hz, only_hz)]
    clipped = [(max(start, lowest_hz), min(stop, highest_hz)) for start, stop in wanted]
    possible = [(start, stop) for start, stop in clipped if start <= stop] or [(center_hz,) * 2]
    return [*possible, (np.nan, np.nan)][:2]


def _check_reach(band: Band, tuner: Tuner) -> tuple[float, float]:
    """Refuse a band that the radio cannot show. Return the range that it lies in."""
    low_hz, high_hz = band.edges_hz
    reach = tuner.range_at((low_hz + high_hz) / 2)
    if reach is None:
        ranges = " and ".join(f"{hertz(low)} to {hertz(high)}" for low, high in tuner.ranges_hz)
        raise InputError(
            f"The band {band} is out of this radio's reach: it tunes from {ranges}. Check --bands."
        )
    if high_hz - low_hz > tuner.rate_hz * 1.001:
        raise InputError(
            f"The band {band} is wider than the {hertz(round(tuner.rate_hz))} that this radio "
            "samples at once. Give a narrower band, or a higher --rate if the radio has one."
        )
    return reach


def _holding(windows: Floats, center_hz: float) -> Mask:
    return (windows[..., 0] <= center_hz) & (center_hz <= windows[..., 1])


def _best_center(own: Floats, windows: Floats) -> float:
    """Within `own`, the middle of the highest stretch where the most `windows` overlap."""
    starts, stops = np.sort(windows[~np.isnan(windows[:, 0])], axis=0).T
    tried = starts[((own[:, :1] <= starts) & (starts <= own[:, 1:])).any(axis=0)][::-1]
    overlaps = np.searchsorted(starts, tried, "right") - np.searchsorted(stops, tried, "left")
    start_hz = float(tried[np.argmax(overlaps)])
    stop_hz = float(windows[_holding(windows, start_hz), 1].min())
    middle_hz = (start_hz + stop_hz) / 2
    return round(middle_hz, -3) if stop_hz - start_hz > 1e3 else middle_hz
