"""What the fusion centre knows of one node, and the counts of what passed between them."""

import math
import time
from dataclasses import dataclass, field

from recency.network.fusion.protocol import Assign, NodeVerdict, Report


@dataclass
class Traffic:
    """Every message, counted once for each node that it went to or came from.

    Attributes:
        changes: Assignments of a new band.
        grants: Further stretches of a recording on the same band, which is the flow control.
        others: All else that the centre sent: plans, repeats, refusals and dismissals.
        every_slot: What the centre would have sent by instructing each node in each slot.
        stale_verdicts: Made for an earlier assignment, and so thrown away.
    """

    changes: int = 0
    grants: int = 0
    others: int = 0
    sent_bytes: int = 0
    every_slot: int = 0
    reports: int = 0
    heartbeats: int = 0
    received_bytes: int = 0
    stale_verdicts: int = 0
    malformed: int = 0

    @property
    def sent(self) -> int:
        """All the messages from the centre."""
        return self.changes + self.grants + self.others


@dataclass
class Member:
    """A node that has joined.

    Attributes:
        start: The first of the centre's slots that the node has never reported to any centre.
        stalled: It missed a deadline, and is neither told nor waited for until it is back at work.
        told: The last assignment sent to it.
        verdicts: Its unused verdicts for the present assignment, by slot.
        end: The slot before which its recording ends, once that is known.
        position: How far it has wound its recording on.
        moved_s: When `position` last grew.
        votes: The slots in which it gave a verdict.
    """

    name: str
    start: int
    stalled: bool = False
    told: Assign | None = None
    verdicts: dict[int, NodeVerdict] = field(default_factory=dict)
    end: float = math.inf
    position: int = 0
    moved_s: float = 0.0
    heard_s: float = field(default_factory=time.monotonic)
    votes: int = 0
    busy_votes: int = 0

    def credit(self, report: Report, order: Assign, slot: int) -> bool:
        """Keep the verdicts if they answer `order`. This is the only way in for a verdict."""
        if (report.assignment, report.band) != (order.assignment, order.band):
            return False
        if order.until is None:
            if report.verdicts:
                self.verdicts = {slot: report.verdicts[-1]}
            return True
        numbered = enumerate(report.verdicts, report.first)
        self.verdicts.update(each for each in numbered if slot <= each[0] < order.until)
        if report.ended:
            self.end = report.first + len(report.verdicts)
        return True

    def vote(self, slot: int) -> NodeVerdict:
        """Take the verdict that it gave on a slot."""
        verdict = self.verdicts.pop(slot)
        if verdict.idle is not None:
            self.votes += 1
            self.busy_votes += not verdict.idle
        return verdict
