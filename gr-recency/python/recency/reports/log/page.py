"""A slot log as one HTML page that needs no other file, no network and no script."""

import base64
import html
from importlib.resources import files
from pathlib import Path

from matplotlib.figure import Figure

from recency import __version__
from recency.reports.figures import as_svg
from recency.reports.labels import band_label
from recency.reports.log import plots, verdict
from recency.reports.log.confidence import LEVEL, Estimate, Recommendation
from recency.reports.log.digest import LogDigest
from recency.reports.text import counted, duration, printable

_MOST_TABLE_ROWS = 64
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_METHOD = (
    "Idle means idle during the dwell. The intervals allow for correlated looks, by counting "
    "only what they are worth, and for a policy that chooses how often to look. They do not allow "
    "for its choice of when to look: where a band has memory, a policy that stays while it is idle "
    "finds it idle more often than it is. The same holds for the chance of being the best. For "
    "plain occupancy, log a run of round-robin."
)
_VOID = {"img", "meta"}


class Markup(str):
    """HTML that is safe as it is."""

    __slots__ = ()


def tag(element: str, /, *children: str, **attributes: str) -> Markup:
    """An element. An attribute's name drops a final underscore, and has dashes for the others.

    >>> tag("p", "a < b", tag("b", "!"), class_="note")
    '<p class="note">a &lt; b<b>!</b></p>'
    """
    named = {name.rstrip("_").replace("_", "-"): value for name, value in attributes.items()}
    start = "".join([element, *(f' {name}="{_escaped(value)}"' for name, value in named.items())])
    if element in _VOID:
        return Markup(f"<{start}>")
    return Markup(f"<{start}>{''.join(map(_escaped, children))}</{element}>")


def _escaped(text: str) -> str:
    return text if isinstance(text, Markup) else html.escape(printable(text))


def report_page(digest: LogDigest, found: Recommendation) -> str:
    """The whole page."""
    title = f"Spectrum report: {Path(digest.name).name}"
    style = files("recency.reports").joinpath("page.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", name="generator", content=f"gr-recency {__version__}"),
        tag("title", title),
        tag("style", Markup(style)),
    )
    main = tag(
        "main",
        tag("h1", title),
        _note(" ".join([*_origin(digest), *verdict.remarks(digest)])),
        _verdict(digest, found),
        _totals(digest),
        _occupancy(digest, found),
        _bands(digest, found),
        _levels(digest, found),
        _section(
            "reward",
            "Reward over time",
            _note(
                "An idle slot pays its band's share of the top capacity, and a busy one nothing."
            ),
            _picture(plots.reward_figure(digest), "Mean reward against time"),
        ),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', main), lang='en')}\n"


def _note(text: str) -> Markup:
    return tag("p", text, class_="note")


def _section(name: str, title: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", title), *content, id=name)


def _picture(figure: Figure, description: str) -> Markup:
    data = base64.b64encode(as_svg(figure)).decode()
    return tag("img", src=Markup(f"data:image/svg+xml;base64,{data}"), alt=description)


def _origin(digest: LogDigest) -> list[str]:
    policies = [f"Policy: {', '.join(digest.policies)}."] if digest.policies else []
    started = digest.openings[0].started if digest.openings else None
    return policies + ([f"Started {started}."] if started else [])


def _verdict(digest: LogDigest, found: Recommendation) -> Markup:
    doubted = found.band is None or found.estimates[found.band].tally.unsure
    return tag(
        "section",
        tag("h2", verdict.headline(digest, found)),
        *(tag("p", reason) for reason in verdict.reasons(digest, found)),
        id="verdict",
        class_="sure"
        if not doubted and found.lately is None and found.chance >= LEVEL
        else "doubtful",
    )


def _totals(digest: LogDigest) -> Markup:
    tallies = [looks.tally for looks in digest.looks.values()]
    slots, judged = digest.bins.slots, sum(tally.judged for tally in tallies)
    totals = {"slots": f"{slots:,}", "bands": f"{len(digest.bands):,}"}
    if digest.slot_s:
        totals["time"] = duration(digest.duration_s)
    if judged:
        totals["found idle"] = f"{sum(tally.idle for tally in tallies) / judged:.1%}"
        totals["mean reward"] = f"{sum(tally.reward_sum for tally in tallies) / judged:.3f}"
    totals["band changes"] = f"{digest.band_changes:,}"
    if judged < slots:
        totals["no reading"] = f"{slots - judged:,}"
    return tag("dl", *(tag("div", tag("dt", k), tag("dd", v)) for k, v in totals.items()))


def _only(shown: int, total: int) -> str:
    return f" Shown are {shown} of {total:,} bands, the most sensed." if shown < total else ""


def _occupancy(digest: LogDigest, found: Recommendation) -> Markup:
    bands = digest.most_sensed(plots.MOST_ROWS, found.band)
    return _section(
        "occupancy",
        "Occupancy and the path taken",
        _note(
            "The line follows the band that was sensed the most at the time. Grey is unknown: a "
            "log holds only the band that was chosen." + _only(len(bands), len(digest.bands))
        ),
        _picture(plots.occupancy_figure(digest, bands), "Occupancy of each band over time"),
    )


def _levels(digest: LogDigest, found: Recommendation) -> Markup:
    title = "Levels against thresholds"
    measured = {band for band, looks in digest.looks.items() if looks.tally.powers}
    bands = [b for b in digest.most_sensed(plots.MOST_PANELS, found.band) if b in measured]
    if not bands:
        return _section("levels", title, _note("This log has verdicts, but no levels."))
    return _section(
        "levels",
        title,
        _note(
            "Each dot is the mean of the looks in a short stretch. A wide gap between idle and "
            "busy means that the verdicts do not hang on the threshold."
            + _only(len(bands), len(measured))
        ),
        _picture(plots.levels_figure(digest, bands), "Level, threshold and floor over time"),
    )


def _bands(digest: LogDigest, found: Recommendation) -> Markup:
    bands = digest.most_sensed(_MOST_TABLE_ROWS, found.band)
    titles = ("band", "looks", "worth", "mean reward", "idle", f"{LEVEL:.0%} interval", "")
    excluded, rows = digest.excluded, []
    for band in bands:
        estimate = found.estimates.get(band)
        marks = " (excluded)" * (band in excluded)
        marks += " (doubtful floor)" * bool(estimate and estimate.tally.unsure)
        cells = [band_label(band, digest.bands[band]) + marks, *_cells(estimate)]
        kind = "best" if band == found.band else "other"
        rows.append(tag("tr", *(tag("td", cell) for cell in cells), class_=kind))
    header = tag("tr", *(tag("th", title, scope="col") for title in titles))
    return _section(
        "bands",
        counted(len(digest.bands), "band").capitalize(),
        _note(
            "Looks are those with a reading. Worth is the number of independent looks that would "
            "tell as much." + _only(len(bands), len(digest.bands))
        ),
        tag("div", tag("table", tag("thead", header), tag("tbody", *rows)), class_="scrolls"),
        _note(_METHOD),
    )


def _cells(estimate: Estimate | None) -> list[str]:
    if estimate is None:
        return ["0", "-", "-", "-", "-", ""]
    low, high, tally = estimate.low, estimate.high, estimate.tally
    span = tag("span", style=f"left:{low:.2%};width:{high - low:.2%}")
    return [
        f"{tally.judged:,}",
        f"{estimate.worth:,.0f}",
        f"{tally.reward_sum / tally.judged:.3f}",
        f"{estimate.idle_fraction:.1%}",
        f"{low:.1%} to {high:.1%}",
        tag("div", span, tag("b", style=f"left:{estimate.idle_fraction:.2%}"), class_="range"),
    ]
