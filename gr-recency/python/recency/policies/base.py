"""The form of a policy: one implementation for live sensing, replay and Monte Carlo.

A policy is a `Rule`, which is a few plain functions over two dataclasses: a `State`, kept once,
and a `Band`, kept for each band. A `Policy` subclass names the rule and applies the options.
`ucb1` is the shortest example, and docs/policies.md shows how to add one.

Live, the functions run as Python on Python objects, and Numba is not even imported. The simulator
packs the same dataclasses into NumPy records, and compiles the same functions into its loop. A rule
that is too slow as Python sets `compile_live`, and then runs compiled everywhere.

`@kernel` promises that Numba can compile a function. A kernel is defined at the top of a module
and makes no arrays; it calls only `math`, `rng` and other kernels. Fields have defaults, and are
bool, int, float or a list of fixed length of these. Every number is finite, since it is saved
as JSON. A rule whose functions are not marked may do anything, and is simulated as Python.

`Policy` does the rest for every rule: it repeats a choice until the slot ends, shuts bands that are
excluded or give no readings (a rule has only to honour `Band.open`), and saves and restores.
"""

import dataclasses
import json
import math
import operator
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from recency.errors import InputError, RunError
from recency.policies import snapshot
from recency.policies.gate import Gate
from recency.policies.memory import CompiledMemory, Memory
from recency.policies.options import PolicyOptions, check_hop_cost
from recency.policies.rule import NO_BAND, Band, Rule, State


class Policy:
    """Chooses a band for each slot, and learns from what the slot brought."""

    rule: Rule
    compile_live: ClassVar[bool] = False
    """Run the rule compiled outside the simulator too, at the price of importing Numba."""
    rests_silent_bands: ClassVar[bool] = True
    """False for a rule that a band without readings cannot trap."""
    takes: ClassVar[frozenset[str]] = frozenset()
    """Which of `bonus`, `restart_slots` and `max_gap_slots` the policy heeds."""
    parameter: ClassVar[str | None] = None
    """The letter of a constant that may follow the name, as in `dsee:D=10`."""

    def __init__(
        self,
        name: str,
        band_count: int,
        options: PolicyOptions,
        rng: np.random.Generator,
        constant: float | None = None,
    ) -> None:
        self.name, self.band_count = name, band_count
        self.options, self.constant = options, constant
        self.rule = self.make_rule()
        self.overhears = self.rule.overhear is not None
        self._rng = rng
        self._choice: int | None = None
        self._gate = Gate(band_count)
        self._measured_hop_cost: float | None = None
        self.reset()

    def make_rule(self) -> Rule:
        """Override this where the rule's functions depend on the options."""
        return self.rule

    def configure(self, state: Any, bands: list[Any]) -> None:
        """Override this to copy settings into the state. It also runs on a restored state."""

    def is_sound(self, state: Any, bands: list[Any]) -> bool:
        """Whether a restored state could have come from a run. Extend it for fields of your own."""
        return (
            state.slot >= 1
            and math.isclose(state.log_slot, math.log(state.slot))
            and NO_BAND <= state.previous < len(bands)
            and all(
                0 <= band.total <= band.count
                and 0 <= band.mean <= 1
                and band.last < state.slot
                and 0 <= band.log_last <= state.log_slot
                for band in bands
            )
        )

    def choose(self) -> int:
        """The band for the next slot. It stays the same until `learn` or `skip` ends the slot."""
        if self._choice is None:
            choice = self._memory.choose()
            if choice in self._shut or not 0 <= choice < self.band_count:
                raise RunError(f"Policy {self.name} chose {choice}, which is not an open band.")
            self._choice = int(choice)
        return self._choice

    def learn(self, band: int, reward: float, idle: bool) -> None:
        """End the slot with a reward in [0, 1]. `idle` is the band's Markov state."""
        self._check(band, reward)
        self._memory.learn(operator.index(band), float(reward), bool(idle))
        self._choice = None
        if self._gate.silences and self._gate.heard(band):
            self._update_shut()

    def skip(self, band: int) -> None:
        """End a slot that gave no reading. Time moves on, and the mean stays."""
        self._check(band)
        self._memory.skip(operator.index(band))
        self._choice = None
        if self.rests_silent_bands:
            self._gate.missed(band)
            self._update_shut()

    def overhear(self, band: int, reward: float, idle: bool) -> None:
        """Tell of another band that is in view, before `learn` or `skip` ends the slot."""
        if self._memory.overhear:
            self._check(band, reward)
            self._memory.overhear(operator.index(band), float(reward), bool(idle))

    def revise(self, band: int, old: float, new: float) -> None:
        """Replace a reward that was learnt earlier with the rate that was achieved."""
        self._check(band, old)
        self._check(band, new)
        self._memory.revise(operator.index(band), float(old), float(new))

    def exclude(self, band: int, excluded: bool = True) -> None:
        """Never choose this band, or allow it again. What is known of it is kept."""
        self._check(band)
        others = set(self._gate.excluded) - {band}
        if excluded and len(others) + 1 == self.band_count:
            raise InputError(f"Band {band} is the only one left. Allow another band first.")
        self._gate.excluded = sorted(others | {int(band)} if excluded else others)
        self._update_shut()

    def set_hop_cost(self, slots: float) -> None:
        """Replace `options.hop_cost_slots` with a measured cost."""
        check_hop_cost(slots)
        self._measured_hop_cost = float(slots)
        self._memory.set_hop_cost(float(slots))

    def indices(self) -> list[float | None]:
        """Each band's index for the next slot, to show; None where there is no finite one."""
        index, (state, bands) = self.rule.index, self._memory.read()
        values = [index(state, band) if index else math.inf for band in bands]
        return [float(value) if math.isfinite(value) else None for value in values]

    def reset(self) -> None:
        """Forget everything learnt. Exclusions and the hop cost stay."""
        self._gate = Gate(self.band_count, self._gate.excluded)
        self._load(self.rule.state(), [self.rule.band() for _ in range(self.band_count)])

    def memory(self) -> tuple[State, list[Band]]:
        """The rule's state and bands as they are now, to look at only."""
        return self._memory.read()

    def state(self) -> dict[str, Any]:
        """Everything needed to resume exactly, as strict JSON."""
        state, bands = self._memory.read()
        saved = snapshot.Snapshot(
            version=snapshot.VERSION,
            policy=self.name,
            state=snapshot.dump(state),
            bands=[snapshot.dump(band) for band in bands],
            gate=self._gate,
            choice=self._choice,
            measured_hop_cost_slots=self._measured_hop_cost,
            rng=json.dumps(self._rng.bit_generator.state, default=np.ndarray.tolist),
        )
        return dataclasses.asdict(saved)

    def restore(self, state: Mapping[str, Any]) -> None:
        """Resume from `state()`, under this policy's options. On an error nothing changes."""
        saved = snapshot.parse(state, self.name, self.band_count)
        own = snapshot.convert(saved.state, self.rule.state)
        bands = [snapshot.convert(band, self.rule.band) for band in saved.bands]
        choices = {None, *range(self.band_count)} - saved.gate.shut()
        hop_cost = saved.measured_hop_cost_slots
        if not self.is_sound(own, bands) or saved.choice not in choices or (hop_cost or 0) < 0:
            raise snapshot.damaged("it holds values that no run can reach")
        snapshot.load_rng(self._rng, saved.rng)
        self._gate, self._measured_hop_cost = saved.gate, hop_cost
        self._load(own, bands)
        self._choice = saved.choice

    def _load(self, state: State, bands: list[Band]) -> None:
        measured = self._measured_hop_cost
        state.hop_cost_slots = float(self.options.hop_cost_slots if measured is None else measured)
        numbers: dict[int, int] = {}
        for band, view in zip(bands, self.options.views or range(len(bands)), strict=True):
            band.open, band.view_number = True, numbers.setdefault(view, len(numbers))
        self.configure(state, bands)
        kind = CompiledMemory if self.compile_live else Memory
        self._memory = kind(self.rule, state, bands, self._rng)
        self._shut: set[int] = set()
        self._choice = None
        self._update_shut()

    def _update_shut(self) -> None:
        shut = self._gate.shut()
        for k in shut ^ self._shut:
            self._memory.set_open(k, k not in shut)
        self._shut = shut
        if self._choice in shut:
            self._choice = None

    def _check(self, band: int, reward: float = 0.0) -> None:
        if not 0 <= band < self.band_count:
            raise InputError(f"There is no band {band}. Bands run from 0 to {self.band_count - 1}.")
        if not 0 <= reward <= 1:
            raise InputError(f"A reward must be between 0 and 1, not {reward}.")
