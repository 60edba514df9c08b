"""Comparisons of policies as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.table import Table
from rich.text import Text

from recency.comparison.results import Comparison, averages
from recency.reports.labels import band_label
from recency.reports.tables import policy_table, stdout_console
from recency.reports.text import counted, printable

_MEASURES = (
    ("mean reward", "mean_reward", 4),
    ("weak regret", "weak_regret", 1),
    ("suboptimal / ln n", "suboptimal_per_log", 1),
)


def conditions(comparison: Comparison) -> str:
    """The size of the recording, and what a receiver sees and pays."""
    bands, views = len(comparison.bands), comparison.view_count
    parts = [f"{comparison.slots:,} slots", counted(bands, "band")]
    if views < bands:
        parts[1] += f" in {counted(views, 'view')}"
    if cost := comparison.settings.hop_cost_slots:
        parts.append(f"hops cost {cost:g} slot{'s' * (cost != 1)}")
    return ", ".join(parts)


def _with_error(row: Mapping[str, Any], key: str, decimals: int) -> str:
    value, error = row[key], row[f"{key}_se"]
    if value is None:
        return "-"
    return f"{value:,.{decimals}f}" + ("" if error is None else f" ± {error:.{decimals}f}")


def _table(rows: Sequence[Mapping[str, Any]]) -> Table:
    columns = {"policy": [printable(row["policy"]) for row in rows]}
    for title, key, decimals in _MEASURES:
        columns[title] = [_with_error(row, key, decimals) for row in rows]
    if any(row.get("idle_fraction") not in (None, row["mean_reward"]) for row in rows):
        columns["idle"] = [f"{row['idle_fraction'] or 0:.1%}" for row in rows]
    for title, key in (("hops", "hops"), ("unread", "no_reading")):
        if any(row.get(key) for row in rows):
            columns[title] = [f"{row[key]:,}" for row in rows]
    return policy_table(columns)


def _yardsticks(comparison: Comparison) -> str:
    foresight = comparison.foresight
    if foresight.idle_fraction is None:
        return "No slot gave a reading."
    if (best := comparison.best_fixed_band) is None:
        return "No band was ever idle."
    return (
        f"The best fixed band in hindsight, {band_label(best, comparison.bands[best])}, earns "
        f"{comparison.best_fixed.mean_reward:.4f}.\n"
        f"Some band was idle in {foresight.idle_fraction:.2%} of the slots; always taking the best "
        f"would earn {foresight.mean_reward:.4f}."
    )


def print_comparisons(comparisons: Sequence[Comparison]) -> None:
    """Print each recording's ranking, and for several recordings the means over them."""
    console = stdout_console()
    for comparison in comparisons:
        console.print(Text(printable(comparison.recording), style="bold"))
        console.print(Text(conditions(comparison) + "\n"))
        console.print(_table(comparison.summary()["results"]))
        console.print(Text(f"\n{_yardsticks(comparison)}\n"))
    if any(result.weak_regret_se is not None for each in comparisons for result in each.results):
        console.print("± is one standard error, from 20 stretches of a recording.", style="dim")
    else:
        console.print("Too few slots for standard errors.", style="dim")
    if len(comparisons) > 1:
        console.print(f"\nThe mean over {len(comparisons)} recordings\n", style="bold")
        console.print(_table(averages(comparisons)))
        console.print("\nHere ± is one standard error across the recordings.", style="dim")
