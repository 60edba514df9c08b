"""The options that say how a sensing run is driven and where its results go."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path

from recency.cli.options import flags, group
from recency.network.endpoints import Endpoint, Security
from recency.options import Options, option
from recency.sensing.sensor import Sensor

Attachment = Callable[[Sensor], AbstractContextManager[object]]
"""Something that lives as long as the run and is given its sensor, such as a socket."""


@dataclass(frozen=True)
class RunOptions(Options):
    """The options that only the command line has."""

    # fmt: off
    engine: str = option(
        "auto", "--engine", "Run the block in a flowgraph, or the loop alone. auto takes GNU Radio "
        "where it imports.", "Run", choices=("auto", "gnuradio", "direct"))
    log: Path | None = option(None, "--log FILE", "Write each slot as a line of JSON.", "Output")
    as_json: bool = option(False, "--json", "Print the result as one JSON object.", "Output")
    top: int | None = option(
        None, "--top N", "How many bands to list.", "Output",
        unset="a screenful", limits=(1, inf))
    plot: Path | None = option(None, "--plot FILE", "Save a picture: .png, .svg or .pdf.", "Output")
    state: Path | None = option(None, "--state FILE", "Keep what is learnt, and resume.", "Run")
    realtime: bool = option(
        False, "--realtime", "Play at the true speed, not as fast as possible.", "Run")
    publish: Endpoint | None = option(
        None, "--publish", "Send events by ZeroMQ, such as on 5555.", "Network")
    control: Endpoint | None = option(
        None, "--control", "Answer requests by ZeroMQ, such as on 5556.", "Network")
    keys: Path | None = option(None, "--keys DIR", "Secure sockets; see `recency keys`.", "Network")
    insecure: bool = option(False, "--insecure", "Go beyond this machine without keys.", "Network")
    # fmt: on

    def __post_init__(self) -> None:
        super().__post_init__()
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


run_options = group("run", RunOptions, *flags(RunOptions))
