"""The sweep log that `recency demo --save` writes: a made-up day of 2.4 GHz in an office."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from recency.detection.bins import Floats

_START = datetime(2025, 3, 3)
_SWEEP_S = 30
_LOW_MHZ, _HOP_MHZ, _HOPS, _BINS = 2400, 10, 9, 20
_AVERAGES = 100
_NOISE_DB = -92.0


@dataclass(frozen=True)
class _Transmitter:
    """It is on in `quiet` of the sweeps, rising to `rush` within `hours` of `rush_hour`."""

    center_mhz: float
    width_mhz: float
    snr_db: float
    quiet: float
    rush: float = 0.0
    rush_hour: float = 0.0
    hours: float = 1.0


_TRANSMITTERS = (
    _Transmitter(2412, 17, 28, 0.12, 0.85, 13, 4),  # The office's Wi-Fi, on channel 1.
    _Transmitter(2437, 17, 18, 0.10, 0.65, 21, 2.5),  # The flat next door, on channel 6.
    _Transmitter(2462, 17, 13, 0.15, 0.35, 10, 3),  # A guest network, on channel 11.
    _Transmitter(2425, 2, 16, 0.14),  # A neighbour's Zigbee, on channel 15.
    _Transmitter(2450, 3, 20, 0.06, 0.6, 3, 1.5),  # A baby monitor.
    _Transmitter(2458, 14, 32, 0.0, 0.5, 12.5, 0.4),  # A microwave oven at lunch.
    # Bluetooth LE's three advertising channels.
    *(_Transmitter(center_mhz, 1.2, 15, 0.07, 0.2, 14, 4) for center_mhz in (2402, 2426, 2480)),
)


def sample_sweep_log(seed: int = 0) -> str:
    """The log, in the layout of soapy_power."""
    step_hz = _HOP_MHZ * 1e6 / _BINS
    lines = []
    for sweep, hops_db in enumerate(_levels_db(seed).reshape(-1, _HOPS, _BINS).tolist()):
        stamp = f"{_START + timedelta(seconds=sweep * _SWEEP_S):%Y-%m-%d, %H:%M:%S}"
        for hop, levels_db in enumerate(hops_db):
            low_hz = (_LOW_MHZ + hop * _HOP_MHZ) * 1e6
            cells = [low_hz, low_hz + _HOP_MHZ * 1e6, step_hz, _AVERAGES * _BINS, *levels_db]
            lines.append(f"{stamp}, {', '.join(map(str, cells))}\n")
    return "".join(lines)


def _levels_db(seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    hour = np.arange(0, 86_400, _SWEEP_S) / 3600
    bins_mhz = _LOW_MHZ + np.arange(_HOPS * _BINS) * _HOP_MHZ / _BINS
    power = np.ones((len(hour), len(bins_mhz)))
    for each in _TRANSMITTERS:
        away = (hour - each.rush_hour + 12) % 24 - 12
        rush = max(0.0, each.rush - each.quiet) * np.exp(-((away / each.hours) ** 2) / 2)
        on = rng.random(len(hour)) < each.quiet + rush
        gain = 10 ** (rng.normal(each.snr_db, 1.5, len(hour)) / 10)
        # Flat over its width, with skirts that fall by 25 dB a megahertz.
        outside_mhz = np.maximum(0, np.abs(bins_mhz - each.center_mhz) - each.width_mhz / 2)
        power += np.outer(on * gain, 10 ** (-2.5 * outside_mhz))
    power *= rng.gamma(_AVERAGES, 1 / _AVERAGES, power.shape)
    levels_db: Floats = np.round(_NOISE_DB + 10 * np.log10(power), 1)
    return levels_db
