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
    dead = runs[..., 0] == runs[..., -1]
    suspects = runs[dead]
    dead[dead.copy()] = (suspects == suspects[:, :1]).all(axis=1)
    share: Floats = dead.mean(axis=1)
    return share


def clipped(dwells: Samples) -> Mask:
    """Which rows pile up at full scale. Floats that go beyond it have no such limit."""
    parts = dwells.view(np.float32)
    peaks = parts.max(axis=1)
    at_rail: Mask = (peaks >= _RAIL[0]) & (peaks <= _RAIL[1])
    at_rail[at_rail.copy()] = (np.abs(parts[at_rail]) >= _RAIL[0]).mean(axis=1) > _CLIPPED_SHARE
    return at_rail
