"""The logs of rtl_power, hackrf_sweep and their like: a sweep is a slot."""

import logging
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from recency.bands.band import Band
from recency.detection.bins import Ints, Power
from recency.detection.log_detector import SlotRows
from recency.recordings.guesses import is_linear
from recency.recordings.hints import Hints
from recency.recordings.spectra import as_power, open_spectra, refuse_swapped_iq
from recency.recordings.sweeps.hops import SAME_STEP, Hop, find_hops
from recency.recordings.sweeps.layout import SweepLayout
from recency.recordings.sweeps.rows import HACKRF_SWEEP, KEENERD, RTL_POWER, Rows
from recency.recordings.text.clock import Clock
from recency.recordings.text.stream import Feed
from recency.sensing.settings import Settings
from recency.sensing.source import Source

log = logging.getLogger(__name__)

_BATCH_LEVELS = 2**20
_UNKNOWN = -1


def open_sweep_log(
    feed: Feed,
    blocks: Iterator[Rows],
    bands: Sequence[Band] | None,
    settings: Settings,
    hints: Hints,
) -> Source:
    """Learn the hops from the first sweeps, and replay the log from its start."""
    seen: deque[Rows] = deque()

    def peek() -> Iterator[Rows]:
        for rows in blocks:
            seen.append(rows)
            yield rows

    def again() -> Iterator[Rows]:
        while seen:
            yield seen.popleft()
        yield from blocks

    hops = find_hops(feed, peek())
    tool = hops[0].tool
    if tool == HACKRF_SWEEP:  # Its rows are quarters of a tuning.
        refuse_swapped_iq(feed.name, hints)
    levels = np.concatenate([hop.levels for hop in hops])
    only_db = tool in (RTL_POWER, HACKRF_SWEEP)
    linear = is_linear(feed.name, levels, hints.levels, tool == KEENERD, says_db=only_db)
    swapped = hints.invert and not hints.descends
    layouts = [SweepLayout(each, linear, swapped) for each in _by_step(hops)]
    axes = [layout.axis for layout in layouts]
    log.info(
        f"{feed.name} is a sweep log in the layout of {tool}: {'; '.join(map(str, axes))}. "
        "A sweep is a slot."
    )
    batches = _Assembler(feed, layouts, linear).batches(again())
    return open_spectra(feed, batches, axes, bands, settings, hints)


def _by_step(hops: Sequence[Hop]) -> list[list[Hop]]:
    """Cut ascending hops where the step changes."""
    ranges: list[list[Hop]] = []
    for hop in hops:
        if not ranges or abs(hop.step_hz / ranges[-1][0].step_hz - 1) > 2 * SAME_STEP:
            ranges.append([])
        ranges[-1].append(hop)
    return ranges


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

    def __init__(self, text: Feed, layouts: Sequence[SweepLayout], linear: bool) -> None:
        hops = [hop for layout in layouts for hop in layout.hops]
        self._text = text
        self._linear = linear
        self._heads = np.array([(hop.low_hz, hop.high_hz, hop.step_hz) for hop in hops]).T.copy()
        self._counts = np.array([hop.count for hop in hops])
        self._bins = np.array([hop.bins for hop in hops])
        # A sweep is held as a grid with a row for each hop, from which its bins are picked.
        self._shape = (len(hops), width := int(self._bins.max()))
        firsts = np.cumsum([0] + [len(layout.hops) for layout in layouts])
        picks = [
            (n + each.rows) * width + each.columns for n, each in zip(firsts, layouts, strict=False)
        ]
        self._picks = np.concatenate(picks)
        self._picks_all = np.array_equal(self._picks, np.arange(len(hops) * width))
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
        low_hz, high_hz, step_hz, _ = rows.heads.T
        lows_hz, highs_hz, steps_hz = self._heads
        hops = np.searchsorted((lows_hz + steps_hz / 4)[:-1], low_hz)
        bin_hz = steps_hz[hops]
        known = np.abs(low_hz - lows_hz[hops]) <= bin_hz / 4
        known &= np.abs(high_hz - highs_hz[hops]) <= bin_hz / 4
        known &= np.abs(step_hz - bin_hz) <= bin_hz * 2 * SAME_STEP
        if rows.unended:
            known &= rows.counts >= self._bins[hops]
        elif not known.all():
            message = "this row's range or step is not among those at the log's start. Such rows"
            self._warn(rows, int(np.argmin(known)), "hop", f"{message} are skipped.")
        for row in np.flatnonzero(known & (rows.counts != self._counts[hops])).tolist():
            self._mend(rows, row, int(hops[row]))
        return np.where(known, hops, _UNKNOWN)

    def _mend(self, rows: Rows, row: int, hop: int) -> None:
        """Blank what cannot be trusted in a row of the wrong length."""
        levels = rows.row_levels(row)
        if len(levels) < self._bins[hop]:
            levels[-1] = np.nan
            self._warn(rows, row, "short", "this row is cut short. What it lacks is no reading.")
        elif not np.isnan(levels[self._counts[hop] :]).all():
            levels[:] = np.nan
            self._warn(rows, row, "long", "this row has too many levels, so none of them is used.")

    def _warn(self, rows: Rows, row: int, kind: str, message: str) -> None:
        self._text.warn_once(kind, rows.lines.item(row), message)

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
        return _Sweep(self._clock.tick(stamp, rows.lines.item(row)), stamp)

    def _restarts(self, sweep: _Sweep, rows: Rows, row: int) -> bool:
        """Whether the lowest hop opens a new sweep, after one that had lost its own first row."""
        if len(self._counts) - 1 not in sweep.hops:
            return False
        before = rows.stamp(row - 1) if row else self._last_stamp
        return sweep.stamp == before != rows.stamp(row)

    def _fill(self, rows: Rows, hops: Ints, start: int, sweeps: Ints, ended: int) -> Power:
        """Put rows into their sweeps' grids. Return those that ended, and keep the open one."""
        width = self._shape[1]
        grids = np.full((ended + 1, *self._shape), np.nan, np.float32)
        grids[0] = self._grid
        used = start + np.flatnonzero(hops[start : start + len(sweeps)] != _UNKNOWN)
        if len(used):
            starts, counts = rows.starts[used], rows.counts[used]
            values = rows.levels
            if starts.max() + width > len(values):
                values = np.append(values, np.zeros(width, np.float32))
            levels = sliding_window_view(values, width)[starts]
            if counts.min() < width:
                levels[np.arange(width) >= counts[:, None]] = np.nan
            grids[sweeps[used - start], hops[used]] = levels
        self._grid = grids[-1].copy()
        return grids[:-1]

    def _batch(self, times_s: list[float], grids: Power) -> SlotRows:
        self._any_given = True
        levels = grids.reshape(len(grids), -1)
        levels = levels if self._picks_all else levels.take(self._picks, axis=1)
        return SlotRows(times_s, as_power(levels, self._linear))
