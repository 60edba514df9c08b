"""Measures how long after a tune returns the samples are still not those of the new frequency."""

import logging
import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from recency.bands.band import Band, hertz
from recency.detection.bins import Floats
from recency.errors import InputError, RunError
from recency.radios.connection import Connection
from recency.sensing.tuning import Tuner, plan_tunings

log = logging.getLogger(__name__)

_ROUND_TRIPS = 10
_BLOCK = 256
_WATCHED_BINS = 32
_LEAST_CONTRAST_DB = 12.0
_OVER_NOISE = 3.0
_STEADY_BLOCKS = 4
_SAFETY_FACTOR, _SAFETY_S = 1.25, 0.0002
_MOST_ROUND_TRIPS = 40
_TOLERATED_JITTER_S = 0.0005
_OUTLIER_FACTOR = 20


@dataclass(frozen=True)
class Trace:
    """The power of each block of samples after one tune.

    Attributes:
        times_s: When each block ended, since the tune returned.
        jitter_s: How unevenly the transfers came. Where a busy computer makes this
            large, the times are safe but too late.
    """

    times_s: Floats
    powers: Floats
    jitter_s: float

    def final(self) -> float:
        """The power that it ends at."""
        return float(np.median(self.powers[self.times_s >= self.times_s[-1] / 2]))

    def arrival_s(self, level: float) -> float:
        """When the power is last below a level, before it first stays above."""
        above = (self.powers > level) & (self.times_s > 0)
        steady = np.convolve(above, np.ones(_STEADY_BLOCKS), "valid") == _STEADY_BLOCKS
        before_s = self.times_s[: np.argmax(steady)]
        return float(before_s.max(initial=0.0)) if steady.any() else math.inf

    def departure_s(self, level: float) -> float:
        """When the power is last above a level."""
        return float(self.times_s[self.powers > level].max(initial=0.0))


def measure_settling(
    connection: Connection, tuner: Tuner, strong_hz: float, quiet_hz: float, window_s: float
) -> float:
    """Hop between a steady signal and a quiet place. Return the slowest settling, with a margin.

    The connection's profile must have a `settle_s` of zero.
    """
    arrivals, departures = _round_trips(connection, tuner, strong_hz, quiet_hz, window_s)
    strong = float(np.median([trace.final() for trace in arrivals]))
    quiet = float(np.median([trace.final() for trace in departures]))
    contrast_db = 10 * math.log10(strong / quiet) if strong > 0 < quiet else 0.0
    if contrast_db < _LEAST_CONTRAST_DB:
        raise InputError(
            f"{hertz(strong_hz)} is only {contrast_db:.0f} dB above {hertz(quiet_hz)}, where "
            f"{_LEAST_CONTRAST_DB:g} are needed and it must settle within {window_s / 2:g} s. "
            "Connect the antenna, and give --strong a steady signal such as an FM station."
        )
    times_s = [trace.arrival_s(math.sqrt(strong * quiet)) for trace in arrivals]
    times_s += [trace.departure_s(_OVER_NOISE * quiet) for trace in departures]
    settled_s = [time_s for time_s in times_s if time_s < 0.75 * window_s]
    if len(settled_s) < 0.75 * len(times_s):
        raise InputError(
            f"The level at {hertz(quiet_hz)} or {hertz(strong_hz)} does not hold still. Give "
            "--quiet a frequency with no signal near it, and --strong one that is always on."
        )
    log.info(
        f"Of {len(settled_s)} hops, half had settled {np.median(settled_s) * 1e3:.2f} ms after "
        f"the tune, and the slowest after {max(settled_s) * 1e3:.2f} ms."
    )
    return round(_SAFETY_FACTOR * max(settled_s) + _SAFETY_S, 5)


def _round_trips(
    connection: Connection, tuner: Tuner, strong_hz: float, quiet_hz: float, window_s: float
) -> tuple[list[Trace], list[Trace]]:
    """The hops to the signal and those away from it: those that were timed best."""
    width_hz = _WATCHED_BINS / _BLOCK * tuner.rate_hz
    plan_tunings([Band(quiet_hz, width_hz)], tuner)  # Refuses it if it is out of reach.
    # At one offset for both, whatever is left of the signal shows where the quiet is looked for.
    offset_hz = strong_hz - plan_tunings([Band(strong_hz, width_hz)], tuner)[0].center_hz
    hops = [partial(_watch, connection, hz, offset_hz, window_s) for hz in (strong_hz, quiet_hz)]
    connection.call(hops[1])
    arrivals: list[Trace] = []
    departures: list[Trace] = []
    for _ in range(_MOST_ROUND_TRIPS):
        arrivals.append(connection.call(hops[0]))
        departures.append(connection.call(hops[1]))
        for traces in (arrivals, departures):
            traces[:] = sorted(traces, key=lambda trace: trace.jitter_s)[:_ROUND_TRIPS]
        jitter_s = max(arrivals[-1].jitter_s, departures[-1].jitter_s)
        if len(arrivals) == _ROUND_TRIPS and jitter_s < _TOLERATED_JITTER_S:
            return arrivals, departures
    log.warning("The computer was too busy to time the hops well, so the result may be too long.")
    return arrivals, departures


def _watch(connection: Connection, watched_hz: float, offset_hz: float, window_s: float) -> Trace:
    """Tune, and follow the power at one frequency."""
    radio = connection.radio
    if not radio.tune(watched_hz - offset_hz):
        raise RunError(f"The tuner does not lock near {hertz(watched_hz)}. Try another frequency.")
    tuned_s = radio.fresh_s
    bins = round(offset_hz / radio.rate_hz * _BLOCK) + np.arange(_WATCHED_BINS) - _WATCHED_BINS // 2
    times_s: list[Floats] = []
    powers, slacks_s = [], []
    while not times_s or times_s[-1][-1] < window_s:
        transfer = radio.read()
        connection.note_read(transfer is not None)
        if transfer is None or len(transfer.parts) < _BLOCK:
            continue
        end_s = transfer.earliest_s + len(transfer.parts) / radio.rate_hz
        slacks_s.append(time.monotonic() - end_s)
        blocks = np.empty((len(transfer.parts) // _BLOCK, _BLOCK), np.complex64)
        transfer.copy_to(blocks.reshape(-1), 0)
        powers.append((np.abs(fft.fft(blocks, overwrite_x=True)[:, bins]) ** 2).sum(axis=1))
        ends_s = np.arange(1, len(blocks) + 1) * _BLOCK / radio.rate_hz
        times_s.append(transfer.earliest_s - tuned_s + ends_s)
    # Dating samples early is safe when discarding, but here it would make the settling look short.
    slack_s = min(slacks_s)
    late_s = np.array(slacks_s)[[each[-1] + slack_s > 0 for each in times_s]] - slack_s
    # One very late transfer counts too, since samples may have been lost behind it.
    jitter_s = float(max(np.quantile(late_s, 0.25), late_s.max() / _OUTLIER_FACTOR))
    return Trace(np.concatenate(times_s) + slack_s, np.concatenate(powers), jitter_s)
