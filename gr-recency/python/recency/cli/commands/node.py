"""`recency node`."""

import os
import socket
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from recency.bands.band import Band
from recency.cli import options
from recency.cli.options import ENDPOINT, FUSION_PORT, flags
from recency.cli.run_options import RunOptions
from recency.cli.supervisor import until_a_signal
from recency.errors import InputError
from recency.network.endpoints import Endpoint, Security
from recency.radios.opening import RadioOptions, open_radio
from recency.recordings.files import find_files
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.settings import Settings
from recency.sensing.source import Source

if TYPE_CHECKING:
    from recency.network.fusion.reporters import Reporter


@dataclass(frozen=True)
class _Site:
    """Each field is the flag of the same name."""

    files: tuple[str, ...] = ()
    name: str = f"{socket.gethostname()[:40]}-{os.getpid()}"
    demo: bool = False
    shadow_db: float | None = None
    live: bool = False


_site_options = options.group(
    "site",
    _Site,
    click.argument("files", nargs=-1, metavar="[FILE]..."),
    click.option("--name", metavar="NAME", help="What the centre calls this node [host-pid]."),
    click.option("--demo", is_flag=True, help="Sense with the simulated radio."),
    click.option("--shadow", "shadow_db", type=float, metavar="DB", help="--demo: a path loss."),
    click.option("--live", is_flag=True, help="Run FILE or --demo free, as if it were a radio."),
)

_SHARED = ("rate_hz", "offset_hz", "invert")
"""One flag serves a recording and a radio alike."""


@click.command()
@click.option("--connect", type=ENDPOINT, default=FUSION_PORT, help=f"The centre [{FUSION_PORT}].")
@_site_options
@options.bands_option()
@options.hint_options
@options.group("radio", RadioOptions, *flags(RadioOptions, without=_SHARED))
@options.settings_options("Detector", "seed")
@options.group("security", Security, *flags(RunOptions, "keys", "insecure"))
def command(
    connect: Endpoint,
    site: _Site,
    bands: tuple[Band, ...] | None,
    hints: Hints,
    radio: RadioOptions,
    settings: Settings,
    security: Security,
) -> None:
    """Sense for a fusion centre, with a recording, --radio, --device or --demo.

    The node takes the centre's bands unless it is given its own. It outlasts a centre that dies
    or is stopped, and ends when a run is complete.
    """
    from recency.network.fusion.node import Node
    from recency.network.fusion.uplink import connected

    _check_source(site, radio)
    radio = replace(radio, **{name: getattr(hints, name) for name in _SHARED})
    node = Node(site.name, partial(_open, site, hints, radio, settings))
    with until_a_signal(), closing(node), connected(connect, security) as uplink:
        if bands:
            node.open(bands)
        node.run(uplink)
    click.echo(f"Sent {node.verdicts:,} verdicts for {node.assignments:,} assignments.")


def _check_source(site: _Site, radio: RadioOptions) -> None:
    """Find what can be found now, since the source may not be opened until a centre answers."""
    if bool(site.files) + site.demo + bool(radio.radio or radio.device) != 1:
        raise InputError("A node needs one source: a recording, --radio or --device, or --demo.")
    if site.shadow_db is not None and not site.demo:
        raise InputError("--shadow weakens simulated transmitters, so it needs --demo.")
    for file in site.files:
        if file != "-":
            find_files(Path(file))


def _open(
    site: _Site, hints: Hints, radio: RadioOptions, settings: Settings, bands: Sequence[Band] | None
) -> "Reporter":
    from recency.network.fusion.reporters import FreeRunner, PlayingReporter
    from recency.radios.simulated_site import simulated_site

    source: Source
    with ExitStack() as on_failure:
        if site.demo:
            source = simulated_site(bands, settings, site.name, site.shadow_db or 0.0)
        elif site.files:
            source = open_recording(site.files, bands, settings, hints)
        else:
            receiver = on_failure.enter_context(closing(open_radio(bands or (), radio, settings)))
            source = ReceiverSource(receiver, settings)
        on_failure.callback(source.close)
        recorded = site.demo or bool(site.files)
        paced = recorded and "-" not in site.files  # A pipe from a radio sets its own pace.
        reporter = (
            PlayingReporter(source) if recorded and not site.live else FreeRunner(source, paced)
        )
        on_failure.pop_all()
    return reporter
