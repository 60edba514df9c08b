"""`recency doctor`."""

import json
from dataclasses import asdict

import click

from recency.cli.options import json_option
from recency.installation.checks import Finding, examine
from recency.reports.text import printable

_COLOURS = {"ok": "green", "warning": "yellow", "fault": "red"}


@click.command()
@json_option
def command(as_json: bool) -> int:
    """Check the set-up, and give the cure for each fault.

    It checks Python, NumPy, GNU Radio, SoapySDR and its drivers, and whether GNU Radio Companion
    lists our blocks and can run them. The exit status is 1 if there is a fault. A warning is about
    a part that you may not need.
    """
    findings = []
    for finding in examine():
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
