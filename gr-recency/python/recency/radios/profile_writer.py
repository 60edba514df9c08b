"""Writes a profile as TOML."""

import json
import re
from pathlib import Path
from typing import Any

import msgspec

from recency.outputs import write_atomically
from recency.radios.profiles import Profile

_HEADING = "# Written by `recency calibrate`. Give this file's path to --radio."
_CALIBRATION_HEADING = """\
# Each floor is in dBFS over the band's width, and is used only with the settings given here.
[calibration]"""


def save_profile(profile: Profile, path: Path) -> None:
    """Write a file that `load_profile` reads back as the same profile."""
    values: dict[str, Any] = msgspec.to_builtins(profile)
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
        if value not in (None, {})
    ]


def _value(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer():
        return f"{int(value):_}"
    return json.dumps(value, ensure_ascii=False)
