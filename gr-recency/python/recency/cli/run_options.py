"""The options that say how a sensing run is driven and where its results go."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from recency.cli.network_options import SECURITY, SOCKETS
from recency.cli.options import FILE, group, json_option
from recency.network.endpoints import Endpoint, Security
from recency.sensing.sensor import Sensor

Attachment = Callable[[Sensor], AbstractContextManager[object]]
"""Something that lives as long as the run and is given its sensor, such as a socket."""


@dataclass(frozen=True)
class RunOptions:
    """Each field is the flag of the same name."""

    engine: str = "auto"
    log: Path | None = None
    as_json: bool = False
    plot: Path | None = None
    state: Path | None = None
    realtime: bool = False
    publish: Endpoint | None = None
    control: Endpoint | None = None
    keys: Path | None = None
    insecure: bool = False

    def __post_init__(self) -> None:
        for endpoint in filter(None, (self.publish, self.control)):
            self.security.check(endpoint)

    @property
    def security(self) -> Security:
        """How the run's sockets are protected."""
        return Security(self.keys, self.insecure)

    def attachments(self) -> list[Attachment]:
        """The sockets that these options add to the run. ZeroMQ is imported only for them."""
        attachments: list[Attachment] = []
        if self.publish:
            from recency.network.events import publishing

            attachments.append(partial(publishing, endpoint=self.publish, security=self.security))
        if self.control:
            from recency.network.control import controlling

            attachments.append(partial(controlling, endpoint=self.control, security=self.security))
        return attachments


run_options = group(
    "run",
    RunOptions,
    click.option(
        "--engine",
        type=click.Choice(["auto", "gnuradio", "direct"]),
        help="Run the block in a flowgraph, or the loop alone [gnuradio, where it imports].",
    ),
    click.option("--log", type=FILE, metavar="FILE", help="Write each slot as a line of JSON."),
    json_option,
    click.option("--plot", type=FILE, metavar="FILE", help="Save a picture: .png, .svg or .pdf."),
    click.option("--state", type=FILE, metavar="FILE", help="Keep what is learnt, and resume."),
    *SOCKETS,
    *SECURITY,
)

realtime_option = click.option(
    "--realtime", is_flag=True, help="Play at the true speed, not as fast as possible."
)
