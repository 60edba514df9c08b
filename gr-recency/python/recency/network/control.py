"""Answers requests about a running sensor, on a thread of its own. See docs/network.md."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated, Any

import msgspec
import zmq

from recency.errors import InputError, RecencyError
from recency.network import sockets
from recency.network.decoding import OtherVersionError, decode
from recency.network.endpoints import Endpoint, Security
from recency.sensing.channel import ECHO_S
from recency.sensing.results import Summary
from recency.sensing.sensor import Sensor

log = logging.getLogger(__name__)

VERSION = 1
# A busy socket may take 100 messages to notice that its queue has emptied, and a shorter queue
# would drop a reply meanwhile.
_LIMITS = sockets.Limits(frame_bytes=2**16, queue=256)
_HINT = (
    'Send one frame such as {"command": "status"}; '
    "the commands are status, best, channel, transmit, rate, reward, exclude, include, reset "
    "and stop."
)


class _Request(
    msgspec.Struct, tag_field="command", tag=str.lower, forbid_unknown_fields=True, kw_only=True
):
    """Each subclass is the command of its name."""

    version: int = VERSION

    def answer(self, sensor: Sensor) -> dict[str, Any]:
        """Carry the request out, and return the fields of the reply."""
        raise NotImplementedError


class Status(_Request):
    def answer(self, sensor: Sensor) -> dict[str, Any]:
        extras = {"progress": sensor.progress(), "fusion": None} | sensor.source.details()
        return sensor.summary().as_dict() | extras


class Best(_Request):
    def answer(self, sensor: Sensor) -> dict[str, Any]:
        summary = sensor.summary()
        if summary.best_band is None:
            return {"band": None}
        answer = {
            key: getattr(summary, key) for key in ("confidence", "ranking", "tied", "held_band")
        }
        return _entry(summary, summary.best_band) | answer


class Channel(_Request):
    def answer(self, sensor: Sensor) -> dict[str, Any]:
        summary = sensor.summary()
        held = {"held_band": summary.held_band, "age_s": summary.held_age_s}
        return _entry(summary, summary.held_band) | held


def _entry(summary: Summary, band: int | None) -> dict[str, Any]:
    return {"band": None} if band is None else asdict(summary.bands[band])


class Transmit(_Request):
    on: bool
    band: int | None = None
    duration_s: Annotated[float, msgspec.Meta(ge=0)] | None = None

    def answer(self, sensor: Sensor) -> dict[str, Any]:
        endless = self.on and self.duration_s is None
        sensor.set_transmitting(
            self.on, self.band, None if endless else (self.duration_s or 0) + ECHO_S
        )
        return {}


class Rate(_Request):
    slot: int
    rate_bps: float
    band: int | None = None

    def answer(self, sensor: Sensor) -> dict[str, Any]:
        return {"reward": sensor.learner.report_rate(self.slot, self.rate_bps, self.band)}


class Reward(_Request):
    slot: int
    reward: float
    band: int | None = None

    def answer(self, sensor: Sensor) -> dict[str, Any]:
        sensor.learner.report_reward(self.slot, self.reward, self.band)
        return {"reward": self.reward}


class Exclude(_Request):
    band: int

    def answer(self, sensor: Sensor) -> dict[str, Any]:
        sensor.learner.exclude(self.band)
        return {}


class Include(_Request):
    band: int

    def answer(self, sensor: Sensor) -> dict[str, Any]:
        sensor.learner.exclude(self.band, excluded=False)
        return {}


class Reset(_Request):
    def answer(self, sensor: Sensor) -> dict[str, Any]:
        sensor.learner.reset()
        return {}


class Stop(_Request):
    def answer(self, sensor: Sensor) -> dict[str, Any]:
        sensor.stop()
        return {}


_DECODER: "msgspec.json.Decoder[_Request]" = msgspec.json.Decoder(
    Status | Best | Channel | Transmit | Rate | Reward | Exclude | Include | Reset | Stop
)


@contextmanager
def controlling(sensor: Sensor, endpoint: Endpoint, security: Security) -> Iterator[str]:
    """Answer requests for a `with` block, which is given the address."""
    with sockets.bound(zmq.REP, endpoint, security, _LIMITS) as socket:
        address = sockets.address(socket)
        log.info(f"Taking requests on {address}.")
        over = threading.Event()
        thread = threading.Thread(
            target=_serve, args=(sensor, socket, over), name="recency-control", daemon=True
        )
        thread.start()
        try:
            yield address
        finally:
            over.set()
            thread.join()


def _serve(sensor: Sensor, socket: sockets.Socket, over: threading.Event) -> None:
    # A timeout and not a poll: REP drops a message with no envelope only after it has polled ready.
    socket.rcvtimeo = sockets.POLL_MS
    while not over.is_set():
        try:
            frames = socket.recv_multipart()
        except zmq.Again:
            continue
        socket.send(reply_to(sensor, frames))


def reply_to(sensor: Sensor, frames: Sequence[bytes]) -> bytes:
    """The reply to one request, good or bad."""
    try:
        reply = {"ok": True} | _parse(frames).answer(sensor)
    except RecencyError as error:
        reply = {"ok": False, "error": str(error)}
    except Exception as error:  # A user's own policy may raise anything, and REP owes a reply.
        reply = {"ok": False, "error": f"The request failed: {error!r}."}
    return msgspec.json.encode({"version": VERSION} | reply)


def _parse(frames: Sequence[bytes]) -> _Request:
    if len(frames) != 1:
        raise InputError(f"The request has {len(frames)} frames. {_HINT}")
    try:
        return decode(frames[0], _DECODER, VERSION)
    except OtherVersionError:
        raise
    except InputError as error:
        raise InputError(f"{error} {_HINT}") from error
