"""`recency fusion`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from recency.bands.band import Band
from recency.cli import options
from recency.cli.options import ENDPOINT, FUSION_PORT
from recency.cli.run_options import RunOptions, run_options
from recency.cli.session import run_session
from recency.cli.supervisor import until_a_signal
from recency.network.endpoints import Endpoint
from recency.sensing.learner import Learner
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings

if TYPE_CHECKING:
    from recency.network.fusion.centre import FusionCentre

log = logging.getLogger(__name__)


@click.command()
@click.option("--listen", type=ENDPOINT, default=FUSION_PORT, help=f"For nodes [{FUSION_PORT}].")
@click.option("--nodes", type=int, metavar="N", help="Start when this many have joined [1].")
@click.option("--rule", default="or", metavar="RULE", help="or (default), and, majority, 2-of-3.")
@click.option("--quorum", type=int, metavar="N", help="Reports for a verdict [half the nodes].")
@click.option("--timeout", type=options.SECONDS, help="For a late node [1s; recordings 5s].")
@options.bands_option()
@options.settings_options(without=("Recording", "Detector"))
@run_options
def command(
    listen: Endpoint,
    nodes: int | None,
    rule: str,
    quorum: int | None,
    timeout: float | None,
    bands: tuple[Band, ...] | None,
    settings: Settings,
    run: RunOptions,
) -> None:
    """Run the policy for several sensors, and fuse their verdicts.

    Each sensor is a `recency node`. By the rule `or`, a band is busy if any node finds it so.
    Without --bands, the centre takes those of the first node.
    """
    from recency.network.fusion.centre import FusionCentre
    from recency.network.fusion.voting import make_voting

    voting = make_voting(rule, nodes, quorum)
    Learner((Band(), Band()), Settings(settings.policy))  # Refuses a wrong name before any wait.
    centre: FusionCentre

    def open_centre() -> FusionCentre:
        nonlocal centre
        centre = FusionCentre(listen, run.security, bands, voting, timeout)
        return centre

    with until_a_signal():  # Without --bands, opening the centre waits for a node.
        run_session(open_centre, settings, run, attachments=[lambda s: _accounting(centre, s)])


@contextmanager
def _accounting(centre: "FusionCentre", sensor: Sensor) -> Iterator[None]:
    centre.serve(sensor)
    yield
    _tell(centre.status())


def _tell(status: dict[str, Any]) -> None:
    for node in status["nodes"]:
        if node["votes"]:
            busy = node["busy_votes"] / node["votes"]
            log.info(f"Node {node['name']} gave {node['votes']:,} verdicts, {busy:.1%} busy.")
    sent, every_slot = status["traffic"]["sent"], status["traffic"]["every_slot"]
    if every_slot:
        log.info(
            f"The centre sent {sent:,} messages, {sent / every_slot:.1%} of the {every_slot:,} "
            "that one to each node in each slot would take."
        )
