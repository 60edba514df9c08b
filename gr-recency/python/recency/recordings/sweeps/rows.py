"""The rows of a sweep log, one for each hop of each sweep, whatever form they were stored in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from recency.detection.bins import Floats, Ints, Power

HEAD_CELLS = 4
"""The numbers of a row that come before its levels."""

RTL_POWER, KEENERD, FFTW = "rtl_power", "keenerd's rtl_power", "rtl_power_fftw"
HACKRF_SWEEP, SOAPY_POWER = "hackrf_sweep", "soapy_power"

Levels = NDArray[np.float32]


@dataclass(frozen=True)
class Rows:
    """Some consecutive rows.

    Attributes:
        heads: A row each of hz_low, hz_high, hz_step and samples.
        levels: Those of all rows, end to end.
        starts: Where each row's levels start.
        counts: How many each has.
        lines: Each row's line or record in the file.
        stamp: Gives a row's date and time, as cells.
        tool: The program that wrote them, where the form tells.
        cells: Gives a row of CSV from hz_low on, as it is written.
        unended: The file stopped within the last row, which may therefore be cut.
    """

    heads: Floats
    levels: Levels
    starts: Ints
    counts: Ints
    lines: Ints
    stamp: Callable[[int], list[str]]
    tool: str | None = None
    cells: Callable[[int], list[str]] | None = None
    unended: bool = False

    @classmethod
    def of(cls, rows: Sequence["Row"], tool: str, unended: bool = False) -> "Rows":
        """Gather single rows."""
        counts = np.array([len(row.levels) for row in rows])
        with np.errstate(over="ignore"):
            levels = np.concatenate([row.levels for row in rows], dtype=np.float32)
        heads, lines = np.array([row.head for row in rows]), np.array([row.line for row in rows])
        starts, stamps = np.cumsum(counts) - counts, [row.stamp for row in rows]
        return cls(heads, levels, starts, counts, lines, stamps.__getitem__, tool, None, unended)

    def __len__(self) -> int:
        return len(self.starts)

    def row_levels(self, row: int) -> Levels:
        """One row's levels."""
        return self.levels[self.starts[row] :][: self.counts[row]]


@dataclass(frozen=True)
class Row:
    """One row, with the fields of `Rows`."""

    line: int
    stamp: list[str]
    head: tuple[float, float, float, float]
    levels: Power
