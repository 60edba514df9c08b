"""The band table, for the end of a run and for while it lasts."""

from collections.abc import Callable

from rich import box
from rich.console import Group
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from recency.bands.band import hertz
from recency.reports.labels import band_label
from recency.reports.tables import stdout_console
from recency.reports.text import printable
from recency.sensing.results import BandSummary, Summary

_MOST_ROWS = 64


def _number(value: float | None, form: str) -> str | None:
    return None if value is None else format(value, form)


_COLUMNS: dict[str, Callable[[BandSummary], str | None]] = {
    "name": lambda band: printable(band.name) if band.name else None,
    "centre": lambda band: None if band.center_hz is None else hertz(band.center_hz),
    "width": lambda band: None if band.width_hz is None else hertz(band.width_hz),
    "sensed": lambda band: f"{band.sensed:,}",
    "unread": lambda band: f"{band.no_reading:,}" if band.no_reading else None,
    "idle": lambda band: _number(band.idle_fraction, ".1%"),
    "reward": lambda band: _number(band.mean_reward, ".3f"),
    "level": lambda band: _number(band.power_db, ".1f"),
    "floor": lambda band: _number(band.floor_db, ".1f"),
    "threshold": lambda band: _number(band.threshold_db, ".1f"),
    "index": lambda band: _number(band.index, ".3f"),
}


def _table(summary: Summary, marked: int | None, most_rows: int, without: str) -> Table:
    """The bands, or the most sensed of them, less the columns that have nothing to show."""
    ranked = sorted(summary.bands, key=lambda band: (band.band != marked, -band.sensed))
    shown = sorted(ranked[:most_rows], key=lambda band: band.band)
    columns = {
        title: cell
        for title, cell in _COLUMNS.items()
        if title != without and any(map(cell, shown))
    }
    hidden = len(ranked) - len(shown)
    table = Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
        padding=(0, 1, 0, 0),
    )
    table.caption = f"and {hidden:,} bands sensed less often (see --json)" if hidden else None
    for title in ("band", *columns):
        table.add_column(
            title, justify="left" if title == "name" else "right", no_wrap=title != "name"
        )
    for band in shown:
        mark = ">" if band.band == marked else "x" if band.excluded else " "
        cells = [f"{mark}{'?' if band.unsure else ' '}{band.band}"]
        cells += [cell(band) or "-" for cell in columns.values()]
        table.add_row(*map(Text, cells), style="bold green" if band.band == marked else None)
    return table


def status_line(summary: Summary, progress: float | None = None) -> str:
    """The totals, in one line."""
    parts = [f"{summary.slots:,} slots"]
    if progress is not None:
        parts[0] += f" ({progress:.0%})"
    if summary.idle_fraction is not None:
        parts.append(f"{summary.idle_fraction:.1%} idle, mean reward {summary.mean_reward:.3f}")
    if summary.no_reading:
        parts.append(f"{summary.no_reading:,} with no reading")
    if summary.retunes:
        cost = f" of {summary.hop_s * 1e3:.1f} ms" if summary.hop_s else ""
        parts.append(f"{summary.retunes:,} retunes{cost}")
    if summary.overflows:
        parts.append(f"{summary.overflows:,} overflows")
    return f"{summary.policy}: {', '.join(parts)}"


def live_view(summary: Summary, progress: float | None, most_rows: int) -> Group:
    """The state of a run, with the current choice marked."""
    table = _table(summary, summary.current_band, most_rows, without="reward")
    bar = [] if progress is None else [ProgressBar(1.0, progress, width=40)]
    return Group(table, Text(status_line(summary, progress)), *bar)


def print_summary(summary: Summary) -> None:
    """Print the table, the totals and the best band."""
    console = stdout_console()
    console.print(_table(summary, summary.best_band, _MOST_ROWS, without="index"))
    if any(band.power_db is not None for band in summary.bands):
        unsure = " ? marks a doubtful floor." if any(band.unsure for band in summary.bands) else ""
        console.print(
            f"Levels are in dB: the mean, then the latest floor and threshold.{unsure}", style="dim"
        )
    console.print(Text(f"\n{status_line(summary)}"))
    if summary.best_band is None:
        console.print("No band was found idle.", style="bold")
        return
    best = summary.bands[summary.best_band]
    judged = best.sensed - best.no_reading
    evidence = f"{best.idle_fraction:.1%} of {judged:,} looks" if judged > 1 else "its one look"
    verdict = f"Best: {band_label(best.band, best)}, idle in {evidence}."
    console.print(Text(verdict, style="bold"))
