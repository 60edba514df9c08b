"""rtl_power_fftw's text, which soapy_power can write too.

Each hop is some comments, among them its start, then a line for each bin, then an empty line.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from recency.errors import InputError
from recency.recordings.sweeps.hops import MAX_SWEEP_BINS
from recency.recordings.sweeps.rows import FFTW, SOAPY_POWER, Row, Rows
from recency.recordings.text.cells import ends_in_mid_level, numbers
from recency.recordings.text.stream import TextStream
from recency.units import quote

_START = re.compile(r"\W*acquisition\W+start\W*(.*)", re.IGNORECASE)
_FILLER = ' \t,;|"'


def is_fftw(lines: Iterable[str]) -> bool:
    """Whether a file's first lines have these comments."""
    return any(line.lstrip(_FILLER).startswith("#") and _START.match(line) for line in lines)


@dataclass
class _Hop:
    line: int
    stamp: str
    cells: list[str] = field(default_factory=list)
    """The frequency and the level of each bin in turn."""

    def row(self, text: TextStream) -> Row | None:
        values, stray = numbers(self.cells)
        if stray is not None:
            message = f"{quote(stray)} in this hop is not a number. Such cells count as no reading."
            text.warn_once("cell", self.line, message)
        hz, levels = np.array(values).reshape(-1, 2).T
        steps_hz = np.diff(np.clip(hz, -1, 1e14))
        # Frequencies are printed to a hundredth of a bin or so.
        if len(hz) < 2 or not (steps_hz[0] > 0 and np.allclose(steps_hz, steps_hz[0], rtol=0.2)):
            message = "the frequencies of this hop do not rise evenly. Such hops are skipped."
            text.warn_once("uneven", self.line, message)
            return None
        step_hz = float(steps_hz.mean())
        return Row(self.line, [self.stamp], (hz[0], hz[-1] + step_hz, step_hz, math.nan), levels)


def read_rows(text: TextStream) -> Iterator[Rows]:
    """A row for each hop."""
    hop, tool = None, FFTW
    for block in text.blocks():
        ended: list[_Hop | None] = []
        for number, line in block.lines():
            line = line.strip(_FILLER)
            if start := _START.match(line) if line.startswith("#") else None:
                ended.append(hop)
                stamp = re.sub(f"[{_FILLER}]+", " ", start[1].upper()).removesuffix("UTC").strip()
                hop = _Hop(number, f"{stamp}Z")  # Both programs write UTC.
            elif line.startswith("#"):
                tool = SOAPY_POWER if SOAPY_POWER in line else tool
            elif line and hop:
                hop.cells += _pair(text, number, line, hop.cells[-1:] if block.unended else [])
                if len(hop.cells) > 2 * MAX_SWEEP_BINS:
                    raise InputError(
                        f"A hop in {text.name} is over the limit of {MAX_SWEEP_BINS:,} bins."
                    )
        if rows := [row for each in ended if each and (row := each.row(text))]:
            yield Rows.of(rows, tool)
    if hop and len(hop.cells) > 2 and (row := hop.row(text)):
        yield Rows.of([row], tool, unended=True)


def _pair(text: TextStream, number: int, line: str, level_before: list[str]) -> list[str]:
    """A line's two cells. `level_before` is given where the line may be cut."""
    cells = line.split(" ")
    if len(cells) != 2 or '"' in line or "," in line:
        cells = re.split(r'[\s;|"]*[;|\s][\s;|"]*|"?,"|",', line)
        cells = [cell.strip(",") for cell in cells] if len(cells) > 1 else line.split(",")
    if level_before and (len(cells) < 2 or ends_in_mid_level([*level_before, cells[-1]])):
        return []
    if len(cells) != 2 or not line[0].isdigit():
        message = f"{quote(line)} is not a frequency and a level. Such lines are skipped."
        text.warn_once("line", number, message)
        return []
    return cells
