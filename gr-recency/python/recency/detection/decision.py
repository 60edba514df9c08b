"""The threshold rule: from a row of cells and its floor to a verdict on each band."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recency.detection.bins import Floats, Ints, Mask, Power
from recency.detection.cells import Cells
from recency.detection.cfar import Tests
from recency.detection.floor import COLOUR
from recency.detection.ghosts import may_hold_image, remove_images, remove_impulses
from recency.detection.logarithm import fast_decibels
from recency.detection.reading import BUSY, FLOOR_DB, PEAK_DB, POWER_DB, THRESHOLD_DB, UNSURE
from recency.detection.windows import has_narrow_signal, has_pulse, sum_windows
from recency.jit import kernel
from recency.native import native

IMAGE, DIP, HELD = range(3)
"""The kinds of doubt that the user is told of."""
_IMPOSSIBLE = 10 ** (-30.0 / 10)
"""A logged level this far under the floor is a wrapped number or a placeholder."""


class Limits(NamedTuple):
    """For each band. Levels are in the linear power of one bin, at a gain of 1.

    Attributes:
        bins: Its start, its stop, and how many between those are usable.
        floor: As given, or else the `estimate`, and then it `follows_gain`.
        by_hand: A threshold that was given, or NaN.
        doubt: As in `Floor`.
        offset_db: From a level to `power_db`.
        floor_db, threshold_db: On that scale.
    """

    bins: Ints
    floor: Floats
    estimate: Floats
    follows_gain: Mask
    by_hand: Floats
    doubt: Floats
    offset_db: Floats
    floor_db: Floats
    threshold_db: Floats


class Workspace(NamedTuple):
    """Scratch arrays. `bits` is the memory of `present`, and the rest have a row for each scale."""

    present: Power
    bits: NDArray[np.int32]
    windows: Power
    rest: Power
    rest_windows: Power
    frames: Power
    frame_windows: Power
    strips: Power

    @classmethod
    def of(cls, bins: int, frames: int, tests: Tests) -> "Workspace":
        """Room for one row. A rule and its workspace serve one thread."""
        narrow, short = (max(1, each.shape[1]) for each in (tests.narrow, tests.short))
        shapes = (narrow, bins), bins, (narrow, bins), frames, (short, frames), (2, 64)
        present = np.zeros(bins, np.float32)
        return cls(present, present.view(np.int32), *(np.zeros(s, np.float32) for s in shapes))


class Rule(NamedTuple):
    """All that stays the same between two estimates of the floor.

    Attributes:
        weights: One over what each bin reads when idle; 0 where that is not known.
        finds_images, is_log: Flags.
        impulse: As `Crackle.most`.
    """

    bands: Limits
    tests: Tests
    usable: Mask
    weights: Power
    finds_images: int
    is_log: int
    impulse: float
    work: Workspace


class Rows(NamedTuple):
    """For each row: its gain, what clipping adds to that, and whether an even rise has lasted."""

    gain: Floats
    lift: Floats
    held: Mask


def decide(cells: Cells, rows: Rows, rule: Rule, table: Floats) -> list[int]:
    """Fill in rows of `Readings` tables. Return a band, or -1, for each kind of doubt."""
    doubts = np.array([-1, -1, -1])
    _decide(*cells[:5], rows, rule, table, doubts)
    found: list[int] = doubts.tolist()
    return found


@native
def _decide(
    power: Power,
    frames: Power,
    strips: Power,
    sound: Mask,
    clipped: Mask,
    rows: Rows,
    rule: Rule,
    table: Floats,
    doubts: Ints,
) -> None:
    bands, tests, work = rule.bands, rule.tests, rule.work
    for row in range(len(power)):
        gain, lift, out = rows.gain[row], rows.lift[row], table[row]
        fine, has_rest = not clipped[row], False
        _prepare(power[row], rule, gain, work.present, work.windows)
        _measure(work, bands.bins, out)
        for band in range(len(bands.floor)):
            level = out[POWER_DB, band]
            floor = bands.floor[band] * (gain * lift if bands.follows_gain[band] else 1.0)
            estimated = bands.follows_gain[band] and math.isnan(bands.by_hand[band])
            threshold = bands.by_hand[band] if bands.by_hand[band] > 0 else floor * tests.mean[band]
            if not (level > 0 and threshold > 0):
                continue
            # A floor that was given says nothing of single bins, except that none is lower.
            factor = max(1.0, floor / (bands.estimate[band] * gain))
            # Clipping splatters a strong signal over frequency and time, so only means count then.
            busy = level > threshold or (
                fine
                and (
                    has_narrow_signal(work.windows, tests.windows[band], tests.narrow[band], factor)
                    or _has_own_pulse(frames[row], strips[row], floor, rule, band)
                )
            )
            start, stop, image = bands.bins[band, 0], bands.bins[band, 1], False
            if (
                busy
                and rule.finds_images
                and may_hold_image(power[row], rule.weights, start, stop, gain)
            ):
                if not has_rest:
                    remove_images(power[row], work.rest)
                    _prepare(work.rest, rule, gain, work.rest, work.rest_windows)
                    has_rest = True
                image = not _is_busy_without_images(rule, band, threshold, factor, fine)
                busy = not image
            if not (busy or sound[row]) or (
                rule.is_log and estimated and level < _IMPOSSIBLE * floor
            ):
                continue
            dip = estimated and level <= bands.doubt[band] * gain * tests.mean[band]
            held = estimated and busy and rows.held[row]
            out[BUSY, band] = busy
            out[UNSURE, band] = image or dip or held or (estimated and lift > COLOUR and not busy)
            if image or dip or held:
                _note_doubts(doubts, band, (image, dip, held))
        _enter_decibels(bands, 10 * math.log10(gain * lift), out)


@kernel
def _note_doubts(doubts: Ints, band: int, kinds: tuple[bool, bool, bool]) -> None:
    for kind, doubt in enumerate(kinds):
        if doubt and doubts[kind] < 0:
            doubts[kind] = band


@kernel
def _prepare(power: Power, rule: Rule, gain: float, present: Power, windows: Power) -> None:
    """A bin with no reading adds nothing to its band, and counts as noise in a window."""
    usable, weights, ratios, scale = rule.usable, rule.weights, windows[0], np.float32(1 / gain)
    for i in range(len(power)):
        known = (power[i] > 0) & (power[i] < np.inf) & usable[i]
        ratio = power[i] * weights[i] * scale
        ratios[i] = ratio if known else np.float32(1)
    for i in range(len(power)):
        known = (power[i] > 0) & (power[i] < np.inf) & usable[i]
        present[i] = power[i] if known else np.float32(0)
    sum_windows(windows, rule.tests.narrow.shape[1])


@kernel
def _measure(work: Workspace, bins: Ints, out: Floats) -> None:
    """Enter each band's mean and peak in linear power, or NaN if it lacks half its bins."""
    present, bits = work.present, work.bits
    for band in range(len(bins)):
        total, count, top = np.float32(0), 0, 0
        for i in range(np.uint64(bins[band, 0]), np.uint64(bins[band, 1])):
            total += present[i]
            count += bits[i] > 0
            top = max(top, bits[i])  # Positive floats are ordered as their bits, which vectorises.
        known = count > 0 and 2 * count >= bins[band, 2]
        out[BUSY, band], out[UNSURE, band] = np.nan, 0
        out[POWER_DB, band] = total / np.float32(count) if known else np.nan
        out[PEAK_DB, band] = np.int32(top).view(np.float32) if known else np.nan


@kernel
def _enter_decibels(bands: Limits, gain_db: float, out: Floats) -> None:
    """Turn what `_measure` entered into decibels, and add the floor and the threshold."""
    for levels in out[POWER_DB], out[PEAK_DB]:
        for band in range(len(levels)):
            levels[band] = fast_decibels(levels[band]) + bands.offset_db[band]
    for band in range(len(bands.floor)):
        lacking = 0 * out[POWER_DB, band]  # NaN, or nothing.
        moved_db = gain_db if bands.follows_gain[band] else 0.0
        out[FLOOR_DB, band] = bands.floor_db[band] + moved_db + lacking
        moved_db = 0.0 if bands.by_hand[band] > 0 else moved_db
        out[THRESHOLD_DB, band] = bands.threshold_db[band] + moved_db + lacking


@kernel
def _has_own_pulse(frames: Power, strips: Power, floor: float, rule: Rule, band: int) -> bool:
    """Whether a pulse shows, and still does once impulses over the whole tuning are taken out."""
    limits, steady, work = rule.tests.short[band], rule.tests.steady[band], rule.work
    if not (len(limits) and has_pulse(frames[band], floor, steady, limits, work.frame_windows)):
        return False
    remove_impulses(frames[band], strips, rule.impulse, work.frames, work.strips)
    return has_pulse(work.frames, floor, steady, limits, work.frame_windows)


@kernel
def _is_busy_without_images(
    rule: Rule, band: int, threshold: float, factor: float, fine: bool
) -> bool:
    tests, work, total = rule.tests, rule.work, 0.0
    for i in range(rule.bands.bins[band, 0], rule.bands.bins[band, 1]):
        total += work.rest[i]
    return total > threshold * rule.bands.bins[band, 2] or (
        fine
        and has_narrow_signal(work.rest_windows, tests.windows[band], tests.narrow[band], factor)
    )
