"""Occupancy traces: a 0 or a 1 for each band in each slot, with no detector."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.log_detector import SlotRows
from recency.detection.reading import BUSY, FIELDS, UNSURE, Reading, Readings
from recency.errors import InputError
from recency.recordings.tables.columns import Columns
from recency.recordings.tables.outline import Line
from recency.recordings.tables.table import Table
from recency.recordings.text.source import TextSource
from recency.sensing.settings import Settings
from recency.units import quote

log = logging.getLogger(__name__)

_MEANINGS = {"idle": "idle", "free": "idle", "busy": "busy", "occupied": "busy"}
_OPPOSITE = {"idle": "busy", "busy": "idle"}
_LEGEND = re.compile(r"\b(?:(1|ones)|0|zeros)\s*(?:=|:|means|is|are)\s*(idle|free|busy|occupied)\b")


class TraceSource(TextSource[SlotRows]):
    """A band that spans several columns is idle when all of them are."""

    def __init__(self, table: Table, bands: Sequence[Band], settings: Settings, ones: str) -> None:
        super().__init__(table.text, table.batches(), bands, settings)
        self._table = table
        self._busy_value = float(ones == "busy")
        self._numbers = np.arange(len(bands))
        self._tables = np.empty((0, FIELDS, len(bands)))

    def _take(self, batch: SlotRows) -> None:
        busy = self._table.sums(1.0 * (batch.rows == self._busy_value)) > 0
        missing = self._table.sums(1.0 * ~np.isfinite(batch.rows)) > 0
        self._tables = np.full((len(busy), FIELDS, len(self.bands)), np.nan)
        self._tables[:, BUSY] = np.where(missing & ~busy, np.nan, busy)
        self._tables[:, UNSURE] = 0

    def reading(self, band: int) -> Reading:
        return self.readings().column(band)

    def readings(self) -> Readings:
        return Readings(self._numbers, self._tables[self._row])


def meaning_of_ones(name: str, columns: Columns, lines: Sequence[Line], given: str | None) -> str:
    """Whether 1 is "idle" or "busy": as given, or as the file says above its rows."""
    if given is not None and given not in _OPPOSITE:
        raise InputError(f"--ones is idle or busy, not {quote(given)}.")
    if columns.words:
        return "idle"
    above = "\n".join(line for number, line in lines if number < columns.first_line).lower()
    said = {
        _MEANINGS[word] if one else _OPPOSITE[_MEANINGS[word]]
        for one, word in _LEGEND.findall(above)
    }
    headings = [set(re.findall("[a-z]+", heading.lower())) for heading in columns.names]
    said |= {_MEANINGS[word] for word in set(_MEANINGS).intersection(*headings)}
    if given is not None:
        if said == {_OPPOSITE[given]}:
            log.warning(f"{name} says that 1 means {_OPPOSITE[given]}, but --ones {given} wins.")
        return given
    if len(said) != 1:
        raise InputError(
            f"{name} is a trace of 0 and 1, and does not say what 1 means. "
            "Give --ones idle or --ones busy."
        )
    log.info(f"{name} says that 1 means {min(said)}.")
    return min(said)
