"""`recency report`."""

from pathlib import Path

import click

from recency.cli import options
from recency.outputs import check_outputs, write_atomically
from recency.reports.answer import headline, reasons
from recency.reports.text import printable


@click.command()
@click.argument("log", metavar="LOG")
@click.option(
    "--out",
    "-o",
    type=options.FILE,
    metavar="FILE",
    help="Where to write the page; - is standard output [the log's name, ending in .html].",
)
def command(log: str, out: Path | None) -> None:
    """Make one HTML page of a run: the band to use, and why.

    LOG is what --log wrote, gzipped or not; - is standard input.
    """
    from recency.reports.log.digest import LogDigest
    from recency.reports.log.page import report_page

    to_stdout = str(out) in ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
    if out and not to_stdout:
        check_outputs([out], [Path(log)])
    digest = LogDigest(log)
    page = report_page(digest).encode()
    if to_stdout:
        click.echo(page, nl=False)
        return
    out = out or _beside(log)
    write_atomically(out, page)
    answer = headline(digest.summary, "Recommended")
    for line in (answer, *reasons(digest.summary), *digest.caveats, f"Wrote {out}."):
        click.echo(printable(line))


def _beside(log: str) -> Path:
    named = Path(log).is_file() and log != "-"
    out = Path(log.removesuffix(".gz")).with_suffix(".html") if named else Path("report.html")
    check_outputs([out], [Path(log)])
    return out
