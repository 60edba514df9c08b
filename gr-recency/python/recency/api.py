"""Three ways to start a run from Python. Each returns a Sensor: iterate over it, or `run` it."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from recency.bands.band import Band
from recency.bands.lists import Bands, parse_bands
from recency.radios.simulated import SimulatedRadio
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.source import Source


def replay(
    files: str | Path | Sequence[str | Path], bands: Bands | None = None, **options: Any
) -> Sensor:
    """Replay IQ, a sweep log or a trace.

    The options are the fields of Settings, and `rate_hz`, `center_hz`, `format`, `channel`, `ones`
    and `columns` for what the recording does not say.
    """
    paths = [files] if isinstance(files, str | PathLike) else files
    hints = Hints.take(options)
    settings = Settings(**options)
    return _sensor(open_recording(paths, _parsed(bands), settings, hints), settings)


def sense(bands: Bands, **options: Any) -> Sensor:
    """Sense with a live radio, until `slots` or `duration_s` have passed or it is stopped.

    The options are the fields of Settings, and `radio`, `device`, `rate_hz`, `gain`, `ppm` and
    `antenna`.
    """
    from recency.radios.opening import RadioOptions, open_radio

    radio = RadioOptions.take(options)
    settings = Settings(**options)
    return _sensor(
        ReceiverSource(open_radio(parse_bands(bands), radio, settings), settings), settings
    )


def demo(bands: Bands | None = None, **options: Any) -> Sensor:
    """Sense with the simulated radio, which has no end of its own. The options are Settings'."""
    settings = Settings(**options)
    radio = SimulatedRadio(_parsed(bands), settings.seed)
    return _sensor(ReceiverSource(radio, settings), settings)


def _parsed(bands: Bands | None) -> tuple[Band, ...] | None:
    return None if bands is None else parse_bands(bands)


def _sensor(source: Source, settings: Settings) -> Sensor:
    try:
        return Sensor(source, settings)
    except BaseException:
        source.close()
        raise
