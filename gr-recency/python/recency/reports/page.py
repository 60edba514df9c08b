"""The parts of our HTML pages, which need no other file, no network and no script.

A string is always text. Only `tag` makes markup.
"""

import base64
import html
from collections.abc import Mapping
from importlib.resources import files

from matplotlib.figure import Figure

from recency import __version__
from recency.reports.answer import headline, marks, ranked, reasons
from recency.reports.columns import columns
from recency.reports.figures import as_svg
from recency.reports.text import counted, printable
from recency.sensing.results import BandSummary, Summary

_MOST_ROWS = 128
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_METHOD = (
    "Busy is the share of a band's readings that found a signal; idle means idle during the dwell. "
    "Its range allows for bands that change slowly. The ranking weighs recent readings most, and "
    "gives a tie to the lower level. > is the best, = may be as good, x was left out and ? has "
    "a doubtful floor. Levels are in dB."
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


def document(title: str, *content: Markup) -> str:
    """The whole page."""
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
    body = tag("body", tag("main", tag("h1", title), *content))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def note(text: str) -> Markup:
    """A paragraph in small print."""
    return tag("p", text, class_="note")


def section(name: str, title: str, *content: Markup) -> Markup:
    """`name` is its id."""
    return tag("section", tag("h2", title), *content, id=name)


def picture(figure: Figure, description: str) -> Markup:
    """An image, in which no name can be anything but drawn."""
    data = base64.b64encode(as_svg(figure)).decode()
    return tag("img", src=Markup(f"data:image/svg+xml;base64,{data}"), alt=description)


def verdict(summary: Summary, word: str, *caveats: str) -> Markup:
    """The answer, in a box whose colour says whether to trust it."""
    trusted = summary.confidence in ("sure", "tied") and not caveats
    return tag(
        "section",
        tag("h2", headline(summary, word)),
        *(tag("p", text) for text in (*reasons(summary), *caveats)),
        id="verdict",
        class_="sure" if trusted else "doubtful",
    )


def totals(values: Mapping[str, str]) -> Markup:
    """A row of large figures, each under its name."""
    return tag("dl", *(tag("div", tag("dt", k), tag("dd", v)) for k, v in values.items()))


def ranking(summary: Summary) -> Markup:
    """The table of bands, best first."""
    bands, marked = ranked(summary)[:_MOST_ROWS], marks(summary)
    numbers = [f"{marked.get(b.band, '')}{'?' * b.unsure} {b.band}".strip() for b in bands]
    shown = {"band": numbers} | columns(summary, bands)
    kinds = ["name" if title == "name" else "value" for title in shown]
    header = (tag("th", t, scope="col", class_=kind) for t, kind in zip(shown, kinds, strict=True))
    rows = (
        tag(
            "tr",
            *(tag("td", cell, class_=kind) for cell, kind in zip(cells, kinds, strict=True)),
            tag("td", _range(band)),
            class_="best" if band.band == summary.best_band else "other",
        )
        for band, *cells in zip(bands, *shown.values(), strict=True)
    )
    table = tag("table", tag("thead", tag("tr", *header, tag("th"))), tag("tbody", *rows))
    title = f"{counted(len(summary.bands), 'band')}, ranked"
    if len(bands) < len(summary.bands):
        title += f": the first {len(bands)}"
    return section("bands", title, tag("div", table, class_="scrolls"), note(_METHOD))


def _range(band: BandSummary) -> str:
    low, high = band.occupancy_low, band.occupancy_high
    if low is None or high is None:
        return ""
    span = tag("span", style=f"left:{low:.2%};width:{high - low:.2%}")
    return tag("div", span, tag("b", style=f"left:{band.occupancy:.2%}"), class_="range")
