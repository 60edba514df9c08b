"""Every ZeroMQ socket is opened here: guarded, bounded and, with keys, encrypted."""

import logging
import socket as unix
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import zmq

from recency.errors import InputError, RunError
from recency.network import keys
from recency.network.endpoints import Endpoint, Security

log = logging.getLogger(__name__)

if TYPE_CHECKING:
    Socket = zmq.Socket[bytes]
else:
    Socket = zmq.Socket

POLL_MS = 50
"""The longest wait on a socket, so that a request to stop is heard."""

_LINGER_MS = 300
_DOMAIN = "recency"


@dataclass(frozen=True)
class Limits:
    """What a peer can cost us.

    Attributes:
        frame_bytes: A peer that sends a longer frame is disconnected before it is read.
        queue: The messages held for each peer, each way.
        buffer_bytes: What the operating system holds besides. Its default, -1, is megabytes.
    """

    frame_bytes: int
    queue: int
    buffer_bytes: int = -1


@contextmanager
def bound(kind: int, endpoint: Endpoint, security: Security, limits: Limits) -> Iterator[Socket]:
    """A listening socket. With keys it admits only the clients in the server's folder."""
    with _opened(kind, endpoint, security, limits) as socket, ExitStack() as stack:
        if security.keys:
            pair, admitted = keys.server_keys(security.keys)
            stack.enter_context(_authenticating(socket, admitted))
            socket.curve_secretkey, socket.curve_publickey = pair.secret, pair.public
            socket.curve_server = True
        _check_ipc_path(endpoint)
        try:
            socket.bind(endpoint.url)
        except zmq.ZMQError as error:
            raise RunError(
                f"Cannot listen on {endpoint}: {zmq.strerror(error.errno)}. Give another endpoint."
            ) from error
        yield socket


@contextmanager
def client(kind: int, endpoint: Endpoint, security: Security, limits: Limits) -> Iterator[Socket]:
    """A socket that is ready to `connect`, which is left until the caller has set its options."""
    if "*" in endpoint.url:
        raise InputError(f"Cannot connect to {endpoint}. Name a host and a port.")
    with _opened(kind, endpoint, security, limits) as socket:
        if security.keys:
            pair, socket.curve_serverkey = keys.client_keys(security.keys)
            socket.curve_secretkey, socket.curve_publickey = pair.secret, pair.public
        yield socket


def address(socket: Socket) -> str:
    """Where a socket listens, with the port that it was given."""
    return socket.getsockopt_string(zmq.LAST_ENDPOINT)


@contextmanager
def _opened(kind: int, endpoint: Endpoint, security: Security, limits: Limits) -> Iterator[Socket]:
    security.check(endpoint)
    if security.exposes(endpoint):
        log.warning(f"{endpoint} has no keys: whoever can reach it can read and forge messages.")
    # A context has one authenticator, so each socket gets its own.
    with zmq.Context() as context, context.socket(kind) as socket:
        socket.linger = _LINGER_MS
        socket.maxmsgsize = limits.frame_bytes
        socket.sndhwm = socket.rcvhwm = limits.queue
        socket.sndbuf = socket.rcvbuf = limits.buffer_bytes
        socket.ipv6 = "[" in endpoint.url
        yield socket


@dataclass(frozen=True)
class _GuestList:
    admitted: frozenset[bytes]

    def callback(self, domain: str, key: bytes) -> bool:
        return key in self.admitted


@contextmanager
def _authenticating(socket: Socket, admitted: frozenset[bytes]) -> Iterator[None]:
    from zmq.auth.thread import ThreadAuthenticator

    authenticator = ThreadAuthenticator(socket.context)
    authenticator.start()
    try:
        authenticator.configure_curve_callback(_DOMAIN, _GuestList(admitted))
        socket.zap_domain = _DOMAIN.encode()
        yield
    finally:
        socket.close()  # First, since ZeroMQ admits any key while there is no authenticator.
        authenticator.stop()


def _check_ipc_path(endpoint: Endpoint) -> None:
    """ZeroMQ deletes whatever is at the path, be it a recording or another run's socket."""
    path = Path(endpoint.url.removeprefix("ipc://"))
    if not endpoint.url.startswith("ipc://") or not path.exists():
        return
    if not path.is_socket():
        raise InputError(f"{path} exists, and is not a socket. Give another endpoint.")
    with unix.socket(unix.AF_UNIX) as probe:
        if probe.connect_ex(str(path)) == 0:
            raise RunError(f"Cannot listen on {endpoint}: it is in use. Give another endpoint.")
