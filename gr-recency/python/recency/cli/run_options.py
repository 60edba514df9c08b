"""The options that say how a sensing run is driven and where its results go."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import click

from recency.cli.options import FILE, group, json_option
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

    def attachments(self) -> list[Attachment]:
        """What these options add to the run."""
        return []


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
)

realtime_option = click.option(
    "--realtime", is_flag=True, help="Play at the true speed, not as fast as possible."
)
