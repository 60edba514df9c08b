"""A summary's answer in words, for the terminal, the pictures and the pages."""

from recency.reports.labels import band_label, name_and_centre
from recency.reports.text import counted, duration
from recency.sensing.results import BandSummary, Summary
from recency.sensing.survey import SURVEY


def ranked(summary: Summary) -> list[BandSummary]:
    """Every band: the ranking, and after it the others, least busy first."""
    place = {band: number for number, band in enumerate(summary.ranking)}
    return sorted(
        summary.bands,
        key=lambda band: (
            place.get(band.band, len(place)),
            band.excluded,
            2.0 if band.occupancy is None else band.occupancy,
            band.power_db or 0.0,
        ),
    )


def marks(summary: Summary) -> dict[int, str]:
    """`>` for the best band, `=` for those that cannot be told from it, `x` for the excluded."""
    found = {band.band: "x" for band in summary.bands if band.excluded}
    found |= dict.fromkeys(summary.tied, "=")
    return found if summary.best_band is None else found | {summary.best_band: ">"}


def percent(share: float) -> str:
    """Only none and all are written as 0% and 100%.

    >>> [percent(share) for share in (0, 1e-5, 0.1234, 0.99999, 1)]
    ['0%', '<0.1%', '12.3%', '>99.9%', '100%']
    """
    if share in (0, 1):
        return f"{share:.0%}"
    return "<0.1%" if share < 0.0005 else ">99.9%" if share > 0.9995 else f"{share:.1%}"


def headline(summary: Summary, word: str = "Best") -> str:
    """Such as `Best: band 14 (ch 25, 2475 MHz / 2 MHz), 0.9% busy: sure.`"""
    if summary.best_band is None:
        shares = {band.occupancy for band in summary.bands if not band.excluded} - {None}
        if not shares:
            return "No slot gave a reading."
        return "No band was found idle." if shares == {1} else "No band is usable."
    best = summary.bands[summary.best_band]
    busy = "" if best.occupancy is None else f", {percent(best.occupancy)} busy"
    return f"{word}: {band_label(best.band, best)}{busy}: {summary.confidence}."


def reasons(summary: Summary) -> list[str]:
    """A sentence each on the best band's rivals, and on any cause for doubt."""
    said = [summary.reason] if summary.reason else []
    if summary.best_band is None:
        return said
    best = summary.bands[summary.best_band]
    if summary.confidence == "tied" and summary.tied:
        rival, more = summary.bands[summary.tied[0]], len(summary.tied) - 1
        others = f", and {counted(more, 'other')}" if more else ""
        said.append(f"As good: {name_and_centre(rival)}{others}. A tie goes to the quietest.")
    elif summary.confidence == "sure" and len(summary.ranking) > 1:
        second = summary.bands[summary.ranking[1]]
        said.append(f"Runner-up: {name_and_centre(second)}, {percent(second.occupancy or 0)} busy.")
    if summary.listen_s:
        said.append(f"Listen for about {duration(summary.listen_s, 2)} more.")
    elif summary.listen_slots:
        said.append(f"Listen for about {counted(summary.listen_slots, 'more slot')}.")
    if best.unsure:
        said.append("The best band's floor is doubtful, and may be a steady signal.")
    return said


def status_line(summary: Summary, progress: float | None = None) -> str:
    """The totals, in one line. A survey earns no reward, so none is shown."""
    parts = [counted(summary.slots, "slot")]
    if progress is not None:
        parts[0] += f" ({progress:.0%})"
    if summary.idle_fraction is not None and summary.policy != SURVEY:
        parts.append(f"{summary.idle_fraction:.1%} idle, mean reward {summary.mean_reward:.3f}")
    if summary.no_reading:
        parts.append(f"{summary.no_reading:,} with no reading")
    if summary.retunes and (summary.hop_s or summary.policy != SURVEY):
        cost = f" of {summary.hop_s * 1e3:.1f} ms" if summary.hop_s else ""
        parts.append(f"{summary.retunes:,} retunes{cost}")
    if summary.overflows:
        parts.append(f"{summary.overflows:,} overflows")
    return f"{summary.policy}: {', '.join(parts)}"
