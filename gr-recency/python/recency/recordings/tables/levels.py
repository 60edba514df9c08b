"""Tables of levels in dB, such as a radio chip's RSSI on each of its channels."""

from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats
from recency.detection.level_detector import ColumnDetector
from recency.detection.scatter import looks_from_steps
from recency.recordings.tables.outline import Line
from recency.recordings.tables.table import Table
from recency.recordings.text.source import LevelSource, SlotRows, linear_power
from recency.sensing.settings import Settings
from recency.sensing.source import Source

_UNKNOWN_LOOKS = 10.0


def open_level_table(
    table: Table, lines: Sequence[Line], bands: Sequence[Band], settings: Settings
) -> Source:
    """Judge the table's rows, with a threshold that suits the scatter of its first `lines`."""
    detector = ColumnDetector(bands, _looks(_power(table, table.sample(lines))), settings)
    batches = (SlotRows(batch.times_s, _power(table, batch.rows)) for batch in table.batches())
    return LevelSource(table.text, batches, detector, bands, settings)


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
