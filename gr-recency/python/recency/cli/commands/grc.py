"""`recency grc`."""

import os
import sys

import click

from recency.errors import RunError
from recency.installation import registration
from recency.installation.examples import originals
from recency.installation.interpreters import Companion, find_companion


@click.group(invoke_without_command=True)
@click.pass_context
def command(context: click.Context) -> None:
    """Use the blocks in GNU Radio Companion.

    With no command, install them and open the demo.
    """
    if context.invoked_subcommand is None:
        context.invoke(open_example, example="demo")


@command.command()
def install() -> None:
    """Make the blocks appear and run in GRC, and verify both.

    It writes to your own folders only. Run it again after an upgrade, or if the venv moves.
    """
    _install(find_companion())
    click.echo("If GRC is open, press Reload Blocks. `recency grc` opens the demo.")


@command.command()
def uninstall() -> None:
    """Take the blocks out of GRC. Examples that you edited are kept."""
    removed = registration.uninstall(find_companion().python)
    click.echo("\n".join(f"Removed {path}" for path in removed) or "Nothing was installed.")


@command.command("open")
@click.argument("example", default="demo", type=click.Choice(list(originals())))
def open_example(example: str) -> None:
    """Install the blocks, and open your copy of an example."""
    companion = find_companion()
    flowgraph = _install(companion).examples / f"{example}.grc"
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        raise RunError(
            "The blocks are installed, but there is no display for GRC's window. Use a desktop, "
            "or `ssh -X`."
        )
    click.echo(f"Opening {flowgraph}. Press F6 to run it.")
    os.execv(companion.program, [str(companion.program), str(flowgraph)])


def _install(companion: Companion) -> registration.Installed:
    installed = registration.install(companion.python)
    linked = f", through {installed.link}" if installed.link else ""
    click.echo(f"GRC lists the blocks under [Recency], from {installed.blocks}")
    click.echo(f"They run under its Python, {companion.python.executable}{linked}")
    click.echo(f"The examples are in {installed.examples}")
    return installed
