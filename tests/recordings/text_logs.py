"""Sweep logs in each tool's layout, and a way to play any text recording."""

import io
import struct
from dataclasses import fields
from datetime import datetime, timedelta

import numpy as np

from recency.bands.lists import parse_bands
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.recordings.text_formats import open_text
from recency.sensing.settings import Settings

BANDS = "100M:120M:2.5M"
KEENERD = "keenerd's rtl_power"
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
            elif tool == KEENERD:
                head = f"{time:%H:%M:%S}, {edges.removesuffix('.00')}, {samples or looks}"
            elif tool == "hackrf_sweep":
                head = f"{time:%H:%M:%S}.{1000 * (place // 2):06}, {edges}, {4 * bins}"
            else:
                edges = f"{low_hz:.1f}, {low_hz + 5e6}, {step_hz}"
                head = f"{time + timedelta(seconds=place):%H:%M:%S}, {edges}, {bins * looks // 2}"
            lines.append(f"{time:%Y-%m-%d}, {head}, {', '.join(row)}\n")
    return "".join(lines)


def log_rows(log):
    """The time, the four numbers of the head, and the levels of each row."""
    for line in log.splitlines():
        day, time, *numbers = line.split(", ")
        numbers = np.array(numbers, float)
        yield datetime.fromisoformat(f"{day} {time}+00:00"), numbers[:4], numbers[4:]


def hackrf_binary(log):
    return b"".join(
        struct.pack(f"<IQQ{len(row)}f", 16 + 4 * len(row), int(low_hz), int(high_hz), *row)
        for _, (low_hz, high_hz, _, _), row in log_rows(log)
    )


def soapy_binary(log):
    return b"".join(
        b"SDRFF"
        + struct.pack("<B5dQQ2x", 2, 0, time.timestamp(), *head[:3], int(head[3]), 4 * len(row))
        + row.astype("<f4").tobytes()
        for time, head, row in log_rows(log)
    )


def fftw_log(log, program="rtl-power-fftw", zone=" UTC"):
    lines = []
    for time, (low_hz, _, step_hz, _), row in log_rows(log):
        lines += [f"# {program} output", f"# Acquisition start: {time:%Y-%m-%d %H:%M:%S}{zone}"]
        lines += [f"# Acquisition end: {time:%Y-%m-%d %H:%M:%S}{zone}", "#"]
        lines += ["# frequency [Hz] power spectral density [dB/Hz]"]
        lines += [f"{low_hz + n * step_hz:.7g} {level:.6g}" for n, level in enumerate(row)]
        lines += [""] * (1 + (low_hz == 115e6))
    return "\n".join(lines) + "\n"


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


def opened_files(folder, contents, bands=None, **hints):
    """Write each of `contents` to a file, and open them together."""
    paths = [folder / f"file{n}" for n in range(len(contents))]
    for path, data in zip(paths, contents, strict=True):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
    return open_recording(paths, bands and parse_bands(bands), Settings(), Hints(**hints))


def play(data, bands=None, **options):
    return played(opened(data, bands, **options))


def played(source):
    """Each slot's time, and its reading of every band."""
    slots = []
    try:
        while source.advance(0):
            slots.append((source.time_s, [source.reading(k) for k in range(len(source.bands))]))
    finally:
        source.close()
    return slots


def verdicts(slots):
    return [[reading.idle for reading in readings] for _, readings in slots]


def measured(slots):
    """All but the floor, which in a file looks some way ahead and in a pipe cannot."""
    return [(time_s, [(r.idle, r.power_db) for r in readings]) for time_s, readings in slots]


def powers_db(slots):
    return np.array([[reading.power_db for reading in readings] for _, readings in slots], float)


def times(slots):
    return [time_s for time_s, _ in slots]
