"""Tables of levels in dB, such as a radio chip's RSSI on each of its channels."""

from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Bins
from recency.detection.log_detector import SlotRows
from recency.recordings.tables.table import Table
from recency.recordings.text.source import LevelSource, linear_power
from recency.sensing.settings import Settings
from recency.sensing.source import Source

_UNKNOWN_LOOKS = 10.0
"""For a table too small to show its own scatter: a radio chip's RSSI scatters by about 1.5 dB."""


def open_level_table(table: Table, bands: Sequence[Band], settings: Settings) -> Source:
    """Judge the columns as the bins of a sweep: by frequency, or else in the order of the file."""
    count = table.width
    center_hz = np.array(table.centers_hz or range(count), float)
    order = np.argsort(center_hz, kind="stable")
    places = np.argsort(order)
    ranges = np.array([(places[each].min(), places[each].max() + 1) for each in table.members])
    steps_hz = np.diff(np.unique(center_hz))
    width_hz = float(np.median(steps_hz)) if len(steps_hz) else 1.0
    every = np.ones(count, bool)
    bins = Bins(center_hz[order], width_hz, _UNKNOWN_LOOKS, every, every)
    batches = (
        SlotRows(each.times_s, linear_power(each.rows[:, order])) for each in table.batches()
    )
    return LevelSource(table.text, batches, bins, bands, settings, ranges)
