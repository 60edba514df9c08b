"""Fuses slots before their turn, since NumPy takes little longer over a hundred than over one."""

from collections import deque
from collections.abc import Sequence

from recency.detection.reading import Readings
from recency.network.fusion.member import Member
from recency.network.fusion.protocol import NodeVerdict
from recency.network.fusion.voting import Voting

_MOST_READINGS = 2**13
"""Of all nodes and bands in one batch. The fixed cost is then under a tenth."""
_LEAST_SLOTS = 32
"""A batch is no longer than the stay so far and these, since a change of band wastes its rest."""


class Ballots:
    """Takes each slot's votes. What was fused early is used only if they turn out the same."""

    def __init__(self, voting: Voting, band_count: int) -> None:
        self._voting, self._band_count = voting, band_count
        self._fused: deque[tuple[int, Sequence[NodeVerdict], Readings]] = deque()

    def count(
        self, members: Sequence[Member], slot: int, band: int, stay: int
    ) -> tuple[list[NodeVerdict], Readings]:
        """The verdicts on a slot, and what they come to. `band` has been held for `stay` slots."""
        voters = [member for member in members if slot in member.verdicts]
        verdicts = [member.vote(slot) for member in voters]
        if not self._fused or self._fused[0][:2] != (band, verdicts):
            most = min(stay + _LEAST_SLOTS, _MOST_READINGS // (self._band_count * len(voters) + 1))
            slots = [verdicts]
            for later in range(slot + 1, slot + most):
                if not (voters and all(later in member.verdicts for member in voters)):
                    break
                slots.append([member.verdicts[later] for member in voters])
            fused = zip(slots, self._voting.fuse(slots, band, self._band_count), strict=True)
            self._fused = deque((band, *each) for each in fused)
        return verdicts, self._fused.popleft()[2]
