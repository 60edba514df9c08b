"""Sweep logs in each tool's layout, and a way to play any text recording."""

import io
from dataclasses import fields
from datetime import datetime, timedelta

import numpy as np

from recency.bands.lists import parse_bands
from recency.recordings.hints import Hints
from recency.recordings.text_formats import open_text
from recency.sensing.settings import Settings

BANDS = "100M:120M:2.5M"
SWEEPS = 12
START = datetime(2024, 1, 31, 23, 59)
"""The logs run past midnight, into another month."""


def is_busy(sweep, band):
    """Band 1 is always busy, and band 6 in every third sweep."""
    return band == 1 or (band == 6 and sweep % 3 == 2)


TRUTH = [[not is_busy(sweep, band) for band in range(8)] for sweep in range(SWEEPS)]


def levels(rng, sweep, center_hz, looks):
    signal = [is_busy(sweep, (hz - 100e6) // 2.5e6) for hz in center_hz]
    power = rng.gamma(looks, 1 / looks, len(center_hz)) * np.where(signal, 1000, 1)
    return [f"{level:.2f}" for level in 10 * np.log10(power) - 60]


def sweep_log(tool="rtl_power", bins=20, looks=50, samples=None):
    """Four hops of 5 MHz, and a sweep every 10 s."""
    rng, lines, step_hz = np.random.default_rng(1), [], 5e6 / bins
    for sweep in range(SWEEPS):
        for place, hop in enumerate((0, 2, 1, 3) if tool == "hackrf_sweep" else range(4)):
            low_hz, time = 100_000_000 + hop * 5_000_000, START + timedelta(seconds=10 * sweep)
            row = levels(rng, sweep, low_hz + step_hz * (np.arange(bins) + 0.5), looks)
            edges = f"{low_hz}, {low_hz + 5_000_000}, {step_hz:.2f}"
            if tool == "rtl_power":
                head, row = f"{time:%H:%M:%S}, {edges}, {samples or looks}", [*row, row[-1]]
            elif tool == "hackrf_sweep":
                head = f"{time:%H:%M:%S}.{1000 * (place // 2):06}, {edges}, {4 * bins}"
            else:
                edges = f"{low_hz:.1f}, {low_hz + 5e6}, {step_hz}"
                head = f"{time + timedelta(seconds=place):%H:%M:%S}, {edges}, {bins * looks // 2}"
            lines.append(f"{time:%Y-%m-%d}, {head}, {', '.join(row)}\n")
    return "".join(lines)


class Trickle(io.RawIOBase):
    """A pipe that gives a few bytes at a time.

    Attributes:
        given: How many have been taken from it.
    """

    def __init__(self, data, size):
        self._data, self._size, self.given = data, size, 0

    def readable(self):
        return True

    def readinto(self, buffer):
        piece = self._data[self.given : self.given + min(self._size, len(buffer))]
        buffer[: len(piece)] = piece
        self.given += len(piece)
        return len(piece)


def opened(data, bands=None, **options):
    """Open text, bytes or a raw stream. The options are those of Hints and Settings."""
    data = data.encode() if isinstance(data, str) else data
    stream = io.BytesIO(data) if isinstance(data, bytes) else io.BufferedReader(data)
    hints = Hints(**{f.name: options.pop(f.name) for f in fields(Hints) if f.name in options})
    return open_text(stream, "log.csv", bands and parse_bands(bands), Settings(**options), hints)


def play(data, bands=None, **options):
    """Each slot's time, and its reading of every band."""
    source, slots = opened(data, bands, **options), []
    try:
        while source.advance(0):
            slots.append((source.time_s, [source.reading(k) for k in range(len(source.bands))]))
    finally:
        source.close()
    return slots


def verdicts(slots):
    return [[reading.idle for reading in readings] for _, readings in slots]


def times(slots):
    return [time_s for time_s, _ in slots]
