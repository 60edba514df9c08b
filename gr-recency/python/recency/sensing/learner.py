"""The second half of the loop: from verdicts to a reward, the policy's lesson and the answer."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from recency.bands.band import Band
from recency.bands.skip import skipped_bands
from recency.detection.reading import Reading, Readings, rounded_db
from recency.errors import InputError
from recency.occupancy.tally import Tally
from recency.policies import Policy, PolicyOptions, make_policy, warn_of_unused_options
from recency.sensing import advisor_state
from recency.sensing.advisor import Advisor
from recency.sensing.advisor_state import AdvisorState
from recency.sensing.results import Slot, Summary
from recency.sensing.rewards import capacities_bps
from recency.sensing.settings import Settings
from recency.sensing.summarising import summarise
from recency.sensing.survey import SURVEY, Survey

REVISABLE_SLOTS = 10_000
"""How late an achieved rate may be reported."""


@dataclass(frozen=True)
class Learnt:
    """All that a state file keeps of a learner. Version 1 had no `advisor`."""

    slots: int
    excluded: list[int]
    tallies: list[Tally]
    policy: dict[str, Any]
    advisor: AdvisorState | None = None


class Learner:
    """Chooses bands, and learns from their readings. Any thread may call any method.

    Args:
        steered: What is in view depends on earlier verdicts, so the readings are a biased sample.

    Attributes:
        slots: The slots recorded so far, those of a resumed run included.
        overhears: The policy also learns from the other bands in view.
        idle_rewards: What an idle slot pays in each band.
        report_listeners: Called with the slot, band and reward of each report.
    """

    def __init__(
        self,
        bands: Sequence[Band],
        settings: Settings,
        views: Sequence[int] | None = None,
        steered: bool = True,
    ) -> None:
        if not bands:
            raise InputError("There must be at least one band.")
        self.bands = tuple(bands)
        self.settings = settings
        options = PolicyOptions(
            bonus=settings.bonus,
            two_valued=not settings.achieved_rates,
            max_cycle=settings.max_cycle_slots,
            restart_slots=settings.restart_slots,
            max_gap_slots=settings.max_gap_slots,
            hop_cost_slots=settings.hop_cost_slots or 0.0,
            views=None if views is None else tuple(views),
        )
        self._policy = self._make_policy(options)
        warn_of_unused_options({settings.policy} - {SURVEY}, options)
        self.overhears = self._policy.overhears
        self._advisor = Advisor(bands, settings, steered)
        self.idle_rewards = self._advisor.idle_rewards
        self.report_listeners: list[Callable[[int, int, float], None]] = []
        self._lock = threading.RLock()
        self._tallies = [Tally() for _ in bands]
        # For each slot: its band, verdict and reward, and which of the policy's lessons it was.
        self._recent: deque[tuple[int, bool | None, float | None, int | None]] = deque(
            maxlen=REVISABLE_SLOTS
        )
        self._lessons = 0
        self._current: int | None = None
        self._resumed_slots = 0
        self.slots = 0
        self._skipped = set(skipped_bands(bands, settings.skip))
        for band in self._skipped:
            self.exclude(band)

    def _make_policy(self, options: PolicyOptions) -> Policy:
        name, rng = self.settings.policy, np.random.default_rng(self.settings.seed)
        if name == SURVEY:
            return Survey(name, len(self.bands), options, rng)
        return make_policy(name, len(self.bands), options, rng)

    def choose(self) -> int:
        """The band to sense in the next slot: the policy's, or the held one for a recheck."""
        with self._lock:
            recheck = self._advisor.recheck
            return int(self._policy.choose()) if recheck is None else recheck

    def upcoming(self, views: Sequence[int]) -> tuple[int, ...]:
        """In a survey, the bands of the next few slots. Later rounds are planned on these views."""
        with self._lock:
            if not isinstance(self._policy, Survey):
                return ()
            self._policy.views = views
            ahead, recheck = self._policy.upcoming(), self._advisor.recheck
            return ahead if recheck is None else (recheck, *ahead)

    def record(
        self,
        band: int,
        reading: Reading,
        time_s: float,
        others: Iterable[tuple[int, Reading]] = (),
        readings: Readings | None = None,
        dwell_s: float | None = None,
    ) -> Slot:
        """End a slot spent on `band`.

        Args:
            others: The other bands in view, for a policy that overhears.
            readings, dwell_s: As in `Advisor.add`.
        """
        idle, advisor = reading.idle, self._advisor
        reward = None if idle is None else self.idle_rewards[band] * idle
        with self._lock:
            is_recheck = band == advisor.recheck
            if not is_recheck:
                self._teach(band, idle, reward, others)
            self._recent.append((band, idle, reward, None if is_recheck else self._lessons))
            self._current = band
            self.slots += 1
            advisor.add(readings, time_s, dwell_s)
            if self.settings.recheck_s:
                advisor.plan_recheck(self.settings.recheck_s, is_recheck)
            return Slot(
                self.slots,
                round(time_s, 9),
                band,
                self.bands[band].center_hz,
                idle,
                reward,
                rounded_db(reading.power_db),
                rounded_db(reading.floor_db),
                rounded_db(reading.threshold_db),
                reading.unsure,
                advisor.held.band,
            )

    def _teach(
        self,
        band: int,
        idle: bool | None,
        reward: float | None,
        others: Iterable[tuple[int, Reading]],
    ) -> None:
        for other, seen in others:
            if seen.idle is not None:
                self._policy.overhear(other, self.idle_rewards[other] * seen.idle, seen.idle)
        if idle is None or reward is None:
            self._policy.skip(band)
        else:
            self._policy.learn(band, reward, idle)
        self._tallies[band].count(idle, reward)
        self._lessons += 1

    @property
    def held_band(self) -> int | None:
        """The band that a link should be on, by the readings so far."""
        return self._advisor.held.band

    @property
    def held_reason(self) -> str:
        """Why it last changed."""
        return self._advisor.held.reason

    @property
    def held_age_s(self) -> float:
        """How long ago it was last read."""
        return round(self._advisor.time_s - self._advisor.read_s, 9)

    @property
    def is_final(self) -> bool:
        """With `until_sure`: listening on is of no use."""
        return self._advisor.final

    def report_reward(self, slot: int, reward: float, band: int | None = None) -> None:
        """Replace a recent slot's reward with what the user's link achieved, from 0 to 1.

        Give `band` if the link was not on the band that was sensed. Only the ranking learns then.
        """
        if not 0 <= reward <= 1:
            raise InputError(f"A reward lies from 0 to 1, not {reward:g}.")
        if band is not None:
            self._check(band)
        with self._lock:
            age = self.slots - slot
            if not 0 <= age < len(self._recent):
                raise InputError(f"Slot {slot} is not among the last {len(self._recent)} sensed.")
            sensed, idle, old, lesson = self._recent[-1 - age]
            if band is None and old is None:
                raise InputError(f"Slot {slot} gave no reading, so it has no reward to replace.")
            band = sensed if band is None else band
            if band == sensed and old is not None and lesson is not None:
                if self._remembers(lesson):
                    self._policy.revise(band, old, reward)
                self._tallies[band].reward_sum += reward - old
                self._recent[-1 - age] = band, idle, reward, lesson
            self._advisor.achieved.add(slot, band, reward, idle if band == sensed else None)
            for listener in self.report_listeners:
                listener(slot, band, reward)

    def _remembers(self, lesson: int) -> bool:
        """Whether the policy has not restarted since. Its clock then starts again from 1."""
        if self.settings.restart_slots is None or "restart_slots" not in self._policy.takes:
            return True
        return self._lessons - lesson < self._policy.memory()[0].slot - 1

    def report_rate(self, slot: int, rate_bps: float, band: int | None = None) -> float:
        """Report a data rate. Its reward, which is returned, is its share of the top capacity."""
        if not 0 <= rate_bps < float("inf"):
            raise InputError(f"A data rate is zero or more, not {rate_bps:g}.")
        reward = min(1.0, rate_bps / max(capacities_bps(self.bands, self.settings)))
        self.report_reward(slot, reward, band)
        return reward

    def exclude(self, band: int, excluded: bool = True) -> None:
        """Keep the policy, the ranking and the link off a band, or let them back unless skipped."""
        self._check(band)
        excluded = excluded or band in self._skipped
        with self._lock:
            self._policy.exclude(band, excluded)
            self._advisor.exclude(band, excluded)

    def _check(self, band: int) -> None:
        if not 0 <= band < len(self.bands):
            raise InputError(f"There is no band {band}: they run from 0 to {len(self.bands) - 1}.")

    def set_hop_cost(self, slots: float) -> None:
        """Tell the policy what a retune costs."""
        with self._lock:
            self._policy.set_hop_cost(slots)

    def set_bonus(self, bonus: float | None) -> None:
        """Change C, and keep what was learnt. None is that in the policy's name, or the paper's."""
        with self._lock:
            policy = self._make_policy(replace(self._policy.options, bonus=bonus))
            if bonus is not None and "bonus" in policy.takes:  # The name's constant would win.
                rng = np.random.default_rng(self.settings.seed)
                policy = type(policy)(policy.name, policy.band_count, policy.options, rng)
            policy.restore(self._policy.state())
            self._policy = policy

    def reset(self) -> None:
        """Forget what was learnt. Slot numbers go on, and excluded bands stay so."""
        with self._lock:
            self._policy.reset()
            self._advisor.reset()
            self._tallies = [Tally() for _ in self.bands]
            self._recent.clear()

    def summary(self) -> Summary:
        """What has been learnt so far."""
        with self._lock:
            policy, indices = self.settings.policy, self._policy.indices()
            summary = summarise(
                policy, self.slots, self.bands, self._tallies, self._advisor, indices
            )
            return replace(summary, current_band=self._current, resumed_slots=self._resumed_slots)

    def state(self) -> Learnt:
        """All that was learnt."""
        with self._lock:
            return Learnt(
                self.slots,
                sorted(self._advisor.excluded - self._skipped),
                [replace(tally) for tally in self._tallies],
                self._policy.state(),
                advisor_state.dump(self._advisor),
            )

    def restore(self, learnt: Learnt) -> None:
        """Carry on from an earlier `state`."""
        with self._lock:
            self._policy.restore(learnt.policy)
            if learnt.advisor:
                advisor_state.load(self._advisor, learnt.advisor)
            else:
                advisor_state.inherit(self._advisor, learnt.tallies)
            self.slots = self._resumed_slots = learnt.slots
            self._tallies = list(learnt.tallies)
            for band in range(len(self.bands)):  # The earlier run may have skipped others.
                self._policy.exclude(band, False)
            for band in {*learnt.excluded, *self._skipped}:
                self.exclude(band)
