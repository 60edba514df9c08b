"""The logs of rtl_power, hackrf_sweep and soapy_power: a sweep is a slot."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recency.bands.band import Band, hertz
from recency.detection.bins import Ints, Power
from recency.recordings.sweeps.hops import find_hops
from recency.recordings.sweeps.layout import SweepLayout
from recency.recordings.sweeps.rows import HEAD_CELLS, Dialect, Rows, read_rows, read_rows_ahead
from recency.recordings.text.clock import Clock
from recency.recordings.text.source import LevelSource, SlotRows, linear_power
from recency.recordings.text.stream import TextStream
from recency.sensing.settings import Settings
from recency.sensing.source import Source
from recency.sensing.stream_plan import announce

log = logging.getLogger(__name__)

_BATCH_LEVELS = 2**20
_UNKNOWN = -1


def open_sweep_log(
    text: TextStream, dialect: Dialect, bands: Sequence[Band] | None, settings: Settings
) -> Source:
    """Learn the hops from the first sweeps, and replay the log from its start."""
    layout = SweepLayout(find_hops(text, read_rows(text, text.peek(), dialect)))
    low_hz, high_hz = layout.hops[0].low_hz, layout.hops[-1].high_hz
    log.info(
        f"{text.name} is a sweep log in the layout of {layout.tool}: {hertz(round(low_hz, -2))} to "
        f"{hertz(round(high_hz, -2))}, {len(layout.bins.center_hz):,} bins of "
        f"{hertz(round(layout.bins.width_hz, 1))}. A sweep is a slot."
    )
    if not bands:
        bands = layout.default_bands()
        announce(bands)
    batches = _Assembler(text, layout).batches(read_rows_ahead(text, dialect))
    return LevelSource(text, batches, layout.bins, bands, settings)


@dataclass
class _Sweep:
    """The sweep that rows are being added to."""

    time_s: float
    stamp: list[str]
    hops: set[int] = field(default_factory=set)

    def take_all(self, hops: list[int]) -> int:
        """Add these rows at once if none needs a closer look, and return how many were added."""
        fresh = set(hops)
        if len(fresh) < len(hops) or 0 in fresh or _UNKNOWN in fresh or fresh & self.hops:
            return 0
        self.hops |= fresh
        return len(hops)


class _Assembler:
    """Gathers rows into sweeps. A sweep ends when it is full, or when a hop comes again."""

    def __init__(self, text: TextStream, layout: SweepLayout) -> None:
        self._text = text
        self._layout = layout
        self._lows_hz = np.array([hop.low_hz for hop in layout.hops])
        self._highs_hz = np.array([hop.high_hz for hop in layout.hops])
        self._counts = np.array([hop.count for hop in layout.hops])
        self._shape = (len(layout.hops), layout.width)
        self._clock = Clock(text)
        self._sweep: _Sweep | None = None
        self._grid = np.full(self._shape, np.nan, np.float32)
        self._last_stamp: list[str] = []
        self._any_given = False

    def batches(self, blocks: Iterator[Rows]) -> Iterator[SlotRows]:
        """The sweeps, as linear power."""
        most = max(2, _BATCH_LEVELS // self._grid.size)
        for rows in blocks:
            hops = self._identify(rows)
            row = 0
            while row < len(rows):
                start = row
                times_s, sweeps = self._assign(rows, hops, start, most)
                row += len(sweeps)
                grids = self._fill(rows, hops, start, sweeps, len(times_s))
                if times_s:
                    yield self._batch(times_s, grids)
            self._last_stamp = rows.stamp(len(rows) - 1)
        if self._sweep and not self._any_given:
            yield self._batch([self._sweep.time_s], self._grid[None])
        elif self._sweep:
            log.info(f"The last sweep of {self._text.name} is cut short, and is left out.")

    def _identify(self, rows: Rows) -> Ints:
        """Each row's hop, or _UNKNOWN for one that cannot be used."""
        low_hz, high_hz, step_hz = (rows.values[rows.starts + cell] for cell in range(3))
        bin_hz = self._layout.bins.width_hz
        hops = np.searchsorted(self._lows_hz[:-1], low_hz - bin_hz / 4)
        known = np.abs(low_hz - self._lows_hz[hops]) <= bin_hz / 4
        known &= np.abs(high_hz - self._highs_hz[hops]) <= bin_hz / 4
        known &= np.abs(step_hz - bin_hz) <= bin_hz / 50
        if rows.block.unended:
            known &= rows.counts >= np.minimum(self._counts[hops], self._layout.width)
        elif not known.all():
            message = "this row's range or step is not among those at the log's start. Such rows"
            self._warn(rows, int(np.argmin(known)), "hop", f"{message} are skipped.")
        for row in np.flatnonzero(known & (rows.counts != self._counts[hops])).tolist():
            self._mend(rows, row, int(self._counts[hops[row]]))
        return np.where(known, hops, _UNKNOWN)

    def _mend(self, rows: Rows, row: int, count: int) -> None:
        """Blank what cannot be trusted in a row of the wrong length."""
        levels_db = rows.levels_db(row)
        if len(levels_db) < min(count, self._layout.width):
            levels_db[-1] = np.nan
            self._warn(rows, row, "short", "this row is cut short. What it lacks is no reading.")
        elif not np.isnan(levels_db[count:]).all():
            levels_db[:] = np.nan
            self._warn(rows, row, "long", "this row has too many levels, so none of them is used.")

    def _warn(self, rows: Rows, row: int, kind: str, message: str) -> None:
        self._text.warn_once(kind, rows.line_number(row), message)

    def _assign(self, rows: Rows, hops: Ints, start: int, most: int) -> tuple[list[float], Ints]:
        """Go on from row `start` until `most` sweeps have ended.

        Returns their times, and which of them each row belongs to. The sweep after them is open.
        """
        times_s: list[float] = []
        sweeps = np.empty(len(rows), np.int64)
        sweep, full, row = self._sweep, len(self._counts), start
        while row < len(rows) and len(times_s) < most:
            hop, count = int(hops[row]), 1
            if hop != _UNKNOWN:
                if sweep and (hop in sweep.hops or (hop == 0 and self._restarts(sweep, rows, row))):
                    times_s.append(sweep.time_s)
                    sweep = None
                sweep = sweep or self._begin(rows, row)
                sweep.hops.add(hop)
                if len(sweep.hops) == 1 or row == 0:
                    count += sweep.take_all(hops[row + 1 :][: full - len(sweep.hops)].tolist())
            sweeps[row : row + count] = len(times_s)
            row += count
            if sweep and len(sweep.hops) == full:
                times_s.append(sweep.time_s)
                sweep = None
        self._sweep = sweep
        return times_s, sweeps[start:row]

    def _begin(self, rows: Rows, row: int) -> _Sweep:
        stamp = rows.stamp(row)
        return _Sweep(self._clock.tick(stamp, rows.line_number(row)), stamp)

    def _restarts(self, sweep: _Sweep, rows: Rows, row: int) -> bool:
        """Whether the lowest hop opens a new sweep, after one that had lost its own first row."""
        if len(self._counts) - 1 not in sweep.hops:
            return False
        before = rows.stamp(row - 1) if row else self._last_stamp
        return sweep.stamp == before != rows.stamp(row)

    def _fill(self, rows: Rows, hops: Ints, start: int, sweeps: Ints, ended: int) -> Power:
        """Put rows into their sweeps' grids. Return those that ended, and keep the open one."""
        width = self._layout.width
        grids = np.full((ended + 1, *self._shape), np.nan, np.float32)
        grids[0] = self._grid
        used = start + np.flatnonzero(hops[start : start + len(sweeps)] != _UNKNOWN)
        if len(used):
            starts, counts = rows.starts[used] + HEAD_CELLS, rows.counts[used]
            values = rows.values
            if starts.max() + width > len(values):
                values = np.append(values, np.zeros(width))
            levels_db = sliding_window_view(values, width)[starts]
            if counts.min() < width:
                levels_db[np.arange(width) >= counts[:, None]] = np.nan
            with np.errstate(over="ignore"):
                grids[sweeps[used - start], hops[used]] = levels_db
        self._grid = grids[-1].copy()
        return grids[:-1]

    def _batch(self, times_s: list[float], grids: Power) -> SlotRows:
        self._any_given = True
        levels_db = grids.reshape(len(grids), -1).take(self._layout.picks, axis=1)
        return SlotRows(times_s, linear_power(levels_db))
