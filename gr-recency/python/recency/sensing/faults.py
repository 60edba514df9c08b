"""Samples that are not what they seem: dead stretches and clipping."""

import numpy as np

from recency.sensing.bins import Floats, Mask
from recency.sensing.source import Samples

_RUN = 32
_RAIL = (0.98, 1.02)
_CLIPPED_SHARE = 0.002


def dead_share(dwells: Samples) -> Floats:
    """The share of each row that repeats one value: zeros, or their unsigned counterpart."""
    runs = dwells[:, : dwells.shape[1] // _RUN * _RUN].view(np.uint64)
    runs = runs.reshape(len(dwells), -1, _RUN)
    rows, places = np.nonzero(runs[..., 0] == runs[..., -1])
    suspects = runs[rows, places]
    dead_rows = rows[(suspects == suspects[:, :1]).all(axis=1)]
    return np.bincount(dead_rows, minlength=len(dwells)) / runs.shape[1]


def clipped(dwells: Samples) -> Mask:
    """Which rows pile up at full scale. Floats that go beyond it have no such limit."""
    parts = dwells.view(np.float32)
    peaks = parts.max(axis=1)
    at_rail: Mask = (peaks >= _RAIL[0]) & (peaks <= _RAIL[1])
    for row in np.flatnonzero(at_rail):
        on_rail = np.count_nonzero(np.abs(parts[row]) >= _RAIL[0])
        at_rail[row] = on_rail > _CLIPPED_SHARE * parts.shape[1]
    return at_rail
