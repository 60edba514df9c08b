"""The words of a log's report: the recommendation, and what stands against it."""

from collections.abc import Sequence

from recency.reports.labels import band_label
from recency.reports.log.confidence import LEVEL, Recommendation
from recency.reports.log.digest import LogDigest
from recency.reports.text import counted

_NAMED_BANDS = 5
_LIKELY = 0.7


def headline(digest: LogDigest, found: Recommendation) -> str:
    """The recommendation, in a few words."""
    if found.band is not None:
        return f"Recommended: {band_label(found.band, digest.bands[found.band])}"
    return "No band was found idle" if found.estimates else "No slot gave a reading"


def reasons(digest: LogDigest, found: Recommendation) -> list[str]:
    """A sentence or two each on the band's own record, its rivals, and any cause for doubt."""
    if found.band is None:
        return ["There is nothing to recommend."]
    best = found.estimates[found.band]
    said = [
        f"It was idle in {best.idle_fraction:.1%} of {counted(best.tally.judged, 'look')} "
        f"({LEVEL:.0%} interval: {best.low:.1%} to {best.high:.1%}).",
        _sureness(found),
    ]
    if found.lately is not None:
        lately = band_label(found.lately, digest.bands[found.lately])
        said.append(f"Things changed: in the last quarter of the log, {lately} did better.")
    if best.tally.unsure:
        said.append("Its noise floor is doubtful, and may be a steady signal. See the levels.")
    if unknown := len(digest.bands) - len(found.estimates):
        said.append(f"Left out, for want of a reading in the log: {counted(unknown, 'band')}.")
    return said


def _sureness(found: Recommendation) -> str:
    if len(found.estimates) == 1:
        return "No other band in the log has a reading to compare it with."
    chance = found.chance
    word = "Very likely" if chance >= LEVEL else "Probably" if chance >= _LIKELY else "Not clearly"
    figure = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"about {chance:.0%}"
    overlap = (
        f"Its interval still overlaps {_those_of(found.rivals)}."
        if found.rivals
        else "No other band's interval reaches its own."
    )
    return f"{word} the best: the chance is {figure}. {overlap}"


def _those_of(bands: Sequence[int]) -> str:
    if len(bands) == 1:
        return f"that of band {bands[0]}"
    *named, last = map(str, bands[:_NAMED_BANDS])
    if len(bands) > _NAMED_BANDS:
        named, last = [*named, last], f"{len(bands) - _NAMED_BANDS:,} more"
    return f"those of bands {', '.join(named)} and {last}"


def remarks(digest: LogDigest) -> list[str]:
    """What is unusual about the log itself."""
    runs, overflows = len(digest.openings), digest.closing.overflows if digest.closing else 0
    possible = (
        (not runs, "The log has no opening line, so its settings are unknown."),
        (runs > 1, f"The log holds {runs:,} runs, shown one after another."),
        (
            digest.repeated,
            f"An earlier slot's number comes again in {counted(digest.repeated, 'slot')}, as after "
            "a crash. Each counts as a look.",
        ),
        (
            runs and not digest.closing,
            "The log has no summary at its end: the run was killed, or is still going.",
        ),
        (digest.damaged, f"Left out: {counted(digest.damaged, 'damaged line')}."),
        (overflows, f"The radio had {counted(overflows, 'overflow')}."),
    )
    return [text for applies, text in possible if applies]
