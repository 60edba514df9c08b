"""Tables of levels in dB, such as a radio chip's RSSI on each of its channels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from recency.recordings.scatter import looks_from_steps
from recency.recordings.table import Table
from recency.recordings.table_columns import Line
from recency.recordings.text_source import Batch, LevelSource, linear_power
from recency.sensing.bands import Band
from recency.sensing.bins import Bins, Floats
from recency.sensing.detector import Detector
from recency.sensing.settings import Settings
from recency.sensing.source import Source

_UNKNOWN_LOOKS = 10.0
_FAR_HZ = 1e7


def open_level_table(
    table: Table, lines: Sequence[Line], bands: Sequence[Band], settings: Settings
) -> Source:
    """Judge each column as a bin of its own.

    Columns need not be neighbours in frequency, so their order must not matter to the floor. Each
    has its own quiet level, unless that stands well above the quietest column's.
    """
    count = len(bands)
    # The floor may tilt across the span of the bins. One more, far off and never used, spreads the
    # tilt so thinly that the columns see none of it.
    used = np.arange(count + 1) < count
    center_hz = np.append(np.arange(count), _FAR_HZ)
    bins = Bins(center_hz, 1.0, _looks(_power(table, table.sample(lines))), used, used)
    in_bins = {n: replace(band, center_hz=n, width_hz=1) for n, band in enumerate(bands)}
    return LevelSource(
        table.text, _batches(table), bands, settings, Detector(bins, in_bins, settings)
    )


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
