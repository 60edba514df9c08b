"""A study as a table and as CSV curves."""

import csv
import io
import math

from rich.table import Table
from rich.text import Text

from recency.reports.tables import policy_table, stdout_console
from recency.reports.text import counted, csv_cell, printable
from recency.simulation.results import REPORTED, Curve, Study


def with_error(curve: Curve, decimals: int) -> str:
    """The final value and its standard error, such as `38.9 ± 1.2`.

    Up to two more decimals are shown where the error would otherwise round to nothing.
    """
    error = curve.final_error * 10**decimals
    decimals += (0.005 <= error < 0.5) + (0.005 <= error < 0.05)
    value = f"{curve.final:,.{decimals}f}"
    return value if math.isnan(curve.final_error) else f"{value} ± {curve.final_error:.{decimals}f}"


def heading(study: Study) -> str:
    """The scenario's name and what it is."""
    scenario = study.scenario
    about = f" ({scenario.description})" if scenario.description else ""
    return printable(scenario.name + about)


def conditions(study: Study) -> str:
    """The study's size, and each setting that is not the default."""
    options, scenario = study.options, study.scenario
    width = options.views.count(options.views[0]) if options.views else 1
    settings = {
        "bonus C = {:g}": None if callable(options.bonus) else options.bonus,
        "restart every {:,} slots": options.restart_slots,
        "at most {:,} slots between visits": options.max_gap_slots,
        "hops cost {:g} slots": options.hop_cost_slots,
        "{} bands in view": width if width > 1 else None,
        "false alarms {:g}": scenario.false_alarm,
        "missed detections {:g}": scenario.missed_detection,
    }
    parts = [f"{counted(study.runs, 'run')} of {study.slots:,} slots", f"seed {study.seed}"]
    return ", ".join(parts + [text.format(value) for text, value in settings.items() if value])


def _table(study: Study) -> Table:
    columns = {
        "policy": [printable(result.policy) for result in study.results],
        "suboptimal / ln n": [with_error(r.suboptimal_per_log, 1) for r in study.results],
        "weak regret": [with_error(r.weak_regret, 1) for r in study.results],
        "mean reward": [with_error(r.mean_reward, 4) for r in study.results],
    }
    if study.options.hop_cost_slots:
        columns["hops"] = [f"{result.hops.final:,.0f}" for result in study.results]
    if study.scenario.missed_detection:
        columns["collisions"] = [with_error(result.collisions, 0) for result in study.results]
    return policy_table(columns)


def _notes(study: Study) -> list[str]:
    notes = [f"The best fixed band earns {study.scenario.best_fixed_reward(study.slots):.4f}."]
    if study.runs > 1:
        notes[0] += " ± is one standard error."
    if study.scenario.changes:
        notes.append("Regret and suboptimal sensings count against the band best at the time.")
    if study.lai_robbins_per_log is not None:
        bound = study.lai_robbins_per_log
        notes.append(f"Lai-Robbins bound on suboptimal / ln n, in the limit: {bound:,.1f}.")
    return notes + [
        f"Eq. 5 for {printable(result.policy)}, in the limit: {result.limit_per_log:,.1f}. "
        f"Measured slope against ln n: {with_error(result.slope, 1)}."
        for result in study.results
        if result.limit_per_log is not None
    ]


def print_study(study: Study) -> None:
    """Print the table, with what theory says beneath it."""
    console = stdout_console()
    console.print(Text(heading(study), style="bold"), Text(conditions(study) + "\n"), sep="\n")
    console.print(_table(study))
    console.print(Text("\n" + "\n".join(_notes(study)), style="dim"))


def curves_csv(study: Study) -> str:
    """A row for each policy and mark. A standard error that does not exist is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["policy", "slot", *(name + end for name in REPORTED for end in ("", "_se"))])
    for result in study.results:
        curves = [getattr(result, name) for name in REPORTED]
        columns = [values for curve in curves for values in (curve.mean, curve.error)]
        for slot, *values in zip(study.marks, *columns, strict=True):
            cells = ["" if math.isnan(value) else f"{value:.8g}" for value in values]
            writer.writerow([csv_cell(result.policy), slot, *cells])
    return text.getvalue()
