"""`recency devices`."""

import json
import logging

import click

from recency.cli.options import json_option
from recency.errors import InputError
from recency.radios import soapy
from recency.radios.choosing import identity, profile_for
from recency.reports.text import printable

log = logging.getLogger(__name__)

_MAIN_DRIVERS = {"hackrf": "HackRF", "rtlsdr": "RTL-SDR", "uhd": "USRP"}


@click.command()
@click.option(
    "--device", metavar="ARGS", help="Search with these instead, such as driver=uhd,addr=..."
)
@json_option
def command(device: str | None, as_json: bool) -> None:
    """List the radios on USB, with the options that choose each.

    The network is searched only if --device names a driver that does so.
    """
    installed = soapy.installed_drivers()
    found = _search(device, installed) if device else soapy.find_on_usb()
    radios = [
        {
            "label": each.get("label", each["driver"]),
            "radio": profile_for(each),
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
    for driver, name in _MAIN_DRIVERS.items():
        if driver not in installed and not device:
            log.info(f"There is no driver for {name}. To add it: {soapy.install_hint(driver)}")


def _search(device: str, installed: set[str]) -> list[soapy.Arguments]:
    arguments = soapy.parse_arguments(device)
    if not arguments.get("driver"):
        raise InputError("--device must name a driver, as in driver=uhd,addr=192.168.10.2.")
    if arguments["driver"] not in installed:
        raise soapy.not_found(arguments)
    return soapy.find(arguments)
