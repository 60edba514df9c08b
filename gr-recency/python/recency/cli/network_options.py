"""The options that put a run on the network."""

import click

from recency.cli.options import FILE, Parsed
from recency.network.endpoints import parse_endpoint

ENDPOINT = Parsed("endpoint", parse_endpoint)
FUSION_PORT = "5560"

SOCKETS = (
    click.option("--publish", type=ENDPOINT, help="Send events by ZeroMQ, such as on 5555."),
    click.option("--control", type=ENDPOINT, help="Answer requests by ZeroMQ, such as on 5556."),
)
SECURITY = (
    click.option("--keys", type=FILE, metavar="DIR", help="Secure sockets; see `recency keys`."),
    click.option("--insecure", is_flag=True, help="Go beyond this machine without keys."),
)
