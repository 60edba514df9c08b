"""Opens a table as a trace, as levels of channels, or as sweeps."""

import logging
from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.log_detector import SlotRows
from recency.recordings.hints import Hints, note_unused
from recency.recordings.spectra import Axis, as_power, open_spectra, refuse_swapped_iq
from recency.recordings.tables.bands import TablePlan, plan_table
from recency.recordings.tables.columns import Columns, find_columns
from recency.recordings.tables.levels import open_level_table
from recency.recordings.tables.outline import Line
from recency.recordings.tables.table import Table
from recency.recordings.tables.trace import TraceSource, meaning_of_ones
from recency.recordings.text.stream import TextStream
from recency.sensing.settings import Settings
from recency.sensing.source import Source

log = logging.getLogger(__name__)

_LEAST_BINS = 16  # Fewer evenly spaced columns are channels, with too few neighbours for a floor.


def open_table(
    text: TextStream,
    lines: list[Line],
    bands: Sequence[Band] | None,
    settings: Settings,
    hints: Hints,
) -> Source:
    """`lines` are its first."""
    columns = find_columns(text.name, lines, hints)
    refuse_swapped_iq(text.name, hints)
    if not columns.binary and (axis := _as_bins(columns, bands, hints)):
        log.info(f"{text.name} is a table of sweeps: {axis}. A row is a slot.")
        ascending = np.argsort(np.array(columns.centers_hz)).tolist()
        table = Table(text, columns, TablePlan((), ascending, None, [ascending]))
        batches = (SlotRows(b.times_s, as_power(b.rows, linear=False)) for b in table.batches())
        return open_spectra(text, batches, [axis], bands, settings, hints)
    if hints.offset_hz and None in columns.centers_hz:
        note_unused(text.name, "a table with no frequencies", {"--offset": hints.offset_hz})
    on_air_hz = [None if hz is None else hints.band_hz(hz) for hz in columns.centers_hz]
    # A heading that gives the radio's frequency would mislead as the band's name.
    names = [
        "" if hints.offset_hz and hz else n for n, hz in zip(columns.names, on_air_hz, strict=True)
    ]
    plan = plan_table(names, on_air_hz, hints.columns, bands)
    table, bands = Table(text, columns, plan), plan.bands
    ones = meaning_of_ones(text.name, columns, lines, hints.ones) if columns.binary else None
    log.info(
        f"{text.name} is {'an occupancy trace' if ones else 'a table of levels'} with "
        f"{len(columns.bands)} columns of readings. A row is a slot"
        f"{'' if columns.stamps else ', and counts as a second'}."
    )
    if ones:
        given = {"--threshold": settings.threshold_db, "--noise-floor": settings.noise_floor_db}
        note_unused(text.name, "a trace", given | {"--levels": hints.levels})
        return TraceSource(table, bands, settings, ones)
    note_unused(text.name, "a table of levels", {"--ones": hints.ones})
    return open_level_table(table, bands, settings)


def _as_bins(columns: Columns, bands: Sequence[Band] | None, hints: Hints) -> Axis | None:
    """The axis of evenly spaced columns, if they are finer than the bands or an analyser's own."""
    if hints.columns is not None or None in columns.centers_hz or len(columns.bands) < _LEAST_BINS:
        return None
    center_hz = np.sort(np.array(columns.centers_hz))
    step_hz = float(np.diff(center_hz).mean())
    if not (step_hz > 0 and np.allclose(np.diff(center_hz), step_hz, rtol=0.25)):
        return None
    wide = bands and all((band.width_hz or 0) >= 2 * step_hz for band in bands)
    return Axis.of_points(center_hz, step_hz) if wide or columns.swept else None
