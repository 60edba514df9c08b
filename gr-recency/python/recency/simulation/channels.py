"""Models of one band: whether it is idle in each slot, and the reward for sensing it."""

import math
from collections.abc import Callable
from typing import ClassVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from recency.errors import InputError
from recency.jit import compiled

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Draw = Callable[[np.random.Generator, Flags | None, Flags, Floats], None]


def check_shares(**values: float) -> None:
    """Raise `InputError` unless every value is in [0, 1]."""
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise InputError(f"{name} must be between 0 and 1, not {value:g}.")


class _Model(msgspec.Struct, frozen=True, forbid_unknown_fields=True, tag_field="model"):
    independent: ClassVar[bool] = True
    """Whether one slot says nothing about the next."""

    def draw(
        self, rng: np.random.Generator, before: Flags | None, idle: Flags, rewards: Floats
    ) -> None:
        """Fill `idle` and `rewards`, a row a run. `before` is each run's state a slot earlier."""
        raise NotImplementedError

    def begin(self, rng: np.random.Generator, runs: int) -> Draw:
        """What draws one stretch of these runs after another."""
        return self.draw

    def distribution(self) -> dict[float, float] | None:
        """Each reward's probability in the long run, or None if the rewards are continuous."""
        raise NotImplementedError

    @property
    def mean(self) -> float:
        """The expected reward in the long run."""
        return sum(value * p for value, p in (self.distribution() or {}).items())

    @property
    def verdict_rewards(self) -> tuple[float, float]:
        """What a wrong verdict teaches: of "idle" in a busy slot, and of "busy" in an idle one."""
        idle_share = 1 - (self.distribution() or {}).get(0.0, 0.0)
        return min(self.mean / idle_share, 1.0) if idle_share > 0 else 0.0, 0.0


class _TwoState(_Model, frozen=True, kw_only=True):
    idle_reward: float = 1.0
    busy_reward: float = 0.0

    @property
    def idle_share(self) -> float:
        raise NotImplementedError

    @property
    def verdict_rewards(self) -> tuple[float, float]:
        return self.idle_reward, self.busy_reward

    def distribution(self) -> dict[float, float]:
        share = self.idle_share
        return _merge([self.idle_reward, self.busy_reward], [share, 1 - share])

    def _draw_chain(
        self,
        rng: np.random.Generator,
        before: Flags | None,
        idle_after: tuple[float, float],
        out: tuple[Flags, Floats],
    ) -> None:
        if before is None:
            before = rng.random(len(out[0])) < self.idle_share
        reward_of = np.array([self.busy_reward, self.idle_reward], float)
        compiled(_walk)(rng, before, np.array(idle_after, float), reward_of, *out)


def _walk(
    rng: np.random.Generator,
    before: Flags,
    idle_after: Floats,
    reward_of: Floats,
    idle: Flags,
    rewards: Floats,
) -> None:
    """Step a two-state chain. `idle_after` and `reward_of` are indexed by the state, busy first."""
    after_busy, after_idle = idle_after[0], idle_after[1]
    for run in range(idle.shape[0]):
        now = before[run]
        for t in range(idle.shape[1]):
            draw = rng.random()
            now = (now & (draw < after_idle)) | ((not now) & (draw < after_busy))
            idle[run, t], rewards[run, t] = now, reward_of[np.uint8(now)]


class Bernoulli(_TwoState, frozen=True, tag="bernoulli"):
    """Idle with the same probability in every slot."""

    p_idle: float

    def __post_init__(self) -> None:
        check_shares(**msgspec.structs.asdict(self))

    @property
    def idle_share(self) -> float:
        return self.p_idle

    def draw(
        self, rng: np.random.Generator, before: Flags | None, idle: Flags, rewards: Floats
    ) -> None:
        self._draw_chain(rng, before, (self.p_idle, self.p_idle), (idle, rewards))


class GilbertElliott(_TwoState, frozen=True, tag="gilbert-elliott"):
    """A two-state Markov chain that moves on whether it is sensed or not.

    It starts from its stationary law. As in the paper, state 0 is idle and state 1 is busy.
    """

    p10: float
    """The probability of going from busy to idle."""
    p01: float
    """The probability of going from idle to busy."""
    independent: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_shares(**msgspec.structs.asdict(self))
        if self.p10 + self.p01 == 0:
            raise InputError("p10 and p01 are both 0, so the chain has no mean. Raise one of them.")

    @property
    def idle_share(self) -> float:
        return self.p10 / (self.p10 + self.p01)

    def draw(
        self, rng: np.random.Generator, before: Flags | None, idle: Flags, rewards: Floats
    ) -> None:
        self._draw_chain(rng, before, (self.p10, 1 - self.p01), (idle, rewards))


class Periodic(_TwoState, frozen=True, tag="periodic"):
    """Busy for `busy_slots` in every `period_slots`, as under a beacon, a radar or TDMA frames.

    Neither need be a whole number. Each run starts at a random phase.
    """

    period_slots: float
    busy_slots: float
    independent: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_shares(idle_reward=self.idle_reward, busy_reward=self.busy_reward)
        if not 1 < self.period_slots < math.inf:
            raise InputError(f"period_slots must be above 1, not {self.period_slots:g}.")
        if not 0 <= self.busy_slots <= self.period_slots:
            raise InputError(
                f"busy_slots must be between 0 and period_slots ({self.period_slots:g}), "
                f"not {self.busy_slots:g}."
            )

    @property
    def idle_share(self) -> float:
        return 1 - self.busy_slots / self.period_slots

    def begin(self, rng: np.random.Generator, runs: int) -> Draw:
        phases = rng.uniform(0, self.period_slots, (runs, 1))

        def draw(rng: object, before: object, idle: Flags, rewards: Floats) -> None:
            slots = idle.shape[1]
            idle[:] = (phases + np.arange(slots)) % self.period_slots >= self.busy_slots
            rewards[:] = np.where(idle, self.idle_reward, self.busy_reward)
            phases[:] = (phases + slots) % self.period_slots

        return draw


class Uniform(_Model, frozen=True, tag="uniform"):
    """Always idle, at a rate drawn evenly from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        check_shares(low=self.low, high=self.high)
        if self.low >= self.high:
            raise InputError(f"low ({self.low:g}) must be below high ({self.high:g}).")

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def distribution(self) -> None:
        return None

    def draw(
        self, rng: np.random.Generator, before: Flags | None, idle: Flags, rewards: Floats
    ) -> None:
        rewards[:] = rng.uniform(self.low, self.high, rewards.shape)
        idle[:] = True


class Discrete(_Model, frozen=True, tag="discrete"):
    """The reward is one of `values`. The band is busy when it is 0."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.values) != len(self.probabilities):
            raise InputError(
                f"There are {len(self.values)} values and {len(self.probabilities)} probabilities. "
                "Give one probability for each value."
            )
        for value, probability in zip(self.values, self.probabilities, strict=True):
            check_shares(values=value, probabilities=probability)
        if not math.isclose(sum(self.probabilities), 1, abs_tol=1e-3 + 1e-9):
            raise InputError(f"probabilities add up to {sum(self.probabilities):g}, not 1.")

    def distribution(self) -> dict[float, float]:
        total = sum(self.probabilities)
        return _merge(list(self.values), [p / total for p in self.probabilities])

    def draw(
        self, rng: np.random.Generator, before: Flags | None, idle: Flags, rewards: Floats
    ) -> None:
        law = self.distribution()
        rewards[:] = rng.choice(list(law), rewards.shape, p=list(law.values()))
        np.greater(rewards, 0, out=idle)


def _merge(values: list[float], probabilities: list[float]) -> dict[float, float]:
    law: dict[float, float] = {}
    for value, probability in zip(values, probabilities, strict=True):
        if probability > 0:
            law[value] = law.get(value, 0.0) + probability
    return law


Channel = Bernoulli | GilbertElliott | Periodic | Uniform | Discrete
