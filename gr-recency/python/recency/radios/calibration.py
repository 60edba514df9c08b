"""Measures a radio's noise floors and its settling into its profile."""

import logging
import threading
from collections.abc import Sequence
from contextlib import closing

import numpy as np
from msgspec.structs import replace

from recency.bands.band import Band
from recency.detection.dwell import Dwell, Tuning
from recency.detection.iq_detector import IqDetector, compile_kernels
from recency.detection.reading import Reading
from recency.errors import RunError
from recency.radios.connection import Connection
from recency.radios.opening import band_key, conditions_of, differences, tuner_of
from recency.radios.profiles import Floor, Profile
from recency.radios.settling import measure_settling
from recency.sensing.settings import Settings
from recency.sensing.tuning import plan_tunings

log = logging.getLogger(__name__)

_DWELLS = 32
_DWELL_S = 0.008
_SIGNAL_DB = 6.0
_WINDOW_S = (0.1, 1.0)


def with_settling(profile: Profile, strong_hz: float, quiet_hz: float) -> Profile:
    """The profile with a measured `settle_s`."""
    window_s = float(np.clip(4 * profile.settle_s, *_WINDOW_S))
    with closing(Connection(replace(profile, settle_s=0.0), threading.Event())) as connection:
        tuner = tuner_of(connection.radio, Settings())
        settle_s = measure_settling(connection, tuner, strong_hz, quiet_hz, window_s)
    return replace(profile, settle_s=settle_s)


def with_floors(profile: Profile, bands: Sequence[Band]) -> Profile:
    """The profile with a measured floor for each band. Older floors stay if they still hold."""
    compile_kernels()
    with closing(Connection(profile, threading.Event())) as connection:
        conditions = conditions_of(connection.radio)
        tunings = plan_tunings(bands, tuner_of(connection.radio, Settings()))
        floors = _measure_floors(connection, bands, tunings)
    older = profile.calibration
    if older and (changed := differences(older, conditions)):
        log.info(f"The older floors are dropped: they were measured with {' and '.join(changed)}.")
    elif older:
        floors = [*older.floors, *floors]
    latest = {band_key(floor.center_hz, floor.width_hz): floor for floor in floors}
    ordered = tuple(latest[key] for key in sorted(latest))
    return replace(profile, calibration=replace(conditions, floors=ordered))


def _measure_floors(
    connection: Connection, bands: Sequence[Band], tunings: Sequence[Tuning]
) -> list[Floor]:
    # Only levels are wanted, and with a threshold given the detector has no doubts to voice.
    settings = Settings(dwell_s=_DWELL_S, threshold_db=0.0)
    bare = [Band(band.center_hz, band.width_hz) for band in bands]
    detector = IqDetector(bare, tunings, settings)
    readings: dict[int, list[Reading]] = {}
    tuned_hz: dict[int, float] = {}
    for number, view in enumerate(tunings):
        new = [band for band in view.bands if band not in readings]
        readings |= {band: [] for band in new}
        tuned_hz |= dict.fromkeys(new, view.center_hz)
        for _ in range(_DWELLS):
            cut = connection.take(view.center_hz, settings.dwell_samples(view.rate_hz))
            measured = detector.take(Dwell(cut.samples, number, view.center_hz, view.rate_hz, 0.0))
            if measured is None:
                break
            for band in new:
                readings[band].append(measured.reading(band))
    floors = [_floor(band, tuned_hz[n], readings[n]) for n, band in enumerate(bare)]
    if noisy := [band for n, band in enumerate(bare) if _holds_signal(readings[n])]:
        others = f" (and {len(noisy) - 1} more)" if len(noisy) > 1 else ""
        log.warning(
            f"The band {noisy[0]}{others} seems to hold a signal, which may now pass for its "
            "floor. Unless it is a spur of the radio's own, terminate the antenna port and repeat."
        )
    return floors


def _floor(band: Band, tuned_hz: float, readings: Sequence[Reading]) -> Floor:
    levels_db = [each.power_db for each in readings if each.idle is not None and each.power_db]
    if len(levels_db) < _DWELLS / 2:
        raise RunError(f"The band {band} gave no reading, so it has no floor. Raise --gain.")
    low_hz, high_hz = band.edges_hz
    floor_db = round(float(np.median(levels_db)), 2)
    return Floor((low_hz + high_hz) / 2, round(high_hz - low_hz, 3), tuned_hz, floor_db)


def _holds_signal(readings: Sequence[Reading]) -> bool:
    """Whether a band stood well above the floor that the spectrum around it suggests."""
    floor_db = readings[-1].floor_db
    loud = [floor_db and r.power_db and r.power_db > floor_db + _SIGNAL_DB for r in readings]
    return sum(map(bool, loud)) > len(readings) / 10
