"""`recency reproduce`."""

import dataclasses
import json
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from recency.cli import options, studies
from recency.errors import InputError
from recency.outputs import check_outputs, write_atomically
from recency.reports.figures import save_figure

if TYPE_CHECKING:
    from recency.reports.paper.claims import Claim
    from recency.simulation.paper import Reproduction


@click.command()
@click.option(
    "--out",
    type=options.FILE,
    default="paper",
    metavar="DIR",
    help="The folder for the figures, curves and claims [paper].",
)
@click.option("--quick", is_flag=True, help="200 runs in place of the paper's 10,000.")
@click.option("--runs", type=click.IntRange(min=2), metavar="N", help="Any other number of runs.")
@click.option(
    "--slots",
    type=click.IntRange(min=256),
    default=2**15,
    metavar="N",
    help="Slots in a run. The claims are about the paper's 32768.",
)
@studies.seed_option
@options.json_option
@studies.workers_option
@studies.scheduler_option
def command(
    out: Path,
    quick: bool,
    runs: int | None,
    slots: int,
    seed: int,
    as_json: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Redraw the paper's figures, and check its claims about them."""
    from recency.reports.paper.claims import check_claims
    from recency.simulation import paper
    from recency.simulation.study import simulate

    runs = runs or (paper.QUICK_RUNS if quick else paper.PAPER_RUNS)
    _make_folder(out)
    with (
        studies.open_executor(scheduler, workers) as executor,
        studies.show_progress("reproducing", len(paper.EXPERIMENTS) * runs * slots) as advance,
    ):
        size = partial(simulate, runs=runs, slots=slots, seed=seed)
        found = paper.reproduce(
            partial(size, workers=workers, executor=executor, on_progress=advance)
        )
    claims = check_claims(found)
    summary = _summary(found, claims)
    if as_json:
        click.echo(json.dumps(summary, allow_nan=False))
    else:
        _print_claims(claims, out)
    _write(out, found, claims, summary)


def _make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {out}: {error.strerror}. Give another.") from None
    check_outputs([out / "claims.md", out / "results.json"])


def _summary(found: "Reproduction", claims: "list[Claim]") -> dict[str, Any]:
    from recency.simulation.results import VERSION

    return {
        "version": VERSION,
        "claims": [dataclasses.asdict(claim) for claim in claims],
        "figures": {str(figure): study.summary() for figure, study in found.studies.items()},
    }


def _print_claims(claims: "list[Claim]", out: Path) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("fig.", "the paper says", "we measure", "verdict", box=box.HORIZONTALS)
    table.show_lines, table.show_edge = True, False
    colours = {"holds": "green", "does not hold": "bold red"}
    for claim in claims:
        verdict = Text(claim.verdict, colours.get(claim.verdict, "yellow"))
        table.add_row(claim.label, Text(claim.claim), Text(claim.measured), verdict)
    Console().print(table)
    tally = Counter(claim.verdict for claim in claims if not claim.ours)
    click.echo("\n" + ", ".join(f"{verdict}: {count}" for verdict, count in tally.items()))
    click.echo(f"The figures, their curves and claims.md are in {out}.")


def _write(out: Path, found: "Reproduction", claims: "list[Claim]", summary: object) -> None:
    from recency.reports.paper.claims import claims_markdown
    from recency.reports.paper.figures import paper_figures
    from recency.reports.study.simulation import curves_csv

    texts = {
        "results.json": json.dumps(summary, indent=1, allow_nan=False) + "\n",
        "claims.md": claims_markdown(found, claims),
        **{f"fig{figure:02}.csv": curves_csv(study) for figure, study in found.studies.items()},
    }
    for name, text in texts.items():
        write_atomically(out / name, text.encode())
    for number, figure in paper_figures(found):
        save_figure(figure, out / f"fig{number:02}.png")
