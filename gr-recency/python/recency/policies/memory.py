"""A policy's state and bands, with its rule bound to them."""

from functools import partial
from typing import Any

import numpy as np

from recency.policies.rule import Band, Rule, State


class Memory:
    """Holds them as Python objects, and runs the rule as plain Python."""

    def __init__(
        self, rule: Rule, state: State, bands: list[Band], rng: np.random.Generator
    ) -> None:
        self._state, self._bands = state, bands
        self._bind(rule, state, bands, rng)

    def _bind(self, rule: Rule, state: Any, bands: Any, rng: np.random.Generator) -> None:
        self.choose = partial(rule.choose, state, bands, rng)
        self.learn = partial(rule.learn, state, bands)
        self.skip = partial(rule.skip, state, bands)
        self.revise = partial(rule.revise, state, bands)
        self.overhear = partial(rule.overhear, state, bands) if rule.overhear else None

    def read(self) -> tuple[State, list[Band]]:
        """The state and the bands, to look at only."""
        return self._state, self._bands

    def set_open(self, k: int, is_open: bool) -> None:
        """Say whether band `k` may be chosen."""
        self._bands[k].open = is_open

    def set_hop_cost(self, slots: float) -> None:
        """Set the slots that are lost on moving to another view."""
        self._state.hop_cost_slots = slots
