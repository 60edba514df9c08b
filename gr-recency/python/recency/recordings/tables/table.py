"""A table with a column for each band and a row for each slot: a trace, or levels."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from recency.detection.bins import Floats
from recency.detection.log_detector import SlotRows
from recency.errors import InputError
from recency.recordings.spectra import as_power
from recency.recordings.tables.bands import TablePlan
from recency.recordings.tables.columns import Columns
from recency.recordings.tables.outline import WORDS
from recency.recordings.text.cells import ends_in_mid_level, numbers, split
from recency.recordings.text.clock import Clock
from recency.recordings.text.stream import Lines, TextStream
from recency.textfiles import is_comment, is_total
from recency.units import quote

_BATCH_CELLS = 2**16


class Table:
    """Reads the rows of a table.

    Attributes:
        width: The readings in a row.
        members: For each band, its places in a row.
        centers_hz: The frequency of each place, if all have one.
    """

    def __init__(self, text: TextStream, columns: Columns, plan: TablePlan) -> None:
        self.text = text
        self.columns = columns
        self.width = len(plan.columns)
        self.members = plan.members
        self.centers_hz = plan.centers_hz
        self._wanted = [columns.bands[column] for column in plan.columns]
        self._gathered = [place for group in plan.members for place in group]
        self._starts = np.cumsum([0] + [len(group) for group in plan.members[:-1]])

    def batches(self) -> Iterator[SlotRows]:
        """The readings of every column that --columns keeps, with NaN for no reading."""
        clock = Clock(self.text, self.columns.time_unit_s)
        for block in self.text.blocks():
            rows = self._rows(block)
            while part := list(islice(rows, max(1, _BATCH_CELLS // self.width))):
                times_s = [clock.tick(stamp, line) for line, stamp, _ in part]
                yield SlotRows(times_s, self._array([values for _, _, values in part]))

    def _array(self, rows: list[list[float]]) -> Floats:
        """Levels are given in dB, whatever the file holds."""
        values = np.array(rows).reshape(-1, self.width)
        return 10 * np.log10(as_power(values, linear=True)) if self.columns.linear else values

    def sums(self, values: Floats) -> Floats:
        """For each band, the sum over its columns."""
        return np.add.reduceat(values[:, self._gathered], self._starts, axis=1)

    def _rows(self, block: Lines) -> Iterator[tuple[int, list[str], list[float]]]:
        columns = self.columns
        for line_number, line in block.lines():
            if line_number < columns.first_line or is_comment(line):
                continue
            cells = split(line, columns.delimiter)
            if not line.strip(columns.delimiter + ' \t"') or is_total(cells[0]):
                continue
            if block.unended and len(cells) <= columns.bands[-1]:
                return
            if block.unended and not columns.binary and ends_in_mid_level(cells):
                cells[-1] = ""
            values = self._values(line_number, line, cells)
            if values is not None:
                yield line_number, [cells[column] for column in columns.stamps], values

    def _values(self, line_number: int, line: str, cells: list[str]) -> list[float] | None:
        """A row's readings, or None if the line is not a row. Pads `cells` to the full width."""
        if cells[-1].strip() and tuple(map(str.strip, cells)) == self.columns.header:
            return None
        self._check_length(line_number, cells)
        cells += [""] * (self.columns.width - len(cells))
        wanted = [cells[column] for column in self._wanted]
        values, stray = numbers(wanted)
        if stray is not None:
            values, stray = numbers([str(WORDS.get(c.strip().lower(), c)) for c in wanted])
        if stray is not None and not any(map(math.isfinite, numbers(cells)[0] + values)):
            self.text.warn_once("line", line_number, f"{quote(line)} is no row, and is skipped.")
            return None
        if stray is not None:
            message = f"{quote(stray)} is not a number. Such cells count as no reading."
            self.text.warn_once("cell", line_number, message)
        if self.columns.binary and (odd := [v for v in set(values) - {0, 1} if math.isfinite(v)]):
            raise InputError(
                f"{self.text.name}, line {line_number}, holds {odd[0]:g} where a trace has 0 or 1. "
                "Correct it, or leave the cell empty for no reading."
            )
        return values

    def _check_length(self, line_number: int, cells: list[str]) -> None:
        """A row with cells beyond the table's own has slipped, and would be misread."""
        if len(cells) > self.columns.width and any(map(str.strip, cells[self.columns.width :])):
            raise InputError(
                f"{self.text.name}, line {line_number}, has {len(cells)} cells where the table has "
                f"{self.columns.width} columns. Is a line end missing, or a comma astray?"
            )
