"""`recency doctor`."""

import json
from dataclasses import asdict

import click

from recency.cli.options import HERTZ, flags, group, json_option
from recency.installation.checks import Finding, examine
from recency.installation.radio_checks import examine_radio
from recency.radios.choosing import RadioOptions
from recency.reports.text import printable

_COLOURS = {"ok": "green", "warning": "yellow", "fault": "red"}


@click.command()
@group("radio", RadioOptions, *flags(RadioOptions))
@click.option("--strong", "strong_hz", type=HERTZ, help="A steady signal's frequency [searched].")
@json_option
def command(radio: RadioOptions, strong_hz: float | None, as_json: bool) -> int:
    """Check the set-up or a radio, and give the cure for each fault.

    Alone, it checks Python, NumPy, GNU Radio, SoapySDR and its drivers, and whether GNU Radio
    Companion lists our blocks and can run them.

    With --radio or --device it tries that radio instead, in under a minute. Connect the antenna: it
    finds a strong signal, and checks the tuning, mirror images, hops, overflows and gain. Paste
    what it prints into any bug report.

    The exit status is 1 if there is a fault. A warning is about something that you may not need.
    """
    tries_radio = radio != RadioOptions() or strong_hz is not None
    findings = []
    for finding in examine_radio(radio, strong_hz) if tries_radio else examine():
        findings.append(finding)
        if not as_json:
            _print(finding)
    well = all(finding.status != "fault" for finding in findings)
    if as_json:
        click.echo(json.dumps({"ok": well, "checks": [asdict(each) for each in findings]}))
    return 0 if well else 1


def _print(finding: Finding) -> None:
    status = click.style(f"{finding.status:8}", fg=_COLOURS[finding.status])
    click.echo(f"{status}{finding.check:15}{printable(finding.found)}")
    if finding.cure:
        click.echo(f"{'':23}{printable(finding.cure)}")
