"""The peak spectrum as Wireless Workbench imports it: megahertz and level, with no header."""

import math
from collections.abc import Collection

import numpy as np

from recency.reports.survey.history import TuningTrace

# Workbench refuses a scan with finer steps.
_LEAST_STEP_KHZ = 25


def workbench_csv(traces: Collection[TuningTrace]) -> str:
    """Bins that lie too close are put on a coarser grid, where each point keeps its highest."""
    khz = np.floor(np.concatenate([trace.center_hz for trace in traces]) / 1e3 + 0.5)
    peak = np.concatenate([trace.peak for trace in traces])
    khz, peak = khz[peak > 0], peak[peak > 0]
    if (np.diff(np.sort(khz)) < _LEAST_STEP_KHZ).any():
        bin_khz = max(trace.bin_hz for trace in traces) / 1e3
        step_khz = _LEAST_STEP_KHZ * math.ceil(bin_khz / _LEAST_STEP_KHZ)
        khz = np.floor(khz / step_khz + 0.5) * step_khz
    points_khz, point = np.unique(khz, return_inverse=True)
    highest = np.zeros(len(points_khz))
    np.maximum.at(highest, point, peak)
    rows = zip(points_khz / 1e3, 10 * np.log10(highest), strict=True)
    return "".join(f"{mhz:.3f},{level_db:.1f}\r\n" for mhz, level_db in rows)
