"""One estimate of the noise floor, from a record of the cells of one tuning, log or table."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from recency.detection.baseline import Baseline, find_baseline
from recency.detection.bins import BinRanges, Bins, Floats, Ints, Mask, Power
from recency.detection.cells import Record
from recency.detection.excision import Quiet, excise
from recency.detection.gain import JUMP, GainMeter
from recency.detection.gamma import order_ratio
from recency.detection.hops import hop_response
from recency.detection.lines import find_lines
from recency.detection.scatter import estimate_looks

COLOUR = 10 ** (3.0 / 10)
"""How far a band's noise may stand over the baseline. Real tuners ripple by 2 dB."""
_BUMP = 10 ** (6.0 / 10)
"""The same for a few bins, where spurs and the skirts of filters add more."""
_WIDE_BINS = 16
_LINE_LIFT = 10 ** (6.0 / 10)
"""Lines count as noise in a band of this many bins, unless they raise all of it by this much."""
_COARSE_HZ = 50e3
_COARSE_LINE = 10 ** (10.0 / 10)
"""In bins this wide a microphone looks like a line, so one this strong leaves its band in doubt."""
_GAP = 10 ** (2.0 / 10)
"""Short cells must lie this far under whole rows to show gaps in a signal."""
STRIP_LOOKS = 24
"""A cell of this many looks scatters by under 1 dB, so a gap in a signal stands out."""
_ROW_CELLS = 32
_FILLED_SHARE = 0.7
"""Of those cells. Narrower signals leave enough of the spectrum for the baseline."""
IMPULSE = 10 ** (6.0 / 10)
"""Switching supplies and ignition lift single frames of a whole tuning by up to this much."""
_CREST_SHARE = 0.7
"""A little over the median, so that Gaussian noise is not called impulsive by chance."""
_PRIOR_EVIDENCE = 8
"""Noise strays from the baseline by about 1.5 dB, which is what this many looks scatter by."""
_DIP_EVIDENCE = 64
"""A floor that is too low raises false alarms, so a dip needs more."""
_LEAST_EVIDENCE = 64
"""A whole floor that rests on fewer looks is in doubt."""


class Strips(NamedTuple):
    """The bins of each strip, and the gamma shape of one frame of it."""

    ranges: BinRanges
    shape: Floats


@dataclass(frozen=True)
class Floor:
    """All levels are in the linear power of one bin, and NaN where there has been no reading.

    Attributes:
        bins: With the looks that the record shows.
        baseline: The noise in each bin, without its finer colour.
        reference: What each bin reads when idle, with bumps and lines.
        band: What each band reads when idle.
        doubt: A band's floor under the other reading of a doubtful dip; else 0.
        quiet: The quiet level of each bin, signal or not.
        lines: The bins of steady single lines.
        level: That of the baseline as a whole.
        impulsiveness: How much higher than Gaussian noise the frames of most dwells peak.
    """

    bins: Bins
    baseline: Floats
    reference: Floats
    band: Floats
    doubt: Floats
    quiet: Floats
    lines: Mask
    meter: GainMeter
    level: float
    impulsiveness: float


def estimate_floor(
    bins: Bins,
    bands: BinRanges,
    strips: Strips | None,
    record: Record,
    slack: float,
    lowest_quiet: Floats | None,
) -> Floor:
    """Find each bin's quiet level in time, and then which of those levels are noise.

    Args:
        slack: How much wider than the gamma law real noise may be, as a ratio.
        lowest_quiet: The lowest that each bin's quiet level has been. A spur is always there.
    """
    if not bins.from_iq:
        bins = replace(bins, looks=estimate_looks(record.power, bins))
    record = record._replace(power=_unfilled_rows(record.power, bins, slack))
    quiet = excise(record.power, bins.looks, slack)
    hops = hop_response(bins, record.power, quiet)
    quiet = Quiet(quiet.level * hops.recovery, quiet.evidence)
    gaps, depths = _gaps_in_time(strips, record, quiet, slack)
    levelled = Quiet(np.minimum(quiet.level, gaps) / hops.gain, quiet.evidence)
    trusted = hops.trusted & bins.usable
    fitted = find_baseline(bins, levelled, trusted, hops.doubtful_lift)
    # The baseline does not follow a filter's skirts down, so there only gaps show a signal.
    in_skirts = np.where(~trusted & (depths < 1), quiet.level * depths, np.inf)
    baselines = Baseline(*(np.minimum(each * hops.gain, in_skirts) for each in fitted))
    baseline = baselines.chosen

    steady = bins.usable & (quiet.at_least > _BUMP * baseline)
    lines = find_lines(bins, quiet.level - baseline, steady, record.dwell)
    if lowest_quiet is not None:
        lines &= ~(quiet.level > _BUMP * lowest_quiet)
    noise = _blend(quiet, baseline, steady, _BUMP)
    reference = np.where(lines, np.fmax(quiet.level, noise), noise)

    band_quiet = excise(bands.means(record.power), bins.shape(bands.counts), slack)
    band_quiet = band_quiet._replace(level=band_quiet.level * bands.mean(hops.recovery))
    spurs = np.nan_to_num(bands.mean(np.where(lines, reference - noise, 0.0)))
    highest, lowest, chosen = (
        _band_floor(band_quiet, bands.mean(each), spurs, bands.counts) for each in baselines
    )
    doubt = np.where(np.minimum(highest, band_quiet.at_least) > COLOUR * lowest, highest, 0.0)
    if not bins.from_iq and bins.width_hz >= _COARSE_HZ:
        hidden = bands.mean(1.0 * (lines & (quiet.level > _COARSE_LINE * baseline))) > 0
        doubt = np.where(hidden, np.maximum(doubt, chosen), doubt)
    is_noise = trusted & (gaps == np.inf) & (quiet.at_least <= COLOUR * baseline)
    if np.sum(quiet.evidence[trusted & (quiet.level > 0)]) < _LEAST_EVIDENCE:
        doubt = np.maximum(doubt, chosen)
    meter = GainMeter(bins, record.power, quiet.level, is_noise, steady, slack)
    level = float(np.median(baseline[trusted])) if trusted.any() else math.nan
    impulsiveness = _impulsiveness(record.strips, strips.shape) if strips else 1.0
    return Floor(
        bins, baseline, reference, chosen, doubt, quiet.level, lines, meter, level, impulsiveness
    )


def _impulsiveness(strips: Power | None, shape: Floats) -> float:
    """The median crest factor of a dwell, in the median strip, over that of Gaussian noise."""
    if strips is None or not len(strips := strips[~np.isnan(strips).any(axis=(1, 2))]):
        return 1.0
    crests = np.median(strips.max(axis=2) / strips.mean(axis=2), axis=0)
    count = strips.shape[2]
    gaussian = order_ratio(float(np.median(shape)), count - 1, count, np.array(_CREST_SHARE))
    return float(np.clip(np.sort(crests)[(len(crests) - 1) // 2] / gaussian, 1, IMPULSE))


def _unfilled_rows(power: Power, bins: Bins, slack: float) -> Power:
    """Leave out the rows in which a signal fills the view.

    A single unaveraged bin scatters too much to tell them from the rest, so wide cells decide.
    """
    places = np.flatnonzero(bins.flat if bins.from_iq else bins.usable)
    size = math.ceil(STRIP_LOOKS / bins.looks)
    count = min(_ROW_CELLS, len(places) // size)
    if size == 1 or count == 0:
        return power
    starts = np.linspace(0, len(places) - size, count, dtype=int)
    levels = power[:, places[starts[:, None] + np.arange(size)]].mean(axis=2)
    quiet = excise(levels, float(bins.shape(np.array([size]))[0]), slack)
    # A strong steady signal would hardly rise.
    watched = quiet.level <= _BUMP * np.sort(quiet.level)[count // 5]
    risen = np.count_nonzero(watched & (levels > JUMP * quiet.level), axis=1)
    filled = risen > _FILLED_SHARE * watched.sum()
    return power if filled.all() else power[~filled]


def _gaps_in_time(
    strips: Strips | None, record: Record, quiet: Quiet, slack: float
) -> tuple[Floats, Floats]:
    """Where frames dip under the quiet level of whole dwells: each bin's level then, and its ratio.

    LTE and Wi-Fi leave bare noise between symbols and packets.
    """
    levels, depths = np.full(len(quiet.level), np.inf), np.ones(len(quiet.level))
    if strips and record.strips is not None:
        ranges, whole = strips.ranges, strips.ranges.mean(quiet.level)
        gaps = excise(np.hstack(list(record.strips)).T, strips.shape, slack)
        for strip in np.flatnonzero(gaps.at_most * _GAP < whole):
            inside = slice(ranges.starts[strip], ranges.stops[strip])
            levels[inside], depths[inside] = gaps.level[strip], gaps.level[strip] / whole[strip]
    return levels, depths


def _band_floor(quiet: Quiet, baseline: Floats, spurs: Floats, counts: Ints) -> Floats:
    """A band's own quiet level, unless that stands so high that it has been busy all along."""
    excused = (counts >= _WIDE_BINS) & (baseline + spurs <= _LINE_LIFT * baseline)
    expected = baseline + np.where(excused, spurs, 0.0)
    limit = COLOUR + (expected - baseline) / baseline
    busy = quiet.at_least > limit * baseline
    return np.where(busy, baseline, _blend(quiet, expected, busy, limit * baseline / expected))


def _blend(quiet: Quiet, baseline: Floats, busy: Mask, most: Floats | float) -> Floats:
    """The quiet level, drawn towards the baseline where few looks lie behind it."""
    prior = np.where(quiet.level < baseline, _DIP_EVIDENCE, _PRIOR_EVIDENCE)
    weight = quiet.evidence / (quiet.evidence + prior)
    blended = np.minimum(baseline + weight * (quiet.level - baseline), most * baseline)
    return np.where(busy | np.isnan(quiet.level), baseline, blended)
