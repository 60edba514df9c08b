"""What the first cells of one column look like."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from recency.recordings.tables.outline import WORDS, is_reading
from recency.recordings.text.cells import MAX_LEVEL_DB, number
from recency.recordings.text.clock import SERIAL_DAYS
from recency.units import quote


@dataclass(frozen=True)
class Column:
    """One column of the first rows, without its empty cells."""

    place: int
    heading: str
    cells: list[str]

    def __str__(self) -> str:
        return quote(self.heading) if self.heading else f"{self.place + 1} from the left"

    @cached_property
    def title(self) -> str:
        """The heading in plain words. Past the first column, one letter is just a band's name."""
        title = plain_title(self.heading)
        return title if len(title) > 1 or not self.place else ""

    @cached_property
    def values(self) -> list[float]:
        readings = filter(is_reading, self.cells)
        return [WORDS.get(cell.lower(), number(cell) or 0.0) for cell in readings]

    @property
    def counts_up(self) -> bool:
        return len(set(self.values)) > 2 and all(0 <= a <= b for a, b in pairwise(self.values))

    @property
    def is_serial_date(self) -> bool:
        days = (SERIAL_DAYS[0] < value < SERIAL_DAYS[1] and not value % 1 for value in self.values)
        return bool(self.values) and all(days)

    @property
    def is_time_of_day(self) -> bool:
        falls = sum(b < a for a, b in pairwise(self.values))
        return (
            all(0 <= value < 1 for value in self.values)
            and any(self.values)
            and 8 * falls <= len(self.values)
        )

    @property
    def is_text(self) -> bool:
        texts = sum(number(cell) is None and not is_reading(cell) for cell in self.cells)
        return 2 * texts > len(self.cells)

    @property
    def is_binary(self) -> bool:
        return sum(value in (0, 1) for value in self.values) > 0.75 * len(self.values)

    @property
    def is_levels(self) -> bool:
        sizes = sorted(map(abs, self.values))
        return not set(self.values) <= {0, 1} and sizes[len(sizes) // 2] <= MAX_LEVEL_DB


def plain_title(heading: str) -> str:
    """A heading's words, in lower case."""
    return " ".join(re.findall("[a-z0-9]+", heading.lower()))
