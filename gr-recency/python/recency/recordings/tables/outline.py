"""Where a table's header and rows are, among titles and notes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from recency.bands.text import MAX_BANDS
from recency.errors import InputError
from recency.recordings.text.cells import DELIMITERS, MAX_LEVEL_DB, is_number, number, split
from recency.recordings.text.clock import looks_like_stamp
from recency.textfiles import is_comment, is_total

STATE_WORDS = {"idle": 1.0, "free": 1.0, "clear": 1.0, "busy": 0.0, "occupied": 0.0}
WORDS = STATE_WORDS | {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}

Line = tuple[int, str]
Cells = list[str]


@dataclass(frozen=True)
class Outline:
    """The start of a table.

    Attributes:
        first_line: The line of the first row of readings.
        header: The heading of every column, or nothing.
        body: The first rows of readings.
    """

    delimiter: str
    first_line: int
    header: Cells
    body: list[Cells]


def is_reading(cell: str) -> bool:
    """Whether a cell holds a number, or a word that stands for 0 or 1."""
    return is_number(cell) or cell.strip().lower() in WORDS


def best_delimiter(line: str) -> str | None:
    """The delimiter that cuts a line into the most readings and the least text, if any does."""

    def score(delimiter: str) -> float:
        cells = [cell for cell in split(line[:2000], delimiter) if cell.strip()]
        readings = sum(map(is_reading, cells))
        if delimiter == " " and 2 * (readings + sum(map(looks_like_stamp, cells[:3]))) <= len(
            cells
        ):
            return 0.0  # A sentence with a number in it.
        return readings + readings / len(cells) if readings else 0.0

    # The pieces of a decimal comma are numbers too, so a plainer delimiter that works is taken.
    plain = (each for each in ";\t|" if each in line.strip() and score(each))
    best = next(plain, None) or max(DELIMITERS[2:], key=score)
    return best if score(best) and not is_comment(line) else None


def find_outline(name: str, lines: Sequence[Line]) -> Outline:
    """Make out a table from its first lines."""
    votes = Counter(filter(None, (best_delimiter(line) for _, line in lines[-8:]))) or Counter(
        filter(None, (best_delimiter(line) for _, line in lines))
    )
    if not votes:
        raise no_readings(name)
    delimiter = votes.most_common(1)[0][0]
    table = [
        (line_number, [cell.strip() for cell in split(line.lstrip("#%"), delimiter)], line)
        for line_number, line in lines
    ]
    rows = [(n, cells) for n, cells, line in table if any(cells) and not is_comment(line)]
    filled = _filled_columns(name, [cells for _, cells in rows])
    start = _first_row(name, [cells for _, cells in rows], filled)
    first_line = rows[start][0]
    header = _header([cells for n, cells, _ in table if n < first_line], filled)
    body = [cells for _, cells in rows[start:] if not is_total(cells[0])] or [rows[start][1]]
    return Outline(delimiter, first_line, header, body)


def no_readings(name: str) -> InputError:
    """The error for text that is none of our formats."""
    return InputError(
        f"{name} is text, but holds no rows of readings. Expected is a sweep log, a scan of "
        "frequencies and levels, or a table with a column of 0/1 or of dB for each band."
    )


def cell_at(cells: Sequence[str], column: int) -> str:
    """A cell, which is empty if the row ends before it."""
    return cells[column] if column < len(cells) else ""


def _filled_columns(name: str, rows: list[Cells]) -> list[int]:
    """The columns with readings in the later rows, which lie below any title."""
    later = [cells for cells in rows if any(map(is_reading, cells))]
    later = later[len(later) // 2 :]
    if max(map(len, later), default=0) > 2 * MAX_BANDS:  # The exact count comes later.
        raise InputError(f"{name} has more columns than the limit of {MAX_BANDS:,} bands.")
    counts = Counter(n for cells in later for n, cell in enumerate(cells) if is_reading(cell))
    return sorted(column for column, count in counts.items() if 2 * count >= len(later))


def _first_row(name: str, rows: list[Cells], filled: list[int]) -> int:
    def share(cells: Cells) -> float:
        return sum(is_reading(cell_at(cells, column)) for column in filled) / max(1, len(filled))

    def is_sparse(cells: Cells) -> bool:
        """A row that mostly lacks readings, but has no text where they belong."""
        rest = [cell_at(cells, column) for column in filled]
        marks = all(is_reading(cell) or number(cell) is not None for cell in rest)
        labels = (cell for n, cell in enumerate(cells) if n < filled[0])
        return (
            marks and any(cell.strip("-") for cell in rest) and all(map(looks_like_stamp, labels))
        )

    start = next((n for n, cells in enumerate(rows) if share(cells) > 0.5), None)
    if start is None:
        raise no_readings(name)
    if start + 1 < len(rows) and _is_numbered_header(rows[start], rows[start + 1], filled):
        return start + 1
    while start and is_sparse(rows[start - 1]):
        start -= 1
    return start


def _is_numbered_header(cells: Cells, below: Cells, filled: list[int]) -> bool:
    """Whether a row of numbers is really channel numbers or frequencies over the readings."""
    pairs = [(number(cell_at(cells, n)), number(cell_at(below, n))) for n in filled]
    labels = max(sum(head is None for head, _ in pairs), not is_reading(cell_at(cells, filled[0])))
    labelled = labels > 0 or (
        filled[0] > 0 and not looks_like_stamp(cells[0]) and looks_like_stamp(below[0])
    )
    heads = [head for head, _ in pairs if head is not None and head >= 0]
    if len(heads) < len(pairs) - max(labels, labelled) or len(set(heads)) < len(heads) or not heads:
        return False
    orderly = sorted(heads) in (heads, heads[::-1]) or not any(head % 1 for head in heads)
    under = [pair for pair in pairs[1:] if pair[0] is not None] or pairs
    unlike = orderly and all(value is None or not value > 1 for _, value in under)
    large = min(heads) > MAX_LEVEL_DB and not (pairs[-1][1] or 0) > MAX_LEVEL_DB
    counted = len(heads) > 2 and all(b - a == 1 for a, b in pairwise(heads))
    return large or (unlike and max(heads[1:] or [0]) > 1) or (labelled and counted)


def _header(above: list[Cells], filled: list[int]) -> Cells:
    """Of the lines just above the readings, the one that best tells the columns apart."""

    def distinct(cells: Cells) -> int:
        return len({cell_at(cells, column) for column in filled} - {""})

    def fits(cells: Cells) -> bool:
        return len(cells) > filled[-1] and distinct(cells) >= max(1, len(filled) - 1)

    return max(filter(fits, reversed(above[-4:])), key=distinct, default=[])
