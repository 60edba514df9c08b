"""The channel plans of common systems, by name."""

import re
from collections.abc import Iterable

from recency.bands.band import Band


def _channels(
    first_hz: float, step_hz: float, width_hz: float, numbers: Iterable[int], word: str = "ch "
) -> tuple[Band, ...]:
    return tuple(
        Band(first_hz + place * step_hz, width_hz, f"{word}{number}")
        for place, number in enumerate(numbers)
    )


# BLE numbers its three advertising channels 37 to 39, wherever they lie.
_BLE_NUMBERS = (37, *range(11), 38, *range(11, 37), 39)
# LoRaWAN fixes EU868's first three channels. Most networks add five at 867.1 to 867.9 MHz.
_EU868_NUMBERS = (3, 4, 5, 6, 7, 0, 1, 2)

PRESETS: dict[str, tuple[Band, ...]] = {
    "wifi-2.4": _channels(2412e6, 5e6, 20e6, range(1, 14)),
    "wifi-1-6-11": _channels(2412e6, 25e6, 20e6, (1, 6, 11)),
    "wifi-5": (
        *_channels(5180e6, 20e6, 20e6, range(36, 65, 4)),
        *_channels(5500e6, 20e6, 20e6, range(100, 145, 4)),
        *_channels(5745e6, 20e6, 20e6, range(149, 166, 4)),
    ),
    "802.15.4": _channels(2405e6, 5e6, 2e6, range(11, 27)),
    "ble": _channels(2402e6, 2e6, 2e6, _BLE_NUMBERS),
    "eu868": _channels(867.1e6, 200e3, 125e3, _EU868_NUMBERS),
    "us915": _channels(902.3e6, 200e3, 125e3, range(64)),
    "us915-downlink": _channels(923.3e6, 600e3, 500e3, range(8)),
    "ism433": tuple(Band(433.92e6 + k * 240e3, 240e3) for k in range(-3, 4)),
    "lpd433": _channels(433.075e6, 25e3, 25e3, range(1, 70)),
    "pmr446": _channels(446.00625e6, 12.5e3, 12.5e3, range(1, 17)),
    # Meshtastic cuts a region's band into slots of the modem's width: 250 kHz for LongFast.
    "meshtastic-eu868": _channels(869.525e6, 250e3, 250e3, (1,), "slot "),
    "meshtastic-eu433": _channels(433.125e6, 250e3, 250e3, range(1, 5), "slot "),
    "meshtastic-us": _channels(902.125e6, 250e3, 250e3, range(1, 105), "slot "),
    # What is left of UHF television since its top went to mobile networks.
    "uhf-tv-8": _channels(474e6, 8e6, 8e6, range(21, 49)),
    "uhf-tv-6": _channels(473e6, 6e6, 6e6, range(14, 37)),
    # Analogue video has most of its power within 10 MHz of the carrier.
    "raceband": _channels(5658e6, 37e6, 20e6, range(1, 9), "R"),
}

_OTHER_NAMES = {
    "wifi-2.4": ("wifi", "wifi-2.4g", "wifi-2.4ghz", "wifi-2g4"),
    "wifi-5": ("wifi-5g", "wifi-5ghz"),
    "802.15.4": ("ieee-802.15.4", "zigbee", "thread"),
    "ble": ("bluetooth-le",),
    "eu868": ("lora-eu868", "eu868-lora"),
    "us915": ("lora-us915", "us915-lora"),
    "meshtastic-eu868": ("meshtastic-eu",),
    "meshtastic-us": ("meshtastic-us915",),
    "uhf-tv-8": ("uhf-tv-8mhz", "uhf-tv-eu", "dvb-t"),
    "uhf-tv-6": ("uhf-tv-6mhz", "uhf-tv-us", "atsc"),
    "raceband": ("fpv-raceband", "fpv"),
}


def _key(name: str) -> str:
    return re.sub(r"[\s._-]", "", name.lower())


_BY_KEY = {
    _key(spelling): bands
    for name, bands in PRESETS.items()
    for spelling in (name, *_OTHER_NAMES.get(name, ()))
}


def find_preset(name: str) -> tuple[Band, ...] | None:
    """A preset's bands. Letter case, spaces, points and hyphens in the name do not matter.

    >>> len(find_preset("Wi-Fi 2.4 GHz"))
    13
    """
    return _BY_KEY.get(_key(name))
