"""Puts the policy's own counts and the advisor's answer together as a Summary."""

import math
from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats
from recency.occupancy.tally import Tally, share
from recency.sensing.advisor import Advisor
from recency.sensing.results import BandSummary, Summary


def summarise(
    policy: str,
    slots: int,
    bands: Sequence[Band],
    tallies: Sequence[Tally],
    advisor: Advisor,
    indices: Sequence[float | None],
) -> Summary:
    """All of a summary but what only the loop and the source know."""
    ranking, counts = advisor.ranking(), advisor.counts
    confidence, found, totals = advisor.confidence(ranking), ranking.estimate, counts.totals
    columns = {
        "readings": found.readings.tolist(),
        "occupancy": _plain(found.share),
        "occupancy_low": _plain(found.low),
        "occupancy_high": _plain(found.high),
        "recent_occupancy": _plain(ranking.trend.recent),
        "expected_reward": _plain(ranking.reward),
        "power_db": _plain(np.round(found.level_db, 4)),
        "peak_db": _plain(np.round(found.peak_db, 4)),
        "floor_db": _plain(np.round(totals.floor_db, 4)),
        "threshold_db": _plain(np.round(totals.threshold_db, 4)),
        "unsure": ranking.doubtful.tolist(),
        "index": indices,
    }
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    order = () if confidence.word == "none" else ranking.order
    judged, held = sum(tally.judged for tally in tallies), advisor.held.band
    slot_s = advisor.time_s / max(counts.slots - 1, 1)
    more = confidence.listen_slots
    return Summary(
        policy=policy,
        slots=slots,
        no_reading=sum(tally.no_reading for tally in tallies),
        idle_fraction=share(sum(tally.idle for tally in tallies), judged),
        mean_reward=share(sum(tally.reward_sum for tally in tallies), judged),
        best_band=order[0] if order else None,
        current_band=None,
        bands=tuple(
            BandSummary(
                band=number,
                name=band.name,
                center_hz=band.center_hz,
                width_hz=band.width_hz,
                sensed=tally.sensed,
                no_reading=tally.no_reading,
                idle_fraction=share(tally.idle, tally.judged),
                mean_reward=share(tally.reward_sum, tally.judged),
                excluded=number in advisor.excluded,
                **row,
            )
            for number, (band, tally, row) in enumerate(zip(bands, tallies, rows, strict=True))
        ),
        ranking=order,
        tied=confidence.tied,
        confidence=confidence.word,
        reason=confidence.reason,
        listen_slots=more,
        listen_s=round(more * slot_s, 6) if more and slot_s else None,
        held_band=held,
        held_age_s=None if held is None else round(advisor.time_s - advisor.read_s, 9),
    )


def _plain(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
