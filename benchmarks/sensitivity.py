"""The SNR at which the detector catches nine signals in ten, beside the ideal detector's.

    .venv/bin/python benchmarks/sensitivity.py

A Gaussian signal is on in every fourth 2 ms dwell, over white noise whose floor the detector must
estimate. Its SNR is taken over its own width, while it is on. The ideal energy detector knows the
floor, and exactly where and when the signal is. All aim at 1 % false alarms.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1]))
from recency import Band
from tests.signals import Air

DWELLS, DWELL_S, PFA, CAUGHT = 400, 2e-3, 0.01, 0.9
ON = np.arange(DWELLS) % 4 == 3
SIGNALS = {  # The rate, the band's width, the signal's width, and its share of the dwell.
    "Fills a 200 kHz band": (2e6, 200e3, 200e3, 1.0),
    "12.5 kHz in a 200 kHz band": (2e6, 200e3, 12.5e3, 1.0),
    "25 kHz in a 5 MHz band": (20e6, 5e6, 25e3, 1.0),
    "100 us over a 2 MHz band": (8e6, 2e6, 2e6, 0.05),
}
DETECTORS = {"No margin": {"margin_db": 0}, "Default": {}, "band-mean": {"detector": "band-mean"}}


def ideal_db(looks: float) -> float:
    return 10 * np.log10(stats.gamma.isf(PFA, looks) / stats.gamma.isf(CAUGHT, looks) - 1)


def needed_db(rate_hz: float, band_hz: float, width_hz: float, share: float, **settings) -> float:
    """By bisection, to a quarter of a decibel."""
    band, low_db, high_db = Band(rate_hz / 5, band_hz), -8.0, 24.0
    center_hz = band.center_hz + 0.21 * (band_hz - width_hz)
    air = Air(rate_hz, DWELLS)
    noise = air.samples.copy()
    signal = air.transmit(center_hz, width_hz, 0, ON, share).samples - noise
    while high_db - low_db > 0.25:
        snr_db = (low_db + high_db) / 2
        air.samples = noise + signal * np.float32(10 ** (snr_db / 20))
        if air.judge([band], **settings).busy[ON].mean() >= CAUGHT:
            high_db = snr_db
        else:
            low_db = snr_db
    return high_db


def main() -> None:
    print(f"{'dB':28}", *(f"{name:>10}" for name in ("Ideal", *DETECTORS)))
    for name, signal in SIGNALS.items():
        found = [needed_db(*signal, **settings) for settings in DETECTORS.values()]
        row = [ideal_db(signal[2] * signal[3] * DWELL_S), *found]
        print(f"{name:28}", *(f"{snr_db:10.1f}" for snr_db in row), flush=True)


if __name__ == "__main__":
    main()
