"""The fusion centre's end of the wire: who has joined, and what each has been told."""

import logging
import math
import time
from collections.abc import Sequence
from contextlib import suppress

import msgspec
import zmq

from recency.bands.band import Band
from recency.errors import InputError
from recency.network import sockets
from recency.network.decoding import OtherVersionError, decode
from recency.network.fusion import protocol
from recency.network.fusion.member import Member, Traffic
from recency.network.fusion.protocol import Assign, Heartbeat, Join, Plan, Refuse, Report
from recency.network.fusion.voting import MOST_NODES
from recency.notices import Notices

log = logging.getLogger(__name__)

_MOST_IN_A_ROW = 1024
_SAME_HZ = 1.0
_FAREWELL_S = 0.5


class Roster:
    """Admits nodes and files their reports. One thread uses it.

    The first node settles whether the network is live, the length of a slot and, if the centre was
    given none, the bands.

    Attributes:
        members: By the identity of their connections.
        live: None until a node has joined.
        order: The assignment in force.
        slot: The slot being gathered. For recordings it counts from their start.
    """

    def __init__(self, socket: sockets.Socket, bands: Sequence[Band] | None) -> None:
        self._socket = socket
        self.bands = tuple(bands or ())
        self.members: dict[bytes, Member] = {}
        self.traffic = Traffic()
        self.live: bool | None = None
        self.slot_s: float | None = None
        self.order: Assign | None = None
        self.slot = 0
        self._leaving: set[bytes] = set()
        self._last_refusal = ""
        self._notices = Notices()

    def at_work(self) -> list[Member]:
        """The members from which the present slot expects a verdict."""
        return [m for m in self.members.values() if not m.stalled and self.slot < m.end]

    def announce(self, order: Assign) -> None:
        """Put an assignment in force. A new number voids every verdict that is held."""
        change = self.order is None or order.assignment != self.order.assignment
        self.order = order
        for identity, member in self.members.items():
            if change:
                member.verdicts.clear()
            if not member.stalled and self.slot < member.end:
                member.told = order
                self.traffic.changes += change
                self.traffic.grants += not change
                self._transmit(identity, order)

    def dismiss(self) -> None:
        """Tell every node that the run is complete, and give them time to leave.

        Closing a connection while reports still arrive resets it, which may lose our last words.
        """
        for identity in self.members:
            self._send(identity, protocol.Dismiss())
        self._leaving = {key for key, member in self.members.items() if not member.stalled}
        limit_s = time.monotonic() + _FAREWELL_S
        while self._leaving and time.monotonic() < limit_s:
            self.listen(sockets.POLL_MS)

    def forget_silent(self, silence_s: float) -> None:
        """Drop the members that have sent nothing for this long. They may join again."""
        limit_s = time.monotonic() - silence_s
        for identity in [key for key, m in self.members.items() if m.heard_s < limit_s]:
            log.info(f"Node {self.members.pop(identity).name} is gone.")

    def listen(self, wait_ms: int) -> None:
        """Wait at most this long for a message, then deal with all that have come."""
        if wait_ms and not self._socket.poll(wait_ms):
            return
        with suppress(zmq.Again):
            for _ in range(_MOST_IN_A_ROW):
                self._read(*self._socket.recv_multipart(zmq.NOBLOCK))

    def _read(self, identity: bytes, *frames: bytes) -> None:
        self.traffic.received_bytes += sum(map(len, frames))
        data = frames[0] if len(frames) == 1 else b""
        try:
            message = decode(data, protocol.FROM_NODE, protocol.VERSION)
        except OtherVersionError as error:
            self._refuse(identity, "a node", str(error))
        except InputError as error:
            self.traffic.malformed += 1
            self._notices.warn("malformed", f"Ignoring malformed messages. The first: {error}")
        else:
            self._handle(identity, message)

    def _handle(self, identity: bytes, message: protocol.FromNode) -> None:
        member = self.members.get(identity)
        if member:
            member.heard_s = time.monotonic()
        if isinstance(message, Report):
            self.traffic.reports += 1
            self._on_report(identity, member, message)
        elif isinstance(message, Heartbeat):
            self.traffic.heartbeats += 1
            self._on_heartbeat(identity, member, message)
        elif isinstance(message, Join):
            self._on_join(identity, message)
        elif identity in self._leaving:
            self._leaving.remove(identity)
        elif member:
            log.info(f"Node {self.members.pop(identity).name} left.")

    def _on_report(self, identity: bytes, member: Member | None, report: Report) -> None:
        if not (member and self.order and member.credit(report, self.order, self.slot)):
            self.traffic.stale_verdicts += len(report.verdicts)
        if (
            member
            and member.stalled
            and member.told
            and report.assignment == member.told.assignment
        ):
            self._welcome_back(identity, member)

    def _on_heartbeat(self, identity: bytes, member: Member | None, beat: Heartbeat) -> None:
        if member is None:
            self._send(identity, Plan(protocol.VERSION, protocol.shared(self.bands) or None))
            return
        if member.position < beat.position <= self.slot:
            member.position, member.moved_s = beat.position, time.monotonic()
            if member.stalled:
                self._welcome_back(identity, member)
                return
        order = self.order
        outdated = order and (beat.assignment, beat.until) != (order.assignment, order.until)
        if outdated and self.slot < member.end:
            self._repeat_order(identity, member)

    def _welcome_back(self, identity: bytes, member: Member) -> None:
        log.info(f"Node {member.name} is back.")
        member.stalled, member.moved_s = False, time.monotonic()
        if member.told is not self.order:
            self._repeat_order(identity, member)

    def _repeat_order(self, identity: bytes, member: Member) -> None:
        if self.order is not None:
            member.told = self.order
            first = 0 if self.live else self.slot
            self._send(identity, msgspec.structs.replace(self.order, first=first))

    def _on_join(self, identity: bytes, join: Join) -> None:
        namesake = next((key for key, m in self.members.items() if m.name == join.name), None)
        if reason := self._misfit(join, has_place=namesake is not None):
            self._refuse(identity, f"node {join.name}", reason)
            return
        if self.live is None:
            self.live, self.slot_s = join.live, join.slot_s
            self.bands = self.bands or protocol.shared(join.bands)
        if namesake not in (None, identity):
            del self.members[namesake]
            self._send(namesake, Refuse("Another node has joined with this --name."))
        start = math.ceil(join.unreported / protocol.pace(self.slot_s, join.slot_s))
        member = self.members[identity] = Member(join.name, start, moved_s=time.monotonic())
        if namesake != identity:
            log.info(f"Node {join.name} joined, which makes {len(self.at_work())}.")
        self._repeat_order(identity, member)

    def _misfit(self, join: Join, has_place: bool) -> str | None:
        if not has_place and len(self.members) >= MOST_NODES:
            return f"The centre has {MOST_NODES} nodes, which is the most that it takes."
        if self.live not in (None, join.live):
            return (
                "Radios and recordings share no clock, and the centre's first node was "
                f"{'live' if self.live else 'a recording'}. Give --live to every recording."
            )
        return _band_mismatch(self.bands, join.bands) if self.bands else None

    def _refuse(self, identity: bytes, who: str, reason: str) -> None:
        self._send(identity, Refuse(reason))
        if reason != self._last_refusal:
            self._last_refusal = reason
            log.warning(f"Refused {who}. {reason}")

    def _send(self, identity: bytes, message: protocol.FromCentre) -> None:
        self.traffic.others += 1
        self._transmit(identity, message)

    def _transmit(self, identity: bytes, message: protocol.FromCentre) -> None:
        """A ROUTER socket never waits: it drops what a node's queue has no room for."""
        data = msgspec.json.encode(message)
        self.traffic.sent_bytes += len(data)
        self._socket.send_multipart([identity, data])


def _band_mismatch(ours: Sequence[Band], theirs: Sequence[Band]) -> str | None:
    cure = "Give both the same --bands, or give them to the centre alone."
    if len(ours) != len(theirs):
        return f"The centre has {len(ours)} bands and the node {len(theirs)}. {cure}"
    for number, (our, their) in enumerate(zip(ours, theirs, strict=True)):
        pairs = (our.center_hz, their.center_hz), (our.width_hz, their.width_hz)
        if any(a is not None and b is not None and abs(a - b) > _SAME_HZ for a, b in pairs):
            return f"Band {number} is {our} at the centre and {their} at the node. {cure}"
    return None
