"""Samples that are not what they seem: dead stretches and clipping."""

import numpy as np

from recency.detection.bins import Floats, Mask
from recency.detection.dwell import Samples

_RUN = 32
_PROBES = 48
_RAIL = (0.98, 1.02)
_CLIPPED_SHARE = 0.002


def runs_of(dwells: Samples) -> Samples:
    """Each dwell, cut into short runs."""
    return dwells[:, : dwells.shape[1] // _RUN * _RUN].reshape(len(dwells), -1, _RUN)


def probes(dwells: Samples) -> Samples:
    """Some runs, evenly spread over each dwell. A long dwell need not be searched whole."""
    runs = runs_of(dwells)
    return runs[:, :: max(1, runs.shape[1] // _PROBES)].copy()


def dead_share(runs: Samples) -> Floats:
    """The share of each dwell's runs that repeat one value: zeros, or their unsigned kin."""
    bits = runs.view(np.uint64)
    share: Floats = (bits == bits[..., :1]).all(axis=2).mean(axis=1)
    return share


def clipped(runs: Samples) -> Mask:
    """Which dwells' runs pile up at full scale. Floats that go beyond it have no such limit."""
    parts = runs.view(np.float32).reshape(len(runs), -1)
    peaks = parts.max(axis=1)
    at_rail: Mask = (peaks >= _RAIL[0]) & (peaks <= _RAIL[1])
    for row in np.flatnonzero(at_rail):
        on_rail = np.count_nonzero(np.abs(parts[row]) >= _RAIL[0])
        at_rail[row] = on_rail > _CLIPPED_SHARE * parts.shape[1]
    return at_rail
