"""An advisor's memory as plain values for the state file, and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any

import msgspec
import numpy as np

from recency.errors import InputError
from recency.occupancy.achieved import KEPT_REPORTS
from recency.occupancy.counts import Counts
from recency.occupancy.held import Held
from recency.occupancy.history import History
from recency.occupancy.tally import Tally
from recency.occupancy.totals import Totals
from recency.sensing.advisor import Advisor

_Count = Annotated[int, msgspec.Meta(ge=0, le=2**53)]
_Reward = Annotated[float, msgspec.Meta(ge=0, le=1)]


@dataclass(frozen=True)
class AdvisorState:
    """Arrays are flat lists. A report is its slot, band, reward and verdict."""

    slots: _Count
    blanked: _Count
    dwells: _Count
    times_s: tuple[float, float]
    totals: dict[str, list[float | None]]
    pairs: list[_Count]
    marks: dict[_Count, list[_Count]]
    reports: list[tuple[int, _Count, _Reward, bool | None]]
    held: Held


def dump(advisor: Advisor) -> AdvisorState:
    """All that the advisor has been told."""
    counts = advisor.counts
    return AdvisorState(
        slots=counts.slots,
        blanked=counts.blanked,
        dwells=counts.dwells,
        times_s=(advisor.read_s, advisor.time_s),
        totals={name: array.ravel().tolist() for name, array in vars(counts.totals).items()},
        pairs=counts.pairs.ravel().tolist(),
        marks={mark: array.ravel().tolist() for mark, array in counts.history.marks.items()},
        reports=[
            (slot, band, *report)
            for band, reports in advisor.achieved.reports.items()
            for slot, report in reports.items()
        ],
        held=replace(advisor.held),
    )


def load(advisor: Advisor, saved: AdvisorState) -> None:
    """Give a new advisor what `dump` took from another."""
    counts = advisor.counts
    try:
        totals, pairs, history = _arrays(saved, counts)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"its readings are damaged: {error}") from error
    named = [saved.held.band or 0, *(band for _, band, _, _ in saved.reports)]
    if not (_adds_up(saved, totals, pairs) and all(0 <= k < counts.band_count for k in named)):
        raise InputError("its readings do not add up")
    counts.load(totals, pairs, history)
    counts.slots, counts.blanked, counts.dwells = saved.slots, saved.blanked, saved.dwells
    advisor.read_s, advisor.time_s = saved.times_s
    advisor.held = saved.held
    for report in saved.reports:
        advisor.achieved.add(*report)


def inherit(advisor: Advisor, tallies: Sequence[Tally]) -> None:
    """Take what a version 1 file has of the reported rates: each band's mean for an idle slot.

    Its verdicts are only those that the policy chose, so they do not count as occupancy.
    """
    for band, tally in enumerate(tallies):
        nominal = tally.idle * advisor.idle_rewards[band]
        if tally.idle and not math.isclose(tally.reward_sum, nominal):
            mean = min(max(tally.reward_sum / tally.idle, 0.0), 1.0)
            for slot in range(min(tally.idle, KEPT_REPORTS)):
                advisor.achieved.add(-slot, band, mean, True)


def _arrays(saved: AdvisorState, counts: Counts) -> tuple[Totals, Any, History]:
    arrays = {}
    for field in fields(Totals):
        like = getattr(counts.totals, field.name)
        arrays[field.name] = np.array(saved.totals[field.name], like.dtype).reshape(like.shape)
    totals, history = Totals(**arrays), History(counts.band_count)
    history.slot = int(totals.last_slot.max())
    history.now = np.array([totals.readings, totals.busy, totals.changes])
    for mark, values in sorted(saved.marks.items()):
        history.marks[mark] = np.array(values, np.int64).reshape(history.now.shape)
    return totals, np.array(saved.pairs, np.int64).reshape(-1, counts.band_count, 2, 2), history


def _adds_up(saved: AdvisorState, totals: Totals, pairs: Any) -> bool:
    rising = np.broadcast_arrays(
        0, totals.busy, totals.readings, totals.looks, saved.slots, saved.dwells
    )
    return bool(
        len(pairs)
        and (np.diff(rising, axis=0) >= 0).all()
        and (totals.last_dwell <= saved.dwells).all()
        and (pairs.sum(axis=(0, 2, 3)) == np.maximum(totals.readings - 1, 0)).all()
        and (pairs[..., 0, 1] + pairs[..., 1, 0]).sum(axis=0).tolist() == totals.changes.tolist()
    )
