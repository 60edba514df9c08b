"""A node's end of the wire."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import msgspec
import zmq
from zmq.utils.monitor import recv_monitor_message

from recency.errors import InputError, RunError
from recency.network import sockets
from recency.network.decoding import OtherVersionError, decode
from recency.network.endpoints import Endpoint, Security
from recency.network.fusion import protocol
from recency.notices import Notices

log = logging.getLogger(__name__)

_REJECTED = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
_HUNG_UP = zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
_WATCHED = _REJECTED | _HUNG_UP | zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED
_MOST_HANG_UPS = 10


class Uplink:
    """Sends without ever waiting, and reconnects for as long as it takes."""

    def __init__(self, socket: sockets.Socket, monitor: sockets.Socket, centre: Endpoint) -> None:
        self._socket = socket
        self._monitor = monitor
        self._centre = centre
        self._connected = False
        self._hang_ups = 0
        self._notices = Notices()

    def send(self, message: protocol.FromNode) -> bool:
        """Return False if the centre is away or behind. Nothing is kept for later."""
        try:
            self._socket.send(msgspec.json.encode(message), zmq.NOBLOCK)
        except zmq.Again:
            return False
        return True

    def receive(self, wait_ms: int) -> Iterator[protocol.FromCentre]:
        """Wait at most this long for a message, then yield all that have come."""
        if not self._socket.poll(wait_ms):
            return
        while True:
            try:
                data = self._socket.recv(zmq.NOBLOCK)
                yield decode(data, protocol.FROM_CENTRE, protocol.VERSION)
            except zmq.Again:
                return
            except OtherVersionError:
                raise
            except InputError as error:
                message = f"Ignoring malformed messages from the centre. The first: {error}"
                self._notices.warn("malformed", message)

    def check_connection(self) -> None:
        """Tell of a lost centre, and raise if it will not have us: ZeroMQ itself is silent."""
        while self._monitor.poll(0):
            event = recv_monitor_message(self._monitor)["event"]
            self._hang_ups += event == _HUNG_UP
            if event & _REJECTED or self._hang_ups >= _MOST_HANG_UPS:
                raise RunError(
                    f"The handshake with {self._centre} failed. Check that it is a fusion centre, "
                    "and that both sides have --keys from the same `recency keys`, or neither has."
                )
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._connected, self._hang_ups = True, 0
            elif event == zmq.EVENT_DISCONNECTED and self._connected:
                self._connected = False
                log.warning("Lost the centre. Waiting for it to return.")


@contextmanager
def connected(centre: Endpoint, security: Security) -> Iterator[Uplink]:
    """An uplink for a `with` block. The centre need not be there yet."""
    with (
        sockets.client(zmq.DEALER, centre, security, protocol.LIMITS) as socket,
        socket.get_monitor_socket(_WATCHED) as monitor,
    ):
        socket.immediate = True
        try:
            socket.connect(centre.url)
        except zmq.ZMQError as error:
            raise InputError(f"Cannot connect to {centre}: {zmq.strerror(error.errno)}.") from error
        log.info(f"Looking for the centre at {centre}.")
        try:
            yield Uplink(socket, monitor, centre)
        finally:
            socket.disable_monitor()
