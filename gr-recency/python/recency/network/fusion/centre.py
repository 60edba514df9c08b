"""The fusion centre of sections I and III-A of the paper, as a source for the ordinary loop."""

import logging
import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import zmq

from recency.bands.band import Band
from recency.detection.reading import Reading, Readings
from recency.errors import InputError
from recency.network import sockets
from recency.network.endpoints import Endpoint, Security
from recency.network.fusion import protocol
from recency.network.fusion.ballots import Ballots
from recency.network.fusion.member import Member
from recency.network.fusion.roster import Roster
from recency.network.fusion.voting import Voting
from recency.sensing.sensor import Sensor
from recency.sensing.source import Source

log = logging.getLogger(__name__)

_LIVE_TIMEOUT_S = 1.0
_RECORDED_TIMEOUT_S = 5.0
"""Longer, since a recording can wait, and dropping a slow node would change the results."""
_LIVE_REPORTS_PER_S = 10_000
"""From all nodes together. Unchecked, many would bury a new band's reports under stale ones."""
_LEAST_GRANT = 16
_READINGS_HELD = 2**16
_REJOIN_S = 3 * protocol.HEARTBEAT_S
_FORGET_S = 60.0


class FusionCentre(Source):
    """Readings fused from nodes, which hear from the centre when the band changes.

    Live nodes run free, and a slot takes the newest verdict of each. Recordings have no clock to
    keep them together, so slot n takes the n-th verdict of each, and they play only as far as the
    centre has granted. With no `bands`, the constructor waits for the first node and takes its.

    Attributes:
        address: Where the nodes connect.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        security: Security,
        bands: Sequence[Band] | None,
        voting: Voting,
        timeout_s: float | None = None,
    ) -> None:
        if timeout_s is not None and not 0.2 <= timeout_s <= 3600:
            raise InputError(f"--timeout must be from 200ms to 1h, not {timeout_s:g}s.")
        with ExitStack() as stack:
            socket = stack.enter_context(
                sockets.bound(zmq.ROUTER, endpoint, security, protocol.LIMITS)
            )
            self.address = sockets.address(socket)
            log.info(
                f"Waiting for {voting.nodes} node{'s' * (voting.nodes > 1)} on {self.address}."
            )
            self._roster = roster = Roster(socket, bands)
            while not roster.bands:
                roster.listen(sockets.POLL_MS)
            self._resources = stack.pop_all()
        super().__init__(roster.bands, range(len(roster.bands)))
        self.slot_s = roster.slot_s
        self._sensor: Sensor | None = None
        self._played_out = False
        self._voting = voting
        self._timeout_s = timeout_s or 0.0
        self._ballots = Ballots(voting, len(self.bands))
        [self._readings] = voting.fuse([[]], 0, len(self.bands))
        # A random start keeps the reports meant for an earlier centre from fitting this one.
        self._assignment = secrets.randbits(48)
        self._stays = [0] * len(self.bands)
        self._stay = 0
        self._first_s: float | None = None
        self._next_look_s = 0.0
        self._short_of_nodes = False
        self._interrupted = False
        self._closing = threading.Lock()

    def serve(self, sensor: Sensor) -> None:
        """Learn whose source this is, to know if its run is resumed and when it is complete."""
        self._sensor = sensor

    def advance(self, band: int) -> bool:
        roster = self._roster
        if roster.order is None and not self._assemble():
            return False
        self._instruct(band)
        if not self._gather():
            return False
        members = [*roster.members.values()]
        verdicts, self._readings = self._ballots.count(members, roster.slot, band, self._stay)
        self._keep_time(verdicts)
        self._look_at(band)
        roster.traffic.every_slot += len(verdicts)
        roster.slot += 1
        self._stay += 1
        return True

    def reading(self, band: int) -> Reading:
        return self._readings.of_band(band)

    def readings(self) -> Readings:
        return self._readings

    def _assemble(self) -> bool:
        """Wait for the nodes, and take up the recordings where the last centre left them."""
        roster, began_s = self._roster, time.monotonic()
        # A centre that resumes makes do with a quorum, since nodes may have died meanwhile.
        resumed = self._sensor is not None and self._sensor.learner.slots > 0
        while not self._interrupted:
            roster.listen(sockets.POLL_MS)
            roster.forget_silent(_REJOIN_S)
            overdue = resumed and time.monotonic() > began_s + _REJOIN_S
            if len(roster.members) >= (self._voting.quorum if overdue else self._voting.nodes):
                roster.slot = max(member.start for member in roster.members.values())
                self.slot_s = roster.slot_s
                live_s = max(_LIVE_TIMEOUT_S, 3 * (self.slot_s or 0))
                self._timeout_s = self._timeout_s or (
                    live_s if roster.live else _RECORDED_TIMEOUT_S
                )
                return True
        return False

    def _instruct(self, band: int) -> None:
        """Speak if the band changes, or if the recordings have used up their grant."""
        roster, order = self._roster, self._roster.order
        if order is None or order.band != band:
            if order is not None:
                self._stays[order.band] = self._stay
            self._assignment, self._stay = self._assignment + 1, 0
        elif order.until is None or roster.slot < order.until:
            return
        if roster.live:
            gap_s = len(roster.members) / _LIVE_REPORTS_PER_S
            roster.announce(protocol.Assign(self._assignment, band, gap_s=gap_s))
        else:
            until = roster.slot + self._grant(band)
            roster.announce(
                protocol.Assign(self._assignment, band, roster.slot, until, self.slot_s)
            )

    def _grant(self, band: int) -> int:
        """Long stays get long grants. What a band change cuts off is reported in vain."""
        most = min(protocol.MOST_SLOTS_AHEAD, _READINGS_HELD // len(self.bands))
        return max(_LEAST_GRANT, min(2 * max(self._stay, self._stays[band]), most))

    def _gather(self) -> bool:
        """Wait for each node at work to report the slot, or to stall. False if the run is over."""
        roster, began_s = self._roster, time.monotonic()
        if roster.live or began_s > self._next_look_s:
            self._next_look_s = began_s + sockets.POLL_MS / 1e3
            roster.listen(0)
        while not self._interrupted:
            working = roster.at_work()
            enough = len(working) >= self._voting.quorum
            if not enough and any(m.end <= roster.slot for m in roster.members.values()):
                self._played_out = True
                return False
            late = [member for member in working if roster.slot not in member.verdicts]
            # Short of a quorum a slot lasts a timeout, so as not to race through empty ones.
            if not late and (enough or time.monotonic() > began_s + self._timeout_s):
                self._note_quorum(enough)
                return True
            roster.listen(sockets.POLL_MS)
            self._give_up_on(late, began_s)
        return False

    def _give_up_on(self, late: Sequence[Member], began_s: float) -> None:
        roster, limit_s = self._roster, time.monotonic() - self._timeout_s
        if began_s > limit_s:
            return
        for member in late:
            if member.moved_s < limit_s and roster.slot not in member.verdicts:
                member.stalled = True
                log.warning(f"Node {member.name} does not report. Going on without it.")
        roster.forget_silent(_FORGET_S + self._timeout_s)

    def _note_quorum(self, enough: bool) -> None:
        if not enough and not self._short_of_nodes:
            log.warning(
                f"Fewer than {self._voting.quorum} nodes report, so slots have no verdict. "
                "Start more nodes, or lower --quorum."
            )
        self._short_of_nodes = not enough

    def _keep_time(self, verdicts: Sequence[protocol.NodeVerdict]) -> None:
        if self._roster.live:
            self._first_s = self._first_s or time.monotonic()
            self.time_s = time.monotonic() - self._first_s
        elif verdicts:
            self.time_s = max(self.time_s, verdicts[0].time_s)
        else:
            self.time_s += self.slot_s or 0.0

    def status(self) -> dict[str, Any]:
        """The nodes and the traffic, as plain values. Any thread may call it."""
        roster = self._roster
        nodes = [
            {"name": m.name, "state": self._state(m), "votes": m.votes, "busy_votes": m.busy_votes}
            for m in list(roster.members.values())
        ]
        return {
            "rule": self._voting.rule,
            "quorum": self._voting.quorum,
            "live": roster.live,
            "nodes": nodes,
            "traffic": {"sent": roster.traffic.sent} | asdict(roster.traffic),
        }

    def details(self) -> dict[str, Any]:
        return {"fusion": self.status()}

    def _state(self, member: Member) -> str:
        if member.end <= self._roster.slot:
            return "ended"
        return "stalled" if member.stalled else "reporting"

    def interrupt(self) -> None:
        self._interrupted = True

    def close(self) -> None:
        """Dismiss the nodes if the run is complete. If it was stopped, they wait for the next."""
        if self._closing.acquire(blocking=False):
            with self._resources:
                progress = self._sensor.progress() if self._sensor else None
                if self._played_out or (progress or 0.0) > 1 - 1e-9:
                    self._roster.dismiss()
