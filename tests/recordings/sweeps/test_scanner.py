"""The compiled scanner's short cut for the usual cell, against Python's `float`."""

import numpy as np
import pytest

from recency.recordings.sweeps import scanner
from recency.recordings.sweeps.rows import HEAD_CELLS


def first_levels(cells):
    """Each cell as the first level of a row, or None if the row is left to Python."""
    data = b"".join(b"2024-01-31, 12:00:00, 1, 2, 3, 4," + cell + b", -1.5\n" for cell in cells)
    heads, levels = np.empty((len(cells), HEAD_CELLS)), np.empty(len(data), np.float32)
    counts, ends = np.zeros((2, len(cells)), np.int64)
    scanner.scan(np.frombuffer(data, np.uint8), ord(","), 2, heads, levels, counts, ends)
    starts = np.cumsum(np.maximum(counts, 0)) - counts
    return [levels[at] if count > 0 else None for at, count in zip(starts, counts, strict=True)]


def test_every_level_of_the_usual_form():
    cells = [b" -%05.2f" % (n / 100) for n in range(10_000)]
    assert first_levels(cells) == pytest.approx([float(cell) for cell in cells], rel=1e-7)


def test_with_any_one_byte_changed_a_cell_is_read_as_python_reads_it_or_not_at_all():
    usual, others = b" -63.25", [byte for byte in range(256) if byte not in b",\n"]
    cells = [usual[:at] + bytes([byte]) + usual[at + 1 :] for at in range(7) for byte in others]
    levels = zip(cells, first_levels(cells), strict=True)
    read = {cell: level for cell, level in levels if level is not None and not np.isnan(level)}
    assert len(read) > 40
    assert read == pytest.approx({cell: float(cell) for cell in read})
