"""The columns of the ranked table, on the terminal and on the pages."""

from collections.abc import Callable, Sequence

import numpy as np

from recency.bands.band import hertz
from recency.reports.answer import percent
from recency.reports.text import printable
from recency.sensing.results import BandSummary, Summary
from recency.sensing.survey import SURVEY

Cell = Callable[[BandSummary], str | None]

# A difference that is worth a column of its own.
_NOTABLE = 0.01


def _cell(field: str, write: Callable[[float], str]) -> Cell:
    return lambda band: None if (value := getattr(band, field)) is None else write(value)


def _interval(band: BandSummary) -> str | None:
    low, high = band.occupancy_low, band.occupancy_high
    return None if low is None or high is None else f"{100 * low:.1f}-{100 * high:.1f}"


_CELLS: dict[str, Cell] = {
    "name": lambda band: printable(band.name) if band.name else None,
    "centre": _cell("center_hz", hertz),
    "width": _cell("width_hz", hertz),
    "busy": _cell("occupancy", percent),
    "95% range": _interval,
    "lately": _cell("recent_occupancy", percent),
    "reward": _cell("expected_reward", "{:.3f}".format),
    "level": _cell("power_db", "{:.1f}".format),
    "peak": _cell("peak_db", "{:.1f}".format),
    "floor": _cell("floor_db", "{:.1f}".format),
    "threshold": _cell("threshold_db", "{:.1f}".format),
    "readings": _cell("readings", "{:,}".format),
    "sensed": _cell("sensed", "{:,}".format),
}


def columns(summary: Summary, bands: Sequence[BandSummary]) -> dict[str, list[str]]:
    """The title and the cells of each column that has something to say of these bands."""
    wanted = {
        "lately": any(np.ptp(_shares(band)) > _NOTABLE for band in bands),
        "reward": any(map(_has_its_own_reward, bands)),
        "sensed": summary.policy != SURVEY,
    }
    found = {t: list(map(cell, bands)) for t, cell in _CELLS.items() if wanted.get(t, True)}
    return {title: [c or "-" for c in cells] for title, cells in found.items() if any(cells)}


def _shares(band: BandSummary) -> list[float]:
    return [band.occupancy or 0.0, band.recent_occupancy or 0.0]


def _has_its_own_reward(band: BandSummary) -> bool:
    """Whether its width, SNR or reported rates make the reward more than the idle share again."""
    if band.expected_reward is None or band.unsure:
        return False
    lost, shares = 1 - band.expected_reward, _shares(band)
    return not min(shares) - _NOTABLE <= lost <= max(shares) + _NOTABLE
