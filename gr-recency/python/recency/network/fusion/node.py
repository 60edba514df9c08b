"""A node: it senses the band that the fusion centre assigns, and reports what it finds."""

import logging
import math
import time
from collections.abc import Callable, Sequence

from recency.bands.band import Band
from recency.errors import InputError, RunError
from recency.network import sockets
from recency.network.fusion import protocol
from recency.network.fusion.protocol import Assign, Dismiss, Heartbeat, Join, Leave, Plan, Refuse
from recency.network.fusion.reporters import Reporter
from recency.network.fusion.uplink import Uplink
from recency.units import quote

log = logging.getLogger(__name__)

_SEEKING_BEAT_S = 0.05
_CHECK_S = 0.1

Opener = Callable[[Sequence[Band] | None], Reporter]
"""Opens the node's source for the centre's bands, or for its own if there are none."""


class Node:
    """Serves one centre after another, until a run is complete.

    Attributes:
        assignments: How many it has taken up.
        verdicts: How many it has sent.
    """

    def __init__(self, name: str, opener: Opener) -> None:
        if not 0 < len(name) <= protocol.LONGEST_NAME or not name.isprintable():
            raise InputError(
                f"--name takes 1 to {protocol.LONGEST_NAME} plain characters, not {quote(name)}."
            )
        self.name = name
        self.assignments = self.verdicts = 0
        self._opener = opener
        self._reporter: Reporter | None = None
        self._beat_s = self._checked_s = -math.inf
        self._dismissed = False

    def open(self, bands: Sequence[Band] | None) -> Reporter:
        """Open the source, unless it is open. `run` does so when it learns the centre's bands."""
        self._reporter = self._reporter or self._opener(bands)
        return self._reporter

    def run(self, uplink: Uplink) -> None:
        """Work until the centre dismisses us, or a live source ends."""
        try:
            while not self._dismissed and not (self._reporter and self._reporter.exhausted):
                self._turn(uplink)
        finally:
            uplink.send(Leave())

    def close(self) -> None:
        """Release the radio or the files."""
        if self._reporter:
            self._reporter.source.close()

    def _turn(self, uplink: Uplink) -> None:
        rest_s = self._reporter.rest_s() if self._reporter else math.inf
        for message in uplink.receive(math.ceil(min(max(rest_s * 1e3, 0), sockets.POLL_MS))):
            self._obey(uplink, message)
        if self._dismissed:
            return
        self._keep_in_touch(uplink)
        reporter = self._reporter
        if reporter and reporter.rest_s() <= 0:
            report = reporter.work()
            if report and uplink.send(report):
                self.verdicts += len(report.verdicts)
            elif report and not reporter.live:
                reporter.assign(None)  # The next heartbeat then fetches the assignment again.

    def _keep_in_touch(self, uplink: Uplink) -> None:
        now_s, reporter = time.monotonic(), self._reporter
        if now_s > self._checked_s + _CHECK_S:
            self._checked_s = now_s
            uplink.check_connection()
        period_s = _SEEKING_BEAT_S if reporter and reporter.seeking else protocol.HEARTBEAT_S
        if now_s > self._beat_s + period_s and uplink.send(self._heartbeat()):
            self._beat_s = now_s

    def _heartbeat(self) -> Heartbeat:
        if self._reporter is None or (order := self._reporter.order) is None:
            return Heartbeat(protocol.VERSION)
        return Heartbeat(protocol.VERSION, order.assignment, order.until, self._reporter.position)

    def _obey(self, uplink: Uplink, message: protocol.FromCentre) -> None:
        if isinstance(message, Assign) and self._reporter:
            self._take(self._reporter, message)
        elif isinstance(message, Plan):
            self._join(uplink, message)
        elif isinstance(message, Refuse):
            raise InputError(f"The centre refused this node. {message.reason}")
        elif isinstance(message, Dismiss):
            self._dismissed = True

    def _take(self, reporter: Reporter, order: Assign) -> None:
        if order.band >= len(reporter.source.bands):
            raise RunError(f"The centre assigned band {order.band}, which this node does not have.")
        self.assignments += reporter.order is None or reporter.order.assignment != order.assignment
        reporter.assign(order)

    def _join(self, uplink: Uplink, plan: Plan) -> None:
        placed = plan.bands and all(band.center_hz is not None for band in plan.bands)
        reporter = self.open(plan.bands if placed else None)
        reporter.assign(None)
        bands = protocol.shared(reporter.source.bands)
        if uplink.send(Join(self.name, bands, reporter.live, reporter.slot_s, reporter.unreported)):
            log.info(f"Joining as {self.name}, with {len(bands)} bands.")
