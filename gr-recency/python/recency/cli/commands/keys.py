"""`recency keys`."""

from pathlib import Path

import click

from recency.cli.options import FILE


@click.command()
@click.argument("folder", type=FILE, metavar="DIR")
@click.argument("clients", nargs=-1, metavar="[CLIENT]...")
def command(folder: Path, clients: tuple[str, ...]) -> None:
    """Make the keys that secure a run's sockets.

    DIR/server is for the machine that senses or fuses. Each CLIENT, by default one called client,
    gets a folder for a node, a subscriber or a controller. Run it again to add clients.
    """
    from recency.network.keys import DEFAULT_CLIENT, SERVER, make_keys

    clients = clients or (DEFAULT_CLIENT,)
    make_keys(folder, clients)
    click.echo(f"For sense, replay, demo or fusion: --keys {folder / SERVER}")
    for name in clients:
        click.echo(f"For a node or another client:      --keys {folder / name}")
    click.echo("Copy each folder only to the machine that uses it.")
