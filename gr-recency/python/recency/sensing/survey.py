"""A survey's visiting order. No verdict changes it, and no periodic traffic keeps step with it."""

import itertools
from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from recency.policies import Band, Policy, Rule, State

SURVEY = "survey"
"""Its name, where a policy is named."""

BLIND_POLICIES = (SURVEY, "random")
"""Their looks are a fair sample of each band."""

_AHEAD = 6
"""The visits that are known beforehand: a radio cuts three dwells ahead, and tunes beyond those."""


class Survey(Policy):
    """Visits each tuning once a round, in a fresh random order. A tuning's bands take turns.

    Attributes:
        views: Each band's tuning, where that has changed since the start.
    """

    views: Sequence[int] | None = None

    rests_silent_bands = False

    def make_rule(self) -> Rule:
        self._queue: deque[int] = deque()
        self._rounds = 0
        return Rule(self._next)

    def upcoming(self) -> tuple[int, ...]:
        """The next slot's band and those after it, unless one is excluded meanwhile."""
        return (self.choose(), *itertools.islice(self._queue, _AHEAD))

    def _next(self, state: State, bands: Sequence[Band], rng: np.random.Generator) -> int:
        while True:
            while len(self._queue) <= _AHEAD:
                self._plan_round(bands, rng)
            if bands[band := self._queue.popleft()].open:
                return band

    def _plan_round(self, bands: Sequence[Band], rng: np.random.Generator) -> None:
        tunings = defaultdict(list)
        for number, band in enumerate(bands):
            if band.open:
                tunings[self.views[number] if self.views else band.view_number].append(number)
        visits = [members[self._rounds % len(members)] for members in tunings.values()]
        rng.shuffle(visits)
        self._queue.extend(visits)
        self._rounds += 1
