"""A sweep log as CSV: date, time, hz_low, hz_high, hz_step, samples, dB, dB, ..."""

import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice

import numpy as np

from recency.recordings.sweeps import scanner
from recency.recordings.sweeps.rows import HEAD_CELLS, Rows
from recency.recordings.text.cells import DELIMITERS, ends_in_mid_level, number, numbers, split
from recency.recordings.text.stream import Lines, TextStream
from recency.textfiles import decode, is_comment
from recency.units import quote

_STAMP_BYTES = 80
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


def read_rows(text: TextStream, dialect: Dialect) -> Iterator[Rows]:
    """All the rows. Those of a file are parsed on another thread, a block or two ahead."""
    if text.size is None:
        yield from filter(len, (parse_block(text, block, dialect) for block in text.blocks()))
        return
    with ThreadPoolExecutor(1, "recency-scan") as pool:
        parsing = (pool.submit(parse_block, text, block, dialect) for block in text.blocks())
        waiting = deque(islice(parsing, _BLOCKS_AHEAD))
        while waiting:
            if rows := waiting.popleft().result():
                yield rows
            waiting.extend(islice(parsing, 1))


def parse_block(text: TextStream, block: Lines, dialect: Dialect) -> Rows:
    """Parse one block. Python reads whatever lines the compiled scanner does not."""
    data = np.frombuffer(block.data, np.uint8)
    edges = np.zeros(block.line_count + 1, np.int64)
    counts = np.full(block.line_count, scanner.UNREAD, np.int64)
    heads, levels = np.empty((block.line_count, HEAD_CELLS)), np.empty(0, np.float32)
    if dialect.delimiter != " " and not block.unended:
        levels, delimiter = np.empty(len(data), np.float32), ord(dialect.delimiter)
        scanner.scan(data, delimiter, dialect.stamp_cells, heads, levels, counts, edges[1:])
        levels = levels[: np.maximum(counts, 0).sum()]
    else:
        edges[1:] = np.flatnonzero(data == ord("\n")) + 1
    starts = np.cumsum(np.maximum(counts, 0)) - counts
    more: list[float] = []
    for line in np.flatnonzero(counts <= 0).tolist():
        line_text = decode(block.data[edges[line] : edges[line + 1] - 1])
        row = _parse_line(text, block, dialect, line, line_text) or [0.0] * HEAD_CELLS
        heads[line] = row[:HEAD_CELLS]
        starts[line], counts[line] = len(levels) + len(more), len(row) - HEAD_CELLS
        more += row[HEAD_CELLS:]
    with np.errstate(over="ignore"):
        levels = np.concatenate([levels, more], dtype=np.float32) if more else levels
    if counts.min() <= 0:
        lines = np.flatnonzero(counts > 0)
        heads, starts, counts = heads[lines], starts[lines], counts[lines]
    else:
        lines = np.arange(block.line_count)

    def cells(row: int, longest: int) -> list[str]:
        start, end = edges.item(lines.item(row)), edges.item(lines.item(row) + 1) - 1
        return split(decode(block.data[start : min(end, start + longest)]), dialect.delimiter)

    return Rows(
        heads,
        levels,
        starts,
        counts,
        block.first_line + lines,
        stamp=lambda row: cells(row, _STAMP_BYTES)[: dialect.stamp_cells],
        cells=lambda row: cells(row, len(data))[dialect.stamp_cells :],
        unended=block.unended,
    )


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
