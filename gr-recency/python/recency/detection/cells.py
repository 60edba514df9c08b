"""Cells of time and frequency: what IQ, logs and tables all become, and the record of them."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recency.detection.bins import Floats, Mask, Power
from recency.detection.dwell import RawDwells, Samples

_HISTORY_ROWS = 256
"""They fix even an unaveraged bin's level to 0.3 dB."""
_HISTORY_LEVELS = 2**19
_LEAST_HISTORY_ROWS = 32
"""Long rows get a shorter history, so that an estimate takes milliseconds."""
_HISTORY_FRAMES = 1024
"""Gaps that make up a twentieth of them still give fifty."""
SAMPLE_DWELLS = 5
"""Kept as samples, for what spectra cannot tell. Their median ignores a burst or two."""


class Cells(NamedTuple):
    """Consecutive slots, a row each, in linear power. NaN, zero or infinity is no reading.

    Attributes:
        power: Rows x bins.
        frames: Rows x bands x the frames within a dwell of IQ; a log has none.
        strips: Rows x strips x frames, likewise.
        sound: The row can show that a band is idle, and what the floor is.
        sample: The start of a few of the dwells.
    """

    power: Power
    frames: Power
    strips: Power
    sound: Mask
    clipped: Mask
    sample: RawDwells | None = None

    @classmethod
    def of_levels(cls, power: Power) -> "Cells":
        """The rows of a log or a table."""
        none = np.empty((len(power), 0, 0), np.float32)
        power = np.ascontiguousarray(power)
        return cls(power, none, none, (power > 0).any(axis=1), np.zeros(len(power), bool))

    @classmethod
    def joined(cls, parts: list["Cells"]) -> "Cells":
        """Several, end to end."""
        arrays = (np.concatenate(each) for each in list(zip(*parts, strict=True))[:-1])
        return cls._make([*arrays, parts[-1].sample]) if len(parts) > 1 else parts[0]

    def part(self, rows: slice) -> "Cells":
        """Some of the rows."""
        if rows.indices(len(self.power)) == (0, len(self.power), 1):
            return self
        return Cells._make([*(each[rows] for each in self[:-1]), self.sample])


class Record(NamedTuple):
    """What a floor is estimated from.

    Attributes:
        power: Rows of bins.
        strips: For IQ, some rows x a few wide strips of bins x frames.
        dwells: For IQ, the samples of a few recent rows.
    """

    power: Power
    strips: Power | None = None
    dwells: Sequence[Samples] = ()


class History:
    """The latest rows that were fit to learn from.

    Attributes:
        rest_rows: The rows to let pass between estimates, where those are costly.
    """

    def __init__(self, bin_count: int) -> None:
        self._most = min(_HISTORY_ROWS, max(_LEAST_HISTORY_ROWS, _HISTORY_LEVELS // bin_count))
        self.rest_rows = 4 * self._most if self._most < _HISTORY_ROWS else 0
        self._rows: deque[tuple[Power, Power, float]] = deque(maxlen=self._most)
        self._samples: deque[tuple[RawDwells, int]] = deque(maxlen=SAMPLE_DWELLS)

    def add(self, cells: Cells, fit: Mask, gain: Floats) -> None:
        """Take in the rows that are `fit`, and the gain that each was measured with."""
        for row in fit.nonzero()[0][-self._most :].tolist():
            self._rows.append((cells.power[row], cells.strips[row], gain[row]))
        if cells.sample:
            self._samples.extend((cells.sample, row) for row in range(len(cells.sample.parts)))

    def keep(self, count: int) -> None:
        """Drop all but the latest rows."""
        while len(self._rows) > count:
            self._rows.popleft()

    def record(self) -> Record:
        """The rows as they would have been at a gain of 1."""
        rows, frames, gains = zip(*self._rows, strict=True)
        gain = np.array(gains, np.float32)[:, None]
        power = np.array(rows) / gain
        power[~((power > 0) & (power < np.inf))] = np.nan
        if not frames[0].size:
            return Record(power)
        step = -(-len(frames) * frames[0].shape[1] // _HISTORY_FRAMES)
        strips = np.array(frames[::step]) / gain[::step, None]
        return Record(power, strips, [raw.samples(row) for raw, row in self._samples])
