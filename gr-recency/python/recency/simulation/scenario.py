"""A scenario: the bands' models, how they change, and how often the detector errs."""

from dataclasses import dataclass

import msgspec
import numpy as np

from recency.errors import InputError
from recency.simulation.channels import Channel, Discrete, Floats, check_shares

VERSION = 1


class Change(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """New models for all the bands, after a number of slots or after a share of the run."""

    bands: tuple[Channel, ...]
    after_slots: int | None = None
    after_share: float | None = None

    def __post_init__(self) -> None:
        if (self.after_slots is None) == (self.after_share is None):
            raise InputError("A change needs either after_slots or after_share.")
        if self.after_slots is not None and self.after_slots < 1:
            raise InputError(f"after_slots must be 1 or more, not {self.after_slots}.")
        check_shares(after_share=self.after_share or 0)

    def slots_before(self, slots: int) -> int:
        """How many of a run's `slots` pass before the change."""
        return self.after_slots or round((self.after_share or 0) * slots)


@dataclass(frozen=True)
class Phase:
    """A stretch of a run in which no model changes: slots `start` + 1 to `stop`."""

    start: int
    stop: int
    bands: tuple[Channel, ...]


class Scenario(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """What the policies are simulated on. A scenario file has these keys."""

    bands: tuple[Channel, ...]
    changes: tuple[Change, ...] = ()
    false_alarm: float = 0.0
    """The probability that an idle band is taken for busy, so that the slot is not used."""
    missed_detection: float = 0.0
    """The probability that a busy band is taken for idle. Using the slot is a collision."""
    name: str = ""
    description: str = ""
    version: int = VERSION

    def __post_init__(self) -> None:
        if not self.bands:
            raise InputError("A scenario needs at least one band.")
        check_shares(false_alarm=self.false_alarm, missed_detection=self.missed_detection)
        for change in self.changes:
            if len(change.bands) != len(self.bands):
                raise InputError(
                    f"A change lists {len(change.bands)} bands and the scenario has "
                    f"{len(self.bands)}. List every band in each change."
                )

    def with_errors(self, false_alarm: float | None, missed_detection: float | None) -> "Scenario":
        """The same scenario under another detector. None leaves a probability as it is."""
        errors = {"false_alarm": false_alarm, "missed_detection": missed_detection}
        given = {name: value for name, value in errors.items() if value is not None}
        check_shares(**given)
        return msgspec.structs.replace(self, **given)

    def phases(self, slots: int) -> list[Phase]:
        """The stretches between changes in a run of `slots`, in order."""
        starts = {0: self.bands} | {c.slots_before(slots): c.bands for c in self.changes}
        edges = sorted(start for start in starts if start < slots)
        stops = [*edges[1:], slots]
        return [Phase(a, b, starts[a]) for a, b in zip(edges, stops, strict=True)]

    def means(self, phase: Phase) -> Floats:
        """What each band earns in the long run, allowing for false alarms."""
        lost = np.array([band.verdict_rewards[1] for band in phase.bands])
        means = np.array([band.mean for band in phase.bands])
        return np.asarray(means + self.false_alarm * (lost - means))

    def gaps(self, phase: Phase) -> Floats:
        """The paper's Delta: how far each band's mean is below the best."""
        gaps = self.means(phase).max() - self.means(phase)
        return np.where(gaps > 1e-12, gaps, 0.0)

    def best_fixed_reward(self, slots: int) -> float:
        """The expected reward a slot from staying on the best single band for the whole run."""
        totals = [self.means(phase) * (phase.stop - phase.start) for phase in self.phases(slots)]
        return float(np.sum(totals, axis=0).max() / slots)

    @property
    def two_valued(self) -> bool:
        """Whether no band gives more than two different rewards."""
        return all(0 < len(band.distribution() or ()) <= 2 for band in self._models())

    @property
    def reward_states(self) -> bool:
        """Whether the rewards themselves are the states, as the paper has it for Fig. 9."""
        return all(isinstance(band, Discrete) for band in self._models())

    def _models(self) -> list[Channel]:
        return [*self.bands, *(band for change in self.changes for band in change.bands)]
