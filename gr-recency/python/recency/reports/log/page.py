"""A slot log as one page."""

from pathlib import Path

from recency.reports import page
from recency.reports.answer import ranked
from recency.reports.log import plots
from recency.reports.log.digest import BUSY_LEVELS, IDLE_LEVELS, LogDigest
from recency.reports.page import Markup, note, picture, section
from recency.reports.text import counted, duration
from recency.sensing.survey import SURVEY


def report_page(digest: LogDigest) -> str:
    """The answer, the ranking, and what the chosen band showed in each slot."""
    summary = digest.summary
    order = [band.band for band in ranked(summary)]
    return page.document(
        f"Spectrum report: {Path(digest.name).name}",
        note(" ".join(_remarks(digest))),
        page.verdict(summary, "Recommended", *digest.caveats),
        _totals(digest),
        _path(digest, order),
        page.ranking(summary),
        _levels(digest, order),
        section(
            "reward",
            "Reward over time",
            note(
                "An idle slot earns its band's share of the top capacity, or what the link "
                "reported. A busy one earns nothing."
            ),
            picture(plots.reward_figure(digest), "Mean reward against time"),
        ),
    )


def _remarks(digest: LogDigest) -> list[str]:
    """Where the log comes from, and what is unusual about it."""
    runs, overflows = len(digest.openings), digest.closing.overflows if digest.closing else 0
    started = digest.openings[0].started if runs else None
    possible = (
        (digest.policies, f"Policy: {', '.join(digest.policies)}."),
        (started, f"Started {started}."),
        (not runs, "The log has no opening line, so its settings are unknown."),
        (runs > 1, f"The log holds {runs:,} runs, shown one after another."),
        (
            digest.repeated,
            f"An earlier slot's number comes again in {counted(digest.repeated, 'slot')}, as after "
            "a crash.",
        ),
        (
            runs and not digest.closing,
            "The log has no summary at its end: the run was killed, or is still going.",
        ),
        (digest.damaged, f"Left out: {counted(digest.damaged, 'damaged line')}."),
        (overflows, f"The radio had {counted(overflows, 'overflow')}."),
    )
    return [text for applies, text in possible if applies]


def _totals(digest: LogDigest) -> Markup:
    slots, summary = digest.bins.slots, digest.summary
    totals = {"slots": f"{slots:,}", "bands": f"{len(digest.bands):,}"}
    if digest.slot_s:
        totals["time"] = duration(digest.duration_s)
    if summary.idle_fraction is not None and summary.policy != SURVEY:
        totals["slots found idle"] = f"{summary.idle_fraction:.1%}"
        totals["mean reward"] = f"{summary.mean_reward:.3f}"
    totals["band changes"] = f"{digest.band_changes:,}"
    if summary.no_reading:
        totals["no reading"] = f"{summary.no_reading:,}"
    return page.totals(totals)


def _only(shown: int, total: int) -> str:
    return f" Shown are the best {shown} of {total:,} bands." if shown < total else ""


def _path(digest: LogDigest, order: list[int]) -> Markup:
    bands = sorted(order[: plots.MOST_ROWS])
    return section(
        "occupancy",
        "The path taken, and what it found",
        note(
            "The line follows the band that was sensed the most at the time. Grey is unknown: a "
            "slot's line holds only the band that was chosen." + _only(len(bands), len(order))
        ),
        picture(plots.occupancy_figure(digest, bands), "Occupancy of each band over time"),
    )


def _levels(digest: LogDigest, order: list[int]) -> Markup:
    title = "Levels against thresholds"
    counts = digest.bins.sums.sum(axis=0)[:, [IDLE_LEVELS, BUSY_LEVELS]].sum(axis=1)
    measured = [band for band in order if counts[band]]
    if not measured:
        return section("levels", title, note("This log has verdicts, but no levels."))
    bands = sorted(measured[: plots.MOST_PANELS])
    return section(
        "levels",
        title,
        note(
            "Each dot is the mean of the slots in a short stretch. A wide gap between idle and "
            "busy means that the verdicts do not hang on the threshold."
            + _only(len(bands), len(measured))
        ),
        picture(plots.levels_figure(digest, bands), "Level, threshold and floor over time"),
    )
