"""Publishes a run's slots, hops and held channel, as topic plus JSON. See docs/network.md."""

import logging
import secrets
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec
import zmq

from recency.network import sockets
from recency.network.endpoints import Endpoint, Security
from recency.sensing.results import ChannelChange, Slot
from recency.sensing.sensor import Sensor

log = logging.getLogger(__name__)

VERSION = 1
_LIMITS = sockets.Limits(frame_bytes=1024, queue=10_000)


@contextmanager
def publishing(sensor: Sensor, endpoint: Endpoint, security: Security) -> Iterator[str]:
    """Publish the sensor's events for a `with` block, which is given the address."""
    with sockets.bound(zmq.PUB, endpoint, security, _LIMITS) as socket:
        address = sockets.address(socket)
        log.info(f"Publishing events on {address}.")
        publisher = _Publisher(sensor, socket)
        sensor.listeners.append(publisher.on_slot)
        sensor.channel_listeners.append(publisher.on_channel)
        try:
            yield address
        finally:
            publisher.end()


class _Publisher:
    """A PUB socket never waits: it drops what a subscriber's queue has no room for."""

    def __init__(self, sensor: Sensor, socket: sockets.Socket) -> None:
        self._sensor = sensor
        self._socket = socket
        self._run = secrets.token_hex(4)
        self._sent: Counter[bytes] = Counter()
        self._band: int | None = None
        self._lock = threading.Lock()
        self._ended = False

    def on_slot(self, slot: Slot) -> None:
        with self._lock:
            if self._ended:
                return
            if slot.band != self._band:
                self._send(b"band", self._change(slot))
                self._band = slot.band
            self._send(b"slot", slot.as_dict())

    def on_channel(self, change: ChannelChange) -> None:
        with self._lock:
            if not self._ended:
                self._send(b"channel", change.as_dict())

    def end(self) -> None:
        with self._lock:
            self._ended = True
            self._send(b"end", {"summary": self._sensor.summary()})

    def _change(self, slot: Slot) -> dict[str, Any]:
        band = self._sensor.source.bands[slot.band]
        return {
            "slot": slot.slot,
            "time_s": slot.time_s,
            "band": slot.band,
            "previous_band": self._band,
            "name": band.name,
            "center_hz": band.center_hz,
            "width_hz": band.width_hz,
            "idle": slot.idle,
        }

    def _send(self, topic: bytes, fields: dict[str, Any]) -> None:
        self._sent[topic] += 1
        head = {
            "version": VERSION,
            "run": self._run,
            "seq": self._sent[topic],
            "sent_unix_s": time.time(),
        }
        body = msgspec.json.encode(head | fields)
        self._socket.send(topic, zmq.SNDMORE)
        self._socket.send(body)
