"""Radio profiles: the TOML files in hw_configs/, and users' own."""

import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from msgspec import Struct, to_builtins

from recency.bands.converter import Converter
from recency.errors import InputError
from recency.outputs import write_atomically
from recency.resources import data_dir
from recency.textfiles import load_toml, suggestion
from recency.units import quote

PROFILE_VERSION = 1
Range = tuple[float, float]

_HEADING = "# Written by `recency calibrate`. Give this file's path to --radio."
_CALIBRATION_HEADING = """\
# Each floor is in dBFS over the band's width, and is used only with the settings given here.
[calibration]"""
_OTHER_NAMES = {
    "hackrf-one": "hackrf",
    "rtl-sdr": "rtlsdr",
    "rtl": "rtlsdr",
    "usrp-b210": "usrp-b200",
    "b200": "usrp-b200",
    "b210": "usrp-b200",
    "n210": "usrp-n210",
    "x310": "usrp-x310",
    "lime": "limesdr",
    "plutosdr": "pluto",
    "adalm-pluto": "pluto",
}


class Floor(Struct, frozen=True):
    """A band's noise in dBFS over its width, as measured with the radio tuned to `tuned_hz`."""

    center_hz: float
    width_hz: float
    tuned_hz: float
    floor_db: float

    def __post_init__(self) -> None:
        _check("floor_db", self.floor_db, -300, 300)


class Calibration(Struct, frozen=True):
    """Measured floors, and the settings that they hold for."""

    rate_hz: float
    gain: str
    antenna: str = ""
    serial: str = ""
    floors: tuple[Floor, ...] = ()
    offset_hz: float = 0.0


class Profile(Struct, frozen=True):
    """How to drive one kind of radio. docs/radios.md describes the keys."""

    rate_hz: float
    version: int = PROFILE_VERSION
    description: str = ""
    device: str = ""
    range_hz: tuple[float, float] | None = None
    usable_share: float = 0.7
    dc_hz: float = 50e3
    gain: float | str | dict[str, float] | None = None
    antenna: str | None = None
    ppm: float = 0.0
    lo_offset_share: float = 0.0
    settle_s: float = 0.05
    blind_tune_s: float = 0.2
    blind_queue_samples: int = 2_000_000
    settings: dict[str, str | bool | int | float] = {}
    stream: dict[str, str | bool | int | float] = {}
    calibration: Calibration | None = None
    offset_hz: float = 0.0
    invert: bool = False
    bandwidth_share: float | None = None

    def __post_init__(self) -> None:
        _check("rate_hz", self.rate_hz, 1e3, 1e10)
        _check("usable_share", self.usable_share, 0.5, 1)
        _check("dc_hz", self.dc_hz, 0, 1e7)
        _check("ppm", self.ppm, -1000, 1000)
        _check("lo_offset_share", self.lo_offset_share, 0, 2)
        _check("settle_s", self.settle_s, 0, 5)
        _check("blind_tune_s", self.blind_tune_s, 0, 5)
        _check("blind_queue_samples", self.blind_queue_samples, 0, 1e9)
        if self.bandwidth_share is not None:
            _check("bandwidth_share", self.bandwidth_share, self.usable_share, 10)
        _check("offset_hz", self.offset_hz, -1e12, 1e12)
        if self.range_hz and not 0 <= self.range_hz[0] < self.range_hz[1] < math.inf:
            raise InputError("range_hz must be [lowest, highest]")

    @property
    def converter(self) -> Converter:
        return Converter(offset_hz=self.offset_hz, invert=self.invert)

    def band_ranges_hz(self, own_hz: Iterable[Range]) -> tuple[Range, ...]:
        """The radio's own ranges, as the bands that they reach through the converter."""
        mapped = (sorted(map(self.converter.band_hz, each)) for each in own_hz)
        if reached := tuple((max(low, 0), high) for low, high in mapped if high > 0):
            return reached
        raise InputError(f"With --offset {self.offset_hz:g}, this radio reaches no band at all.")

    def blind_discard_s(self, rate_hz: float | None = None) -> float:
        """How much to drop after a tune command, behind a source block whose queue is hidden."""
        queue_s = self.blind_queue_samples / (rate_hz or self.rate_hz)
        return queue_s + self.blind_tune_s + self.settle_s


def _check(key: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{key} must be from {low:g} to {high:g}, not {value:g}")


def profile_names() -> list[str]:
    """The profiles that ship with the package."""
    return sorted(path.stem for path in data_dir("hw_configs").glob("*.toml"))


def profile_path(name_or_path: str | Path) -> Path:
    """The file behind a shipped profile's name, or a path."""
    name = str(name_or_path).strip().lower().replace("_", "-").replace(" ", "-")
    name = _OTHER_NAMES.get(name, name)
    if name in profile_names():
        return data_dir("hw_configs") / f"{name}.toml"
    path = Path(name_or_path).expanduser()
    if path.suffix or len(path.parts) > 1 or path.is_file():
        return path
    raise InputError(
        f"{quote(str(name_or_path))} is neither a radio profile nor a file. "
        + suggestion(name, profile_names())
    )


def load_profile(name_or_path: str | Path) -> Profile:
    """Read a shipped profile by its name, or any by its path."""
    return load_toml(profile_path(name_or_path), Profile, PROFILE_VERSION)


def save_profile(profile: Profile, path: Path) -> None:
    """Write a file that `load_profile` reads back as the same profile."""
    values: dict[str, Any] = to_builtins(profile)
    calibration = values.pop("calibration")
    lines = [_HEADING, *_pairs({"version": profile.version, "description": None} | values)]
    if calibration:
        floors = [f"    {_value(floor)}," for floor in calibration.pop("floors")]
        lines += ["", _CALIBRATION_HEADING, *_pairs(calibration), "floors = [", *floors, "]"]
    write_atomically(path, "\n".join([*lines, ""]).encode())


def _pairs(table: dict[str, Any]) -> list[str]:
    return [
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"
        for key, value in table.items()
        # Without a converter, the file stays one that earlier releases read.
        if value not in (None, {}) and (value or key not in ("offset_hz", "invert"))
    ]


def _value(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer():
        return f"{int(value):_}"
    return json.dumps(value, ensure_ascii=False)
