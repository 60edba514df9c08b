"""One estimate of the noise floor, from a record of the cells of one tuning, log or table."""

import math
from dataclasses import dataclass, replace

import numpy as np

from recency.detection.baseline import Baseline, find_baseline
from recency.detection.bins import BinRanges, Bins, Floats, Ints, Mask
from recency.detection.cells import Record
from recency.detection.excision import Quiet, excise
from recency.detection.gain import GainMeter
from recency.detection.hops import hop_response
from recency.detection.lines import find_lines
from recency.detection.pulses import Crackle, Strips, find_crackle, gaps_in_time, unfilled_rows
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
_PRIOR_EVIDENCE = 8
"""Noise strays from the baseline by about 1.5 dB, which is what this many looks scatter by."""
_DIP_EVIDENCE = 64
"""A floor that is too low raises false alarms, so a dip needs more."""
_LEAST_EVIDENCE = 64
"""A whole floor that rests on fewer looks is in doubt."""


@dataclass(frozen=True)
class Floor:
    """All levels are in the linear power of one bin, and NaN where there has been no reading.

    Attributes:
        bins: With the looks that the record shows.
        baseline: The noise in each bin, without its finer colour.
        reference: What each bin reads when idle, with bumps and lines.
        band: What each band reads when idle.
        doubt: If a band's floor is in doubt, the highest that it could be; else 0.
        quiet: The quiet level of each bin, signal or not.
        lines: The bins of steady single lines.
        level: That of the baseline as a whole.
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
    crackle: Crackle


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
    record = record._replace(power=unfilled_rows(record.power, bins, slack))
    quiet = excise(record.power, bins.looks, slack)
    hops = hop_response(bins, record.power, quiet)
    quiet = Quiet(quiet.level * hops.recovery, quiet.evidence)
    gaps, depths, shallow = gaps_in_time(strips, record, quiet, slack)
    levelled = Quiet(np.minimum(quiet.level, gaps) / hops.gain, quiet.evidence)
    trusted = hops.trusted & bins.usable
    fitted = find_baseline(bins, levelled, trusted, hops.doubtful_lift)
    # The baseline does not follow a filter's skirts down, so there only gaps show a signal.
    in_skirts = np.where(~trusted & (depths < 1), quiet.level * depths, np.inf)
    baselines = Baseline(*(np.minimum(each * hops.gain, in_skirts) for each in fitted))
    baseline = baselines.chosen

    steady = bins.usable & (quiet.at_least > _BUMP * baseline)
    lines = find_lines(bins, quiet.level - baseline, steady, record.dwells)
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
    crackle = find_crackle(bins, strips, record) if strips else Crackle()
    evidence = np.sum(quiet.evidence[trusted & (quiet.level > 0)])
    in_doubt = np.full(len(chosen), evidence < _LEAST_EVIDENCE)
    # Where the gaps between a signal's pulses are blurred, the baseline holds the signal too.
    in_doubt |= crackle.is_signal and shallow
    if not bins.from_iq and bins.width_hz >= _COARSE_HZ:
        in_doubt |= bands.mean(1.0 * (lines & (quiet.level > _COARSE_LINE * baseline))) > 0
    beside_dip = np.minimum(highest, band_quiet.at_least) > COLOUR * lowest
    doubt = np.where(beside_dip, highest, np.where(in_doubt, chosen, 0.0))
    is_noise = trusted & (gaps == np.inf) & (quiet.at_least <= COLOUR * baseline)
    meter = GainMeter(bins, record.power, quiet.level, is_noise, steady, slack)
    level = float(np.median(baseline[trusted])) if trusted.any() else math.nan
    return Floor(
        bins, baseline, reference, chosen, doubt, quiet.level, lines, meter, level, crackle
    )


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
