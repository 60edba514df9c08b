"""Puts the sweeps of one or more scans on common frequencies, a sweep to a slot."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats, Ints, Mask
from recency.detection.log_detector import SlotRows
from recency.recordings.hints import Hints
from recency.recordings.scans.columns import ScanColumns
from recency.recordings.scans.sweeps import Sweep, check_size, read_scan
from recency.recordings.spectra import Axis, open_spectra, refuse_swapped_iq
from recency.recordings.text.clock import Clock
from recency.recordings.text.stream import Feed, TextStream
from recency.sensing.settings import Settings
from recency.sensing.source import Source

log = logging.getLogger(__name__)

_SAME_STEP = 0.05  # Frequencies are rounded: 12.5 kHz steps may be written as 12 and 13.
_REACH_STEPS = 0.6  # A point stands for half a step on either side, and a little for rounding.
_SHARED_POINTS = 0.1  # Scans of neighbouring ranges may overlap by this share, and be one sweep.


def open_scans(
    scans: Iterable[tuple[TextStream, ScanColumns]],
    bands: Sequence[Band] | None,
    settings: Settings,
    hints: Hints,
) -> Source:
    """Read all of them. Scans that follow each other and cover other ranges make one sweep."""
    sweeps: list[Sweep] = []
    names, levels = [], 0
    at_the_radio = bands and [Band(hints.radio_hz(band.center_hz or 0.0)) for band in bands]
    for text, columns in scans:
        refuse_swapped_iq(text.name, hints)
        read = read_scan(text, columns, at_the_radio, hints)
        text.close()
        sweeps += read
        names.append(text.name)
        levels += sum(len(sweep.power) for sweep in read)
        check_size(text.name, levels)
    feed = Feed(names[0] + f" and {len(names) - 1:,} more" * (len(names) > 1), levels, "sweep")
    axes = _common_axes(sweeps)
    center_hz = np.concatenate([axis.bins.center_hz for axis in axes])
    check_size(feed.name, len(center_hz) * len(sweeps))
    batch = _slots(feed, sweeps, center_hz)
    count = len(batch.times_s)
    log.info(f"{feed.name}: {count:,} scan{'s' * (count > 1)} of {'; '.join(map(str, axes))}.")
    return open_spectra(feed, iter([batch]), axes, bands, settings, hints)


def _step_hz(sweep: Sweep) -> float:
    """The usual step, averaged to undo the rounding of the frequencies."""
    steps_hz = np.diff(sweep.center_hz)
    middle_hz = np.sort(steps_hz)[len(steps_hz) // 2]
    return float(steps_hz[abs(steps_hz - middle_hz) <= middle_hz / 4].mean())


def _nearest(points_hz: Floats, wanted_hz: Floats, step_hz: float) -> tuple[Ints, Mask]:
    """The point that is nearest to each wanted frequency, and whether it is within reach."""
    nearest = np.searchsorted((points_hz[1:] + points_hz[:-1]) / 2, wanted_hz)
    return nearest, abs(points_hz[nearest] - wanted_hz) <= _REACH_STEPS * step_hz


def _common_axes(sweeps: Sequence[Sweep]) -> list[Axis]:
    """The points of the finest scan of each range, grouped by their step."""
    points_hz: dict[float, Floats] = {}
    for sweep in sorted(sweeps, key=_step_hz):
        own_hz, new_hz = _step_hz(sweep), sweep.center_hz
        for step_hz, known_hz in points_hz.items():
            new_hz = new_hz[~_nearest(known_hz, new_hz, own_hz)[1]]
            own_hz = step_hz if own_hz < step_hz * (1 + _SAME_STEP) else own_hz
        if len(new_hz) > 2 or own_hz in points_hz or not points_hz:
            points_hz[own_hz] = np.union1d(points_hz.get(own_hz, []), new_hz)
    return [Axis.of_points(center_hz, step_hz) for step_hz, center_hz in points_hz.items()]


def _slots(feed: Feed, sweeps: Sequence[Sweep], center_hz: Floats) -> SlotRows:
    clock, dated = Clock(feed), all(sweep.stamp for sweep in sweeps)
    times_s: list[float] = []
    rows: list[Floats] = []
    covered = np.ones(len(center_hz), bool)
    for sweep in sweeps:
        nearest, reached = _nearest(sweep.center_hz, center_hz, _step_hz(sweep))
        if not rows or (covered & reached).sum() > _SHARED_POINTS * min(
            covered.sum(), reached.sum()
        ):
            times_s.append(clock.tick(sweep.stamp if dated else [], len(rows) + 1))
            rows.append(np.full(len(center_hz), np.nan))
            covered[:] = False
        rows[-1][reached] = np.fmax(rows[-1], sweep.power[nearest])[reached]
        covered |= reached
    return SlotRows(times_s, np.array(rows, np.float32))
