"""`recency simulate`."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from recency.cli import options, studies
from recency.outputs import check_outputs, write_atomically
from recency.policies import PolicyOptions, policy_names, warn_of_unused_options
from recency.reports.figures import check_picture_name, save_figure
from recency.reports.text import printable

if TYPE_CHECKING:
    from recency.simulation.results import Study
    from recency.simulation.scenario import Scenario


@dataclass(frozen=True)
class Conditions:
    """What the policies and the receiver are set to."""

    bonus: float | None = None
    restart: int | None = None
    max_gap: int | None = None
    max_cycle: int | None = None
    hop_cost: float = 0.0
    view_width: int = 1
    false_alarm: float | None = None
    missed_detection: float | None = None

    def apply_to(self, scenario: "Scenario") -> "tuple[Scenario, PolicyOptions]":
        """The scenario with the detector's errors as given, and the options for its bands."""
        from recency.sensing.source import neighbour_views

        views = neighbour_views(len(scenario.bands), self.view_width)
        return scenario.with_errors(self.false_alarm, self.missed_detection), PolicyOptions(
            bonus=self.bonus,
            max_cycle=self.max_cycle,
            restart_slots=self.restart,
            max_gap_slots=self.max_gap,
            hop_cost_slots=self.hop_cost,
            views=views if self.view_width > 1 else None,
        )


@dataclass(frozen=True)
class Outputs:
    """Where the results go."""

    csv: Path | None = None
    plot: Path | None = None
    as_json: bool = False

    def check(self, scenario: str) -> None:
        """Refuse now what would fail after the work."""
        check_outputs([self.csv, self.plot], [Path(scenario)] if Path(scenario).is_file() else [])
        check_picture_name(self.plot)

    def write(self, study: "Study") -> None:
        """Print the result first, so that a full disk does not lose it."""
        from recency.reports.study.simulation import curves_csv, print_study

        if self.as_json:
            click.echo(json.dumps(study.summary(), allow_nan=False))
        else:
            print_study(study)
        if self.csv:
            write_atomically(self.csv, curves_csv(study).encode())
        if self.plot:
            from recency.reports.study.simulation_plot import study_figure

            save_figure(study_figure(study), self.plot)


def _list_scenarios(ctx: click.Context, param: click.Parameter, wanted: bool) -> None:
    if wanted:
        from recency.simulation.catalogue import SCENARIOS

        for name, scenario in SCENARIOS.items():
            click.echo(f"{name:16}{scenario.description}")
        ctx.exit()


def _names(lists: tuple[str, ...]) -> list[str]:
    return [name.strip() for text in lists for name in text.split(",") if name.strip()]


@click.command()
@click.argument("scenario_name", metavar="SCENARIO")
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_scenarios,
    help="List the built-in scenarios.",
)
@click.option(
    "--policy",
    "policies",
    multiple=True,
    metavar="A,B",
    help="Names, each with a constant if you like, as in recency:C=2,dsee:D=10,rca:L=1 [all].",
)
@click.option("--runs", default=200, metavar="N", help="Independent runs [200].")
@click.option("--slots", default=2**15, metavar="N", help="Slots in a run [32768].")
@studies.seed_option
@options.group(
    "conditions",
    Conditions,
    click.option("--bonus", type=float, metavar="C", help="The constant in sqrt(C ln(n/tau))."),
    click.option("--restart", type=int, metavar="SLOTS", help="Recency starts afresh this often."),
    click.option("--max-gap", type=int, metavar="SLOTS", help="Recency's longest absence."),
    click.option("--max-cycle", type=int, metavar="SLOTS", help="Cap on a regenerative cycle."),
    click.option("--hop-cost", type=float, metavar="SLOTS", help="Lost on changing view [0]."),
    click.option("--view-width", type=int, metavar="N", help="Neighbours seen together [1]."),
    click.option("--false-alarm", type=float, metavar="P", help="Idle is taken for busy."),
    click.option(
        "--missed-detection", type=float, metavar="P", help="Busy is taken for idle: a collision."
    ),
)
@options.group(
    "outputs",
    Outputs,
    options.json_option,
    click.option("--csv", type=options.FILE, metavar="FILE", help="Write the curves."),
    click.option("--plot", type=options.FILE, metavar="FILE", help="Draw the curves."),
)
@studies.workers_option
@studies.scheduler_option
def command(
    scenario_name: str,
    policies: tuple[str, ...],
    runs: int,
    slots: int,
    seed: int,
    conditions: Conditions,
    outputs: Outputs,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Compare policies by Monte Carlo on modelled channels.

    SCENARIO is a TOML file or a built-in name, such as bernoulli-5 or slow-markov-10; see --list.
    All policies meet the same channel histories.
    """
    from recency.simulation.catalogue import load_scenario
    from recency.simulation.study import make_policies, simulate

    scenario, policy_options = conditions.apply_to(load_scenario(scenario_name))
    names = _names(policies) if policies else policy_names()
    fresh = make_policies(names, len(scenario.bands), policy_options)
    warn_of_unused_options(names, policy_options)
    outputs.check(scenario_name)
    plain_python = not all(policy.rule.compiles for policy in fresh)
    with (
        studies.open_executor(scheduler, workers, plain_python) as executor,
        studies.show_progress(printable(scenario.name), runs * slots) as advance,
    ):
        study = simulate(
            scenario,
            names,
            runs=runs,
            slots=slots,
            seed=seed,
            options=policy_options,
            workers=workers,
            executor=executor,
            on_progress=advance,
        )
    outputs.write(study)
