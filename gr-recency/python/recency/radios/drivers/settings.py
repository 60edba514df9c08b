"""A driver's own settings, such as a bias tee, from a profile or from --device.

Drivers ignore the arguments that they do not know, and take any value but "true" for false.
"""

import logging
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from recency.errors import InputError
from recency.radios import soapy
from recency.radios.profiles import Profile
from recency.textfiles import suggestion
from recency.units import quote

log = logging.getLogger(__name__)

_LISTED = ("driver", "serial", "label", "product", "manufacturer", "device", "soapy")
"""Keys that SoapySDRUtil and Gqrx print, and that users copy from there."""
_TRUTH = {
    **dict.fromkeys(("true", "1", "on", "yes"), "true"),
    **dict.fromkeys(("false", "0", "off", "no"), "false"),
}


def settings_for(device: Any, profile: Profile, opening_keys: str | None) -> dict[str, str]:
    """The settings to write, checked against those that the driver lists.

    Args:
        opening_keys: As in the table of drivers.
    """
    known = {info.key: info for info in device.getSettingInfo()}
    opening = (opening_keys or "").split()
    wanted = as_text(profile.settings)
    for key, value in soapy.parse_arguments(profile.device).items():
        if key in known:
            wanted[key] = value
        elif not any(fnmatchcase(key, pattern) for pattern in (*_LISTED, *opening)):
            if opening_keys is not None:
                raise _unknown(key, [*known, *(name for name in opening if "*" not in name)])
            log.info(f"{quote(key)} is not one of the driver's settings, so it may be ignored.")
    if unknown := [key for key in wanted if key not in known]:
        raise _unknown(unknown[0], list(known))
    return {key: _checked(known[key], value) for key, value in wanted.items()}


def as_text(values: Mapping[str, object]) -> dict[str, str]:
    """A profile's table, as SoapySDR takes it."""
    return {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in values.items()
    }


def _checked(info: Any, value: str) -> str:
    is_switch = info.type == soapy.BOOL
    value = _TRUTH.get(value.lower(), value) if is_switch else value
    options = ("true", "false") if is_switch else tuple(info.options)
    if options and value not in options:
        raise InputError(f"{info.key} is one of {', '.join(options)}, not {quote(value)}.")
    return value


def _unknown(key: str, known: Sequence[str]) -> InputError:
    others = suggestion(key, known) if known else "It has none."
    return InputError(f"This radio has no setting {quote(key)}. {others}")
