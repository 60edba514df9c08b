"""The rows of a sweep log: date, time, hz_low, hz_high, hz_step, samples, dB, dB, ..."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice

import numpy as np

from recency import jit
from recency.detection.bins import Floats, Ints
from recency.recordings.sweeps import scanner
from recency.recordings.text.cells import DELIMITERS, ends_in_mid_level, number, numbers, split
from recency.recordings.text.stream import Lines, TextStream
from recency.textfiles import decode, is_comment
from recency.units import quote

HEAD_CELLS = 4
"""The numbers of a row that come before its levels."""

_COMPILE_FROM_BYTES = 2**23
_BLOCKS_AHEAD = 3
_WIDEST_STEP_HZ = 20e6


@dataclass(frozen=True)
class Dialect:
    """How a log is written.

    Attributes:
        stamp_cells: The cells before hz_low: two as the tools write them, one if they were merged.
        first_line: The first row's line. What comes before it is a title or a header.
    """

    delimiter: str
    stamp_cells: int
    first_line: int


def find_dialect(line_number: int, line: str) -> Dialect | None:
    """The dialect in which a line is a sweep's row, if there is one."""
    for delimiter in DELIMITERS:
        cells = split(line[:400], delimiter)
        for stamp_cells in (2, 1, 3, 0):
            head = [number(cell) or 0.0 for cell in cells[stamp_cells:][: HEAD_CELLS + 1]]
            if len(head) > HEAD_CELLS and number(cells[stamp_cells]) is not None:
                low_hz, high_hz, step_hz, samples, _ = head
                span_hz, lowest_hz = high_hz - low_hz, 0 if stamp_cells == 2 else 1e4
                steps = 0 < step_hz <= min(1.01 * span_hz, _WIDEST_STEP_HZ)
                if steps and span_hz >= 1e3 and low_hz >= lowest_hz and samples >= 0:
                    return Dialect(delimiter, stamp_cells, line_number)
    return None


@dataclass(frozen=True)
class Rows:
    """The rows in one block.

    Attributes:
        values: The numbers of all rows, end to end.
        starts: Where each row's numbers start.
        counts: How many levels each has.
        lines: Each row's line within the block, from 0.
        edges: Where each line of the block starts, and where the last ends.
    """

    block: Lines
    dialect: Dialect
    values: Floats
    starts: Ints
    counts: Ints
    lines: Ints
    edges: Ints

    def __len__(self) -> int:
        return len(self.starts)

    def heads(self) -> Floats:
        """A row each of hz_low, hz_high, hz_step and samples."""
        return self.values[self.starts[:, None] + np.arange(HEAD_CELLS)]

    def levels_db(self, row: int) -> Floats:
        """One row's levels."""
        return self.values[self.starts[row] + HEAD_CELLS :][: self.counts[row]]

    def line_number(self, row: int) -> int:
        """A row's line in the file."""
        return self.block.first_line + int(self.lines[row])

    def cells(self, row: int, longest: int | None = None) -> list[str]:
        """The cells of a row, or of its first `longest` bytes."""
        start, end = self.edges[self.lines[row] : self.lines[row] + 2].tolist()
        end = min(end - 1, start + longest) if longest else end - 1
        return split(decode(self.block.data[start:end]), self.dialect.delimiter)

    def stamp(self, row: int) -> list[str]:
        """A row's date and time."""
        return self.cells(row, 80)[: self.dialect.stamp_cells]


def read_rows(text: TextStream, blocks: Iterable[Lines], dialect: Dialect) -> Iterator[Rows]:
    """Parse blocks. Loading compiled code takes a second, so only long logs do it."""
    seen_bytes = 0
    for block in blocks:
        seen_bytes += len(block.data)
        compiled = max(seen_bytes, text.size or 0) >= _COMPILE_FROM_BYTES
        rows = parse_block(text, block, dialect, compiled)
        if len(rows):
            yield rows


def read_rows_ahead(text: TextStream, dialect: Dialect) -> Iterator[Rows]:
    """All the rows. Those of a long file are parsed on another thread, a block or two ahead."""
    if (text.size or 0) < _COMPILE_FROM_BYTES:
        yield from read_rows(text, text.blocks(), dialect)
        return
    with ThreadPoolExecutor(1, "recency-scan") as pool:
        parsing = (pool.submit(parse_block, text, block, dialect, True) for block in text.blocks())
        waiting = deque(islice(parsing, _BLOCKS_AHEAD))
        while waiting:
            if rows := waiting.popleft().result():
                yield rows
            waiting.extend(islice(parsing, 1))


def parse_block(text: TextStream, block: Lines, dialect: Dialect, compiled: bool) -> Rows:
    """Parse one block. Python reads whatever lines the compiled scanner does not."""
    data = np.frombuffer(block.data, np.uint8)
    edges = np.zeros(block.line_count + 1, np.int64)
    counts = np.full(len(edges) - 1, scanner.UNREAD, np.int64)
    values = np.empty(0)
    if compiled and dialect.delimiter != " " and not block.unended:
        values = np.empty(len(data))
        scan = jit.compiled(scanner.scan)
        total = scan(data, ord(dialect.delimiter), dialect.stamp_cells, values, counts, edges[1:])
        values = values[:total]
    else:
        edges[1:] = np.flatnonzero(data == ord("\n")) + 1
    starts = np.cumsum(np.maximum(counts, 0)) - counts
    more: list[float] = []
    for line in np.flatnonzero(counts <= HEAD_CELLS).tolist():
        line_text = decode(block.data[edges[line] : edges[line + 1] - 1])
        row = _parse_line(text, block, dialect, line, line_text)
        starts[line], counts[line] = len(values) + len(more), len(row)
        more += row
    values = np.concatenate([values, more]) if more else values
    lines = np.flatnonzero(counts > HEAD_CELLS)
    return Rows(block, dialect, values, starts[lines], counts[lines] - HEAD_CELLS, lines, edges)


def _parse_line(
    text: TextStream, block: Lines, dialect: Dialect, line: int, line_text: str
) -> list[float]:
    """A line's numbers, or none if it is not a row."""
    if is_comment(line_text) or not line_text.strip(dialect.delimiter + ' \t"'):
        return []
    cells = split(line_text, dialect.delimiter)[dialect.stamp_cells :]
    row, stray = numbers(cells)
    if len(row) <= HEAD_CELLS or not all(map(math.isfinite, row[:3])):
        is_title = block.first_line + line < dialect.first_line and not line_text[0].isdigit()
        if not (block.unended or is_title):
            message = f"{quote(line_text)} is not a row of the sweep. Such lines are skipped."
            text.warn_once("line", block.first_line + line, message)
        return []
    if stray is not None:
        message = f"{quote(stray)} is not a level. Such cells count as no reading."
        text.warn_once("cell", block.first_line + line, message)
    return row[:-1] if block.unended and ends_in_mid_level(cells) else row
