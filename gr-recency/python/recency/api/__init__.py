"""The ways to start a run from Python. Each returns a Sensor: iterate over it, or `run` it."""

import os.path
from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from recency.bands.band import Band
from recency.bands.lists import Bands, parse_bands
from recency.outputs import check_outputs
from recency.radios.simulated import SimulatedRadio
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.warning_log import WarningLog

Files = str | Path | Sequence[str | Path]


def survey(files: Files | None = None, bands: Bands | None = None, **options: Any) -> Sensor:
    """Measure every band's occupancy: in a recording or, with `radio` or `device`, live.

    The options are those of `replay` or `sense`, and `until_sure`. The files `csv` (with
    `interval_s`), `plot`, `html` and `wwb` are written when the sensor ends or is closed.
    """
    from recency.api.surveying import Survey, SurveySensor

    warnings = WarningLog()
    plan = Survey(_paths(files or ()), _parsed(bands), options)
    band_file = [Path(bands)] if isinstance(bands, str | Path) and os.path.isfile(bands) else []  # noqa: PTH113
    check_outputs(plan.outputs.files(), [*plan.inputs(), *band_file])
    return _sensor(plan.open_source(), plan.settings, warnings, partial(SurveySensor, plan))


def replay(files: Files, bands: Bands | None = None, **options: Any) -> Sensor:
    """Replay IQ, a sweep log or a trace.

    The options are the fields of Settings, and `rate_hz`, `center_hz`, `format`, `channel`, `ones`
    and `columns` for what the recording does not say.
    """
    warnings, hints = WarningLog(), Hints.take(options)
    settings = Settings(**options)
    source = open_recording(_paths(files), _parsed(bands), settings, hints)
    return _sensor(source, settings, warnings)


def sense(bands: Bands, **options: Any) -> Sensor:
    """Sense with a live radio, until `slots` or `duration_s` have passed or it is stopped.

    The options are the fields of Settings, and `radio`, `device`, `rate_hz`, `gain`, `ppm` and
    `antenna`.
    """
    from recency.radios.opening import RadioOptions, open_radio

    warnings, radio = WarningLog(), RadioOptions.take(options)
    settings = Settings(**options)
    source = ReceiverSource(open_radio(parse_bands(bands), radio, settings), settings)
    return _sensor(source, settings, warnings)


def demo(bands: Bands | None = None, **options: Any) -> Sensor:
    """Sense with the simulated radio, which has no end of its own. The options are Settings'."""
    warnings, settings = WarningLog(), Settings(**options)
    radio = SimulatedRadio(_parsed(bands), settings.seed)
    return _sensor(ReceiverSource(radio, settings), settings, warnings)


def _paths(files: Files) -> Sequence[str | Path]:
    return [files] if isinstance(files, str | PathLike) else files


def _parsed(bands: Bands | None) -> tuple[Band, ...] | None:
    return None if bands is None else parse_bands(bands)


def _sensor(
    source: Source,
    settings: Settings,
    warnings: WarningLog,
    kind: Callable[[Source, Settings, WarningLog], Sensor] = Sensor,
) -> Sensor:
    try:
        return kind(source, settings, warnings)
    except BaseException:
        source.close()
        raise
