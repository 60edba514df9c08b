"""Addresses, and the rule that one beyond this machine needs keys. It does not import ZeroMQ."""

import ipaddress
import re
from dataclasses import dataclass
from pathlib import Path

from recency.errors import InputError
from recency.units import quote

_TCP = re.compile(
    r"(?:tcp://)?(?:(?P<host>\[[\da-f:.]+\]|[\w.-]+|\*|):)?(?P<port>\d{1,5}|\*)", re.A | re.I
)
_LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Endpoint:
    """An address in ZeroMQ's own form.

    Attributes:
        local: It cannot be reached from another machine.
    """

    url: str
    local: bool

    def __str__(self) -> str:
        return self.url


def parse_endpoint(text: str) -> Endpoint:
    """Read PORT, HOST:PORT, tcp://HOST:PORT or ipc://PATH. A port of 0 or * is any free one.

    >>> parse_endpoint("5555"), parse_endpoint("tcp://*:5555").local
    (Endpoint(url='tcp://127.0.0.1:5555', local=True), False)
    """
    text = text.strip()
    if text.startswith("ipc://") and text != "ipc://" and text.isprintable():
        return Endpoint(text, local=True)
    match = _TCP.fullmatch(text)
    if not match or (port := int(match["port"].replace("*", "0"))) >= 2**16:
        raise InputError(
            f"{quote(text)} is not an endpoint. "
            "Write it as 5555, tcp://127.0.0.1:5555 or ipc:///tmp/recency."
        )
    host = match["host"] or _LOOPBACK
    if host.lower() == "localhost":
        host = _LOOPBACK
    return Endpoint(f"tcp://{host}:{port or '*'}", _is_loopback(host))


def _is_loopback(host: str) -> bool:
    """Only a literal counts: a name may resolve to anything."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Security:
    """How sockets are protected.

    Attributes:
        keys: A folder from `recency keys`. With it every socket is encrypted and authenticated.
        insecure: Allow addresses beyond this machine without keys.
    """

    keys: Path | None = None
    insecure: bool = False

    def check(self, endpoint: Endpoint) -> None:
        """Refuse an endpoint that would expose the run by accident."""
        if self.exposes(endpoint) and not self.insecure:
            raise InputError(
                f"{endpoint} reaches beyond this machine. Make keys with `recency keys DIR` and "
                "give --keys DIR, or accept the risk with --insecure."
            )

    def exposes(self, endpoint: Endpoint) -> bool:
        """Whether other machines could read or forge what passes through `endpoint`."""
        return not endpoint.local and self.keys is None
