"""Tables of levels in dB, such as a radio chip's RSSI on each of its channels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from recency.recordings.scatter import looks_from_steps
from recency.recordings.table import Table
from recency.recordings.table_outline import Line
from recency.recordings.text_source import Batch, LevelSource, linear_power
from recency.sensing.bands import Band
from recency.sensing.bins import Bins, Floats
from recency.sensing.detector import Detector
from recency.sensing.settings import Settings
from recency.sensing.source import Source

_UNKNOWN_LOOKS = 10.0
_MANY_COLUMNS = 190
_WIDE_HZ = 2e6
_FAR_HZ = 1e7


def open_level_table(
    table: Table, lines: Sequence[Line], bands: Sequence[Band], settings: Settings
) -> Source:
    """Judge each column as a bin of its own.

    A column has its own quiet level as its floor, unless that stands well above the others'.
    """
    bins = _bins(len(bands), _looks(_power(table, table.sample(lines))))
    as_bins = {
        number: replace(band, center_hz=bins.center_hz[number], width_hz=bins.width_hz)
        for number, band in enumerate(bands)
    }
    detector = Detector(bins, as_bins, settings)
    return LevelSource(table.text, _batches(table), bands, settings, detector)


def _bins(count: int, looks: float) -> Bins:
    """Lay the columns along a made-up axis.

    Columns need not be neighbours in frequency, so their order should not matter. The floor may
    tilt across the axis, and one more bin, far off and never used, spreads that tilt so thinly
    that they see none of it. Hundreds of columns are a spectrum in all but name. They lie wide
    apart, so that the floor follows them and does not pool them.
    """
    width_hz = 1.0 if count < _MANY_COLUMNS else _WIDE_HZ
    center_hz = np.append(width_hz * np.arange(count), width_hz * count + _FAR_HZ)
    used = np.arange(count + 1) < count
    return Bins(center_hz, width_hz, looks, usable=used, flat=used)


def _batches(table: Table) -> Iterator[Batch]:
    for batch in table.batches():
        yield Batch(batch.times_s, np.pad(_power(table, batch.rows), ((0, 0), (0, 1))))


def _power(table: Table, levels_db: Floats) -> Floats:
    """Each band's mean power over its columns."""
    power = linear_power(levels_db)
    counts = table.sums(np.isfinite(power).astype(float))
    means: Floats = table.sums(np.nan_to_num(power)) / np.where(counts, counts, np.nan)
    return means


def _looks(power: Floats) -> float:
    """Go by the steps from row to row, leaving out those of the columns that signals shake most."""
    steps_db = np.abs(np.diff(10 * np.log10(power), axis=0)).round(6)
    known = np.isfinite(steps_db)
    unrest = np.where(known, steps_db, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    moving = unrest[unrest > 0]
    calm = (
        (unrest > 0) & (unrest <= 1.5 * np.quantile(moving, 0.25))
        if len(moving)
        else known.any(axis=0)
    )
    return looks_from_steps(steps_db[:, calm], least_steps=6) or _UNKNOWN_LOOKS
