"""The ranked table, for the end of a run and for while it lasts. The answer is its last line."""

import textwrap

from rich.cells import cell_len, set_cell_size
from rich.console import Console, Group
from rich.progress_bar import ProgressBar
from rich.text import Text

from recency.reports.answer import headline, marks, ranked, reasons, status_line
from recency.reports.columns import columns
from recency.reports.labels import band_label
from recency.reports.text import counted
from recency.sensing.results import BandSummary, Summary
from recency.sensing.survey import SURVEY

# A classic terminal, less a line for the files saved and one for the prompt.
_WIDTH, _HEIGHT = 80, 22
_FEWEST_ROWS = 3
# Where not all columns fit, the first of these go first.
_DISPENSABLE = (
    *("readings", "width", "peak", "sensed", "floor", "threshold", "level", "reward", "lately"),
    "95% range",
)
_SHORTEST_NAME = 14
_KEYS = {">": "> best", "=": "= may be as good", "x": "x left out", "?": "? doubtful floor"}


def print_summary(summary: Summary, top: int | None = None) -> None:
    """Print the best bands, as many as fit one screen or else `top`, and then the answer."""
    console = Console(highlight=False)
    width = console.width if console.is_terminal else _WIDTH
    console.print(*_screen(summary, width, _HEIGHT, top), sep="\n", soft_wrap=True)


def live_view(
    summary: Summary, progress: float | None, console: Console, top: int | None = None
) -> Group:
    """The same while the run lasts, cut to the terminal's height."""
    bar = [] if progress is None else [ProgressBar(1.0, progress, width=40)]
    height = console.height - 2
    top = top and min(top, max(_FEWEST_ROWS, height - 8))
    return Group(*_screen(summary, console.width, height, top, progress), *bar)


def _screen(
    summary: Summary, width: int, height: int, top: int | None, progress: float | None = None
) -> list[Text]:
    held = summary.held_band
    words = [status_line(summary, progress)]
    if held is not None and held != summary.best_band and summary.policy != SURVEY:
        words.append(f"A link that follows is on {band_label(held, summary.bands[held])}.")
    words.append(" ".join(reasons(summary)))
    foot = [Text(line) for text in words for line in textwrap.wrap(text, width)]
    answer = Text(headline(summary), "bold")
    # The heading, the key and a blank line take three more.
    room = height - len(foot) - -(-answer.cell_len // width) - 3
    bands = ranked(summary)[: top or max(_FEWEST_ROWS, room)]
    return [*_table(summary, bands, width), Text(), *foot, answer]


def _table(summary: Summary, bands: list[BandSummary], width: int) -> list[Text]:
    marked = marks(summary)
    signs = [marked.get(band.band, " ") + ("?" if band.unsure else " ") for band in bands]
    digits = max(2, *(len(str(band.band)) for band in bands))
    first = [f"{sign}{band.band:{digits}}" for sign, band in zip(signs, bands, strict=True)]
    shown = {"band": first} | columns(summary, bands)
    widths = _fit({title: max(map(cell_len, [title, *c])) for title, c in shown.items()}, width)
    gap = " " * (2 if sum(widths.values()) + 2 * (len(widths) - 1) <= width else 1)
    rows = zip(*([title, *shown[title]] for title in widths), strict=True)
    styles = ["bold", *("bold green" if ">" in sign else "" for sign in signs)]
    lines = [
        Text(gap.join(map(_pad, row, widths, widths.values())), style)
        for row, style in zip(rows, styles, strict=True)
    ]
    keys = [key for sign, key in _KEYS.items() if sign in "".join(signs)]
    if hidden := len(summary.bands) - len(bands):
        keys.insert(0, f"{counted(hidden, 'more band')} (--top N)")
    if len(key := "; ".join([*keys, "levels in dB"])) > width or "level" not in widths:
        key = "; ".join(keys)
    return [*lines, Text(key[:width], "dim")]


def _fit(widths: dict[str, int], room: int) -> dict[str, int]:
    """Shorten long names, then leave columns out, until the rest fit with a space between."""
    whole = widths.get("name", 0)
    if whole:
        widths["name"] = min(whole, _SHORTEST_NAME)
    for title in _DISPENSABLE:
        if sum(widths.values()) + len(widths) - 1 > room:
            widths.pop(title, None)
    if whole:
        spare = room - sum(widths.values()) - len(widths) + 1
        widths["name"] = min(whole, widths["name"] + max(0, spare))
    return widths


def _pad(cell: str, title: str, width: int) -> str:
    if title != "name":
        return cell.rjust(width)
    # Names often differ only at their ends, so the middle gives way.
    if cell_len(cell) > width:
        tail = cell[-(width // 3) :]
        cell = set_cell_size(cell, width - cell_len(tail) - 1) + "…" + tail
    return set_cell_size(cell, width)
