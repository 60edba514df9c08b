"""Opens a live radio for a list of bands."""

import logging
import math
import threading
from collections.abc import Sequence
from dataclasses import replace

from recency.bands.band import Band, hertz
from recency.detection.dwell import Tuning
from recency.detection.iq_detector import compile_kernels
from recency.errors import InputError
from recency.radios import soapy
from recency.radios.choosing import RadioOptions, choose_profile
from recency.radios.connection import Connection
from recency.radios.drivers.base import Radio
from recency.radios.live import LiveReceiver
from recency.radios.profiles import Calibration, Floor, Profile
from recency.sensing.receiver import Receiver
from recency.sensing.settings import Settings
from recency.sensing.tuning import Tuner, plan_tunings, reference_tunings, with_spares

__all__ = ["RadioOptions", "open_radio"]

log = logging.getLogger(__name__)

_DC_BINS = 2
_DC_SHARE = 0.001


def open_radio(bands: Sequence[Band], options: RadioOptions, settings: Settings) -> Receiver:
    """Open the radio, check the bands against it and plan its tunings.

    It starts to stream at the first dwell. `ReceiverSource(receiver, settings)` judges the dwells.
    """
    if not bands:
        raise InputError("A live radio needs bands, such as 433.92M/200k.")
    compile_kernels()
    stop = threading.Event()
    connection = Connection(choose_profile(options), stop)
    try:
        tuner = tuner_of(connection.radio, settings)
        floor_is_set = settings.noise_floor_db is not None or settings.threshold_db is not None
        floors = {} if floor_is_set else _calibrated_floors(bands, connection.radio)
        bands = [
            replace(band, noise_floor_db=floors[number].floor_db) if number in floors else band
            for number, band in enumerate(bands)
        ]
        tunings = plan_for(bands, tuner, settings, {n: f.tuned_hz for n, f in floors.items()})
    except BaseException:
        connection.close()
        raise
    return LiveReceiver(bands, tunings, connection, stop)


def plan_for(
    bands: Sequence[Band], tuner: Tuner, settings: Settings, pinned: dict[int, float] | None = None
) -> tuple[Tuning, ...]:
    """The tunings that show the bands, any that the floor's estimate needs, and the spares."""
    plan = plan_tunings(bands, tuner, pinned)
    references = reference_tunings(plan, tuner) if settings.needs_estimate(bands) else ()
    return with_spares(plan + references, bands, tuner)


def tuner_of(radio: Radio, settings: Settings) -> Tuner:
    """What the plan needs to know of an open radio."""
    return replace(tuner_for(radio.profile, radio.rate_hz, settings), ranges_hz=radio.ranges_hz)


def tuner_for(profile: Profile, rate_hz: float, settings: Settings) -> Tuner:
    """The same from a profile alone. DC is at least as wide as the bins that are left out."""
    usable_hz, bin_hz = profile.usable_share * rate_hz, rate_hz / settings.dwell_samples(rate_hz)
    dc_hz = min(max(profile.dc_hz, _DC_BINS * bin_hz, _DC_SHARE * rate_hz), usable_hz / 20)
    ranges_hz = profile.band_ranges_hz([profile.range_hz or (0.0, math.inf)])
    return Tuner(rate_hz, usable_hz, dc_hz, ranges_hz)


def conditions_of(radio: Radio) -> Calibration:
    """The settings that a floor depends on, as a calibration with no floors yet."""
    serial = soapy.parse_arguments(radio.profile.device).get("serial", "")
    return Calibration(
        radio.rate_hz, radio.gain, radio.antenna, serial, (), radio.profile.offset_hz
    )


def differences(measured: Calibration, now: Calibration) -> list[str]:
    """Why a calibration does not hold now; empty if it does."""
    pairs = {
        "rate": (hertz(round(measured.rate_hz)), hertz(round(now.rate_hz))),
        "gain": (measured.gain, now.gain),
        "antenna": (measured.antenna or now.antenna, now.antenna),
        "offset": (f"{measured.offset_hz:g}", f"{now.offset_hz:g}"),
        "serial": (measured.serial or now.serial, now.serial),
    }
    return [f"{name} {then}, not {since}" for name, (then, since) in pairs.items() if then != since]


def _calibrated_floors(bands: Sequence[Band], radio: Radio) -> dict[int, Floor]:
    """The profile's floors that hold for this run, by the bands' numbers."""
    calibration = radio.profile.calibration
    if calibration is None or not calibration.floors:
        return {}
    if changed := differences(calibration, conditions_of(radio)):
        log.warning(
            f"The profile's floors were measured with {' and '.join(changed)}, so they are "
            "estimated instead. Run `recency calibrate` with these settings."
        )
        return {}
    known = {band_key(floor.center_hz, floor.width_hz): floor for floor in calibration.floors}
    wanted = {
        number: known.get(band_key(band.center_hz, band.width_hz))
        for number, band in enumerate(bands)
        if band.noise_floor_db is None
    }
    if missing := [number for number, floor in wanted.items() if floor is None]:
        others = f" (and {len(missing) - 1} more)" if len(missing) > 1 else ""
        log.info(f"The profile has no floor for {bands[missing[0]]}{others}, so it is estimated.")
    return {number: floor for number, floor in wanted.items() if floor}


def band_key(center_hz: float | None, width_hz: float | None) -> tuple[int, int]:
    """What makes two bands the same, for a calibration."""
    return round(center_hz or 0), round(width_hz or 0)
