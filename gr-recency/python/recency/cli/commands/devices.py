"""`recency devices`."""

import json
import logging

import click

from recency.cli.options import json_option
from recency.errors import InputError
from recency.radios import soapy
from recency.radios.choosing import identity
from recency.radios.drivers.table import DRIVERS, driver_for, find, find_on_usb, not_found
from recency.reports.text import printable

log = logging.getLogger(__name__)


@click.command()
@click.option(
    "--device", metavar="ARGS", help="Search with these instead, such as driver=uhd,addr=..."
)
@json_option
def command(device: str | None, as_json: bool) -> None:
    """List the radios on USB, with the options that choose each.

    The network is searched only if --device names a driver that does so.
    """
    installed = soapy.modules()
    arguments = soapy.parse_arguments(device or "")
    if device and not arguments.get("driver"):
        raise InputError("--device must name a driver, as in driver=uhd,addr=192.168.10.2.")
    if device and arguments["driver"] not in installed:
        raise not_found(arguments)
    found = find(arguments) if device else find_on_usb()
    radios = [
        {
            "label": each.get("label", each["driver"]),
            "radio": driver_for(each).profile,
            "device": soapy.format_arguments(identity(each)),
        }
        for each in found
    ]
    if as_json:
        click.echo(json.dumps({"devices": radios, "drivers": sorted(installed)}))
        return
    for radio in radios:
        click.echo(printable(radio["label"]))
        click.echo(printable(f"  --radio {radio['radio']} --device {radio['device']}"))
    if not radios:
        click.echo("No radio found. One that another program has open may not show.")
    if radios and device:
        return
    for row in [driver_for(arguments)] if device else DRIVERS[:3]:
        if row.search["driver"] not in installed:
            log.info(f"There is no driver for a {row.label}. To add it, run {row.install_hint}")
        elif row.advice and not radios:
            log.info(row.advice)
