"""The checks of `recency doctor --radio`: a minute with the radio and its antenna."""

import math
import platform
import threading
import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from recency import __version__
from recency.bands.band import hertz
from recency.errors import RunError
from recency.installation.checks import Finding
from recency.radios import soapy
from recency.radios.choosing import RadioOptions, choose_profile
from recency.radios.connection import Connection
from recency.radios.drivers.base import Radio
from recency.radios.gains import parse_gain
from recency.radios.opening import tuner_of
from recency.radios.probing import STRONG_DB, Probe, Sighting
from recency.sensing.settings import Settings

_LEAST_REJECTION_DB = 25.0  # Sound radios have 30 or more.
_STALE_SHARE = 0.03  # A real signal may fade, or a quiet place be used, now and then.
_FM_HZ, _FM_RASTER_HZ = (87.5e6, 108e6), 100e3
_MOST_ERROR_HZ, _MOST_ERROR_PPM = 20e3, 30  # Modulation moves a signal's centre by nearly as much.
_RAIL, _MOST_CLIPPED = 0.98, 0.001
_BEST_PEAK_DBFS = -10.0  # Room for a stronger signal than the one that was found.
_LEAST_NOISE_DBFS = {"CS8": -40.0, "CF32": -64.0}  # 10 dB over the rounding of 8 and 12 bits.
_STREAM_S, _PIECE_S = 2.0, 0.01


def examine_radio(options: RadioOptions, strong_hz: float | None) -> Iterator[Finding]:
    """Open the radio and try it. `strong_hz` is a steady signal whose frequency is known."""
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    yield Finding("Software", "ok", f"gr-recency {__version__}, {system}")
    try:
        with closing(Connection(choose_profile(options), threading.Event())) as connection:
            yield _identity(connection.radio)
            yield from _trials(Probe(connection, tuner_of(connection.radio, Settings())), strong_hz)
    except RunError as error:
        cause, _, cure = str(error).partition(". ")
        yield Finding("Radio", "fault", cause, cure or "Check its cable and its power.")


def _identity(radio: Radio) -> Finding:
    gain = f"gain {radio.gain}" if radio.gain else "the driver's gain"
    found = f"{radio.profile.device} at {hertz(round(radio.rate_hz))}, {gain}, {radio.antenna}"
    return Finding("Radio", "ok", f"{found}; SoapySDR {soapy.library().getLibVersion()}")


def _trials(probe: Probe, strong_hz: float | None) -> Iterator[Finding]:
    signal = _known(probe, strong_hz) if strong_hz else None
    signal = signal or probe.search()
    if signal is None:
        cure = "Connect the antenna, raise --gain, or give --strong the frequency of one."
        yield Finding(
            "Signal", "fault", f"none is steady and {STRONG_DB:g} dB over the noise", cure
        )
        yield _stream(probe, sum(probe.tuner.ranges_hz[0]) / 2)
        return
    place = hertz(round(signal.hz, -4))
    yield Finding("Signal", "ok", f"{signal.snr_db:.0f} dB over the noise at {place}")
    yield (movement := _movement(probe.movement(signal)))
    if movement.status == "ok":
        yield from _frequency(signal, strong_hz)
        if rejection := probe.image_rejection(signal):
            yield _images(*rejection)
    quiet_hz = probe.quiet_hz(signal)
    yield from _hops(probe, signal, quiet_hz)
    yield _stream(probe, signal.tuned_hz)
    yield _gain(probe, signal, quiet_hz or signal.tuned_hz)


def _known(probe: Probe, strong_hz: float) -> Sighting | None:
    """The signal at that frequency, or else the strongest in its tuning."""
    tuner = probe.tuner
    sides_hz = (round(strong_hz + side * tuner.usable_hz / 5) for side in (-1, 1))
    if (center_hz := next(filter(tuner.range_at, sides_hz), None)) is None:
        raise RunError(f"{hertz(strong_hz)} is out of this radio's reach. Check --strong.")
    found = (probe.strongest(center_hz, near_hz) for near_hz in (strong_hz, None))
    return next(filter(probe.is_steady, found), None)


def _movement(slope: float | None) -> Finding:
    if slope is None:
        cure = "It may be a ghost: lower --gain, or give --strong another signal."
        return Finding(
            "Tuning", "fault", "the signal is not found again from a second tuning", cure
        )
    if abs(slope - 1) < 0.1:
        return Finding("Tuning", "ok", "the signal stays put when the tuning moves")
    if abs(slope + 1) < 0.1:
        cure = "Give --invert, or leave it out if you did."
        return Finding("Tuning", "fault", "the spectrum is inverted", cure)
    found = f"mistuned: the radio moves {slope:.1f} times as far as it is told"
    return Finding("Tuning", "fault", found, "Update its library. A Blog V4 needs librtlsdr 2.0.")


def _frequency(signal: Sighting, strong_hz: float | None) -> Iterator[Finding]:
    """An error that is the same in every tuning shows only against a known frequency."""
    in_fm = _FM_HZ[0] < signal.hz < _FM_HZ[1]
    if strong_hz is None and not in_fm:
        return
    true_hz = strong_hz or _FM_RASTER_HZ * round(signal.hz / _FM_RASTER_HZ)
    error_hz = signal.hz - true_hz
    found = f"{error_hz / 1e3:+.0f} kHz from {'' if strong_hz else 'the FM channel at '}"
    found += hertz(true_hz)
    if abs(error_hz) <= max(_MOST_ERROR_HZ, _MOST_ERROR_PPM * 1e-6 * true_hz):
        yield Finding("Frequency", "ok", found)
        return
    ppm = -error_hz / true_hz * 1e6
    cure = f"Add {ppm:+.0f} to --ppm." if abs(ppm) < 1000 else "Check --strong and --offset."
    yield Finding("Frequency", "fault" if strong_hz else "warning", f"mistuned: {found}", cure)


def _images(rejection_db: float, seen: bool) -> Finding:
    if not seen and rejection_db < STRONG_DB:
        return Finding("Mirror image", "ok", "not measured, since the mirror frequency is in use")
    if not seen:
        return Finding("Mirror image", "ok", f"none seen, so over {rejection_db:.0f} dB down")
    if rejection_db >= _LEAST_REJECTION_DB:
        return Finding("Mirror image", "ok", f"{rejection_db:.0f} dB down")
    cure = "Lower --gain. If that does not help, the radio's I and Q are out of balance."
    return Finding("Mirror image", "fault", f"only {rejection_db:.0f} dB down", cure)


def _hops(probe: Probe, signal: Sighting, quiet_hz: float | None) -> Iterator[Finding]:
    if quiet_hz is None:
        cure = "Lower --gain, or give --strong a narrower signal."
        yield Finding("Fresh samples", "warning", "not tried: no quiet frequency was found", cure)
        return
    singly, ahead = (probe.hop(signal, quiet_hz, ahead) for ahead in (False, True))
    hops, stale = singly[0] + ahead[0], singly[1] + ahead[1]
    found = f"{stale} of {hops} hops gave stale samples"
    if stale <= _STALE_SHARE * hops:
        yield Finding("Fresh samples", "ok", found)
    else:
        quiet = f"{(quiet_hz + signal.offset_hz) / 1e6:.2f}M"
        cure = (
            f"Run `recency calibrate --strong {signal.hz / 1e6:.2f}M --quiet {quiet} --out FILE`."
        )
        yield Finding("Fresh samples", "fault", found, cure)
    found = f"{1e3 / singly[2]:.1f} ms with its dwell, and {1e3 / ahead[2]:.1f} ms in a survey"
    yield Finding("Hop time", "ok", found)


def _stream(probe: Probe, center_hz: float) -> Finding:
    radio = probe.connection.radio
    count = round(_PIECE_S * radio.rate_hz)
    probe.samples(center_hz, count)
    before, pieces, begun_s = radio.overflows, 0, time.monotonic()
    while (passed_s := time.monotonic() - begun_s) < _STREAM_S:
        pieces += bool(len(probe.connection.take(center_hz, count).samples))
    overflows, share = radio.overflows - before, min(1.0, pieces * _PIECE_S / passed_s)
    found = f"{overflows} overflows in {_STREAM_S:g} s, and {share:.0%} of the samples came"
    if not overflows and share > 0.9:
        return Finding("Overflows", "ok", found)
    cure = "Lower --rate, give the radio a port of its own, or close other programs."
    return Finding("Overflows", "warning" if share > 0.5 else "fault", found, cure)


def _gain(probe: Probe, signal: Sighting, quiet_hz: float) -> Finding:
    radio, count = probe.connection.radio, round(_PIECE_S * probe.tuner.rate_hz)
    parts = np.abs(probe.samples(signal.tuned_hz, count).view(np.float32))
    clipped = np.count_nonzero(parts >= _RAIL) / len(parts)
    peak_db = 20 * math.log10(max(float(parts.max()), 1e-9))
    noise_db = 10 * math.log10(max(float(probe.samples(quiet_hz, count).var()), 1e-18))
    found = f"peak {peak_db:.0f} dBFS, noise {noise_db:.0f} dBFS, {clipped:.1%} clipped"
    if clipped > _MOST_CLIPPED:
        return Finding("Gain", "fault", f"clipping: {found}", _change(radio, _BEST_PEAK_DBFS - 4))
    more_db = min(_BEST_PEAK_DBFS - peak_db, _LEAST_NOISE_DBFS[radio.stream_format] - noise_db)
    if more_db >= 3:
        return Finding("Gain", "warning", f"too low: {found}", _change(radio, more_db + 2))
    return Finding("Gain", "ok", f"suitable: {found}")


def _change(radio: Radio, change_db: float) -> str:
    advice = f"{'Raise' if change_db > 0 else 'Lower'} the gain by {abs(change_db):.0f} dB"
    gain = parse_gain(radio.gain) if radio.gain else {}
    # Other radios' stages may count steps or reductions, and so not add up to dB.
    if isinstance(gain, dict) and not (gain and gain.keys() <= radio.stages_in_db):
        return f"{advice}, and check again."
    total_db = sum(gain.values()) if isinstance(gain, dict) else gain
    return f"{advice}, and check again: --gain {max(0, total_db + change_db):.0f}"
