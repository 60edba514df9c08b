"""The second half of the loop: from a verdict to a reward, the policy's lesson and a Slot."""

import threading
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from recency.bands.band import Band
from recency.detection.reading import Reading
from recency.errors import InputError
from recency.occupancy.tally import Tally, best_band, share
from recency.policies import Policy, PolicyOptions, make_policy, warn_of_unused_options
from recency.sensing.results import BandSummary, Slot, Summary
from recency.sensing.rewards import capacities_bps, idle_rewards
from recency.sensing.settings import Settings

REVISABLE_SLOTS = 10_000
"""How late an achieved rate may be reported."""


class Learner:
    """Chooses bands, and learns from their readings. Any thread may call any method.

    Attributes:
        slots: The slots recorded so far, those of a resumed run included.
        overhears: The policy also learns from the other bands in view.
        idle_rewards: What an idle slot pays in each band.
    """

    def __init__(
        self, bands: Sequence[Band], settings: Settings, views: Sequence[int] | None = None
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
        warn_of_unused_options([settings.policy], options)
        self.overhears = self._policy.overhears
        self.idle_rewards = idle_rewards(bands, settings)
        self._lock = threading.RLock()
        self._excluded: set[int] = set()
        self._tallies = [Tally() for _ in bands]
        self._recent: deque[tuple[int, float | None]] = deque(maxlen=REVISABLE_SLOTS)
        self._current: int | None = None
        self._resumed_slots = 0
        self.slots = 0

    def _make_policy(self, options: PolicyOptions) -> Policy:
        rng = np.random.default_rng(self.settings.seed)
        return make_policy(self.settings.policy, len(self.bands), options, rng)

    def choose(self) -> int:
        """The band to sense in the next slot."""
        with self._lock:
            return int(self._policy.choose())

    def record(
        self,
        band: int,
        reading: Reading,
        time_s: float,
        others: Iterable[tuple[int, Reading]] = (),
    ) -> Slot:
        """End a slot spent on `band`. `others` are the readings of the other bands in view."""
        with self._lock:
            for other, seen in others:
                if seen.idle is not None:
                    self._policy.overhear(other, self.idle_rewards[other] * seen.idle, seen.idle)
            if reading.idle is None:
                reward = None
                self._policy.skip(band)
            else:
                reward = self.idle_rewards[band] * reading.idle
                self._policy.learn(band, reward, reading.idle)
            self._tallies[band].add(reading, reward)
            self._recent.append((band, reward))
            self._current = band
            self.slots += 1
            return Slot(
                self.slots,
                round(time_s, 9),
                band,
                self.bands[band].center_hz,
                reading.idle,
                reward,
                _rounded(reading.power_db),
                _rounded(reading.floor_db),
                _rounded(reading.threshold_db),
                reading.unsure,
            )

    def report_reward(self, slot: int, reward: float) -> None:
        """Replace a recent slot's reward with what the user's link achieved, from 0 to 1."""
        if not 0 <= reward <= 1:
            raise InputError(f"A reward lies from 0 to 1, not {reward:g}.")
        with self._lock:
            age = self.slots - slot
            if not 0 <= age < len(self._recent):
                raise InputError(f"Slot {slot} is not among the last {len(self._recent)} sensed.")
            band, old = self._recent[-1 - age]
            if old is None:
                raise InputError(f"Slot {slot} gave no reading, so it has no reward to replace.")
            self._policy.revise(band, old, reward)
            self._tallies[band].reward_sum += reward - old
            self._recent[-1 - age] = band, reward

    def report_rate(self, slot: int, rate_bps: float) -> float:
        """Report a data rate. Its reward, which is returned, is its share of the top capacity."""
        if not 0 <= rate_bps < float("inf"):
            raise InputError(f"A data rate is zero or more, not {rate_bps:g}.")
        reward = min(1.0, rate_bps / max(capacities_bps(self.bands, self.settings)))
        self.report_reward(slot, reward)
        return reward

    def exclude(self, band: int, excluded: bool = True) -> None:
        """Keep the policy off a band, or let it back."""
        if not 0 <= band < len(self.bands):
            raise InputError(f"There is no band {band}: they run from 0 to {len(self.bands) - 1}.")
        with self._lock:
            self._policy.exclude(band, excluded)
            (self._excluded.add if excluded else self._excluded.discard)(band)

    def set_hop_cost(self, slots: float) -> None:
        """Tell the policy what a retune costs."""
        with self._lock:
            self._policy.set_hop_cost(slots)

    def set_bonus(self, bonus: float | None) -> None:
        """Change C, and keep what was learnt. None is the paper's default."""
        with self._lock:
            policy = self._make_policy(replace(self._policy.options, bonus=bonus))
            policy.restore(self._policy.state())
            self._policy = policy

    def reset(self) -> None:
        """Forget what was learnt. Slot numbers go on, and excluded bands stay so."""
        with self._lock:
            self._policy.reset()
            self._tallies = [Tally() for _ in self.bands]
            self._recent.clear()

    def summary(self) -> Summary:
        """What has been learnt so far."""
        with self._lock:
            tallies, indices = self._tallies, self._policy.indices()
            judged = sum(tally.judged for tally in tallies)
            allowed = [band for band in range(len(tallies)) if band not in self._excluded]
            return Summary(
                policy=self.settings.policy,
                slots=self.slots,
                no_reading=sum(tally.no_reading for tally in tallies),
                idle_fraction=share(sum(tally.idle for tally in tallies), judged),
                mean_reward=share(sum(tally.reward_sum for tally in tallies), judged),
                best_band=best_band(tallies, allowed),
                current_band=self._current,
                bands=tuple(self._summarise(band, index) for band, index in enumerate(indices)),
                resumed_slots=self._resumed_slots,
            )

    def _summarise(self, number: int, index: float | None) -> BandSummary:
        band, tally = self.bands[number], self._tallies[number]
        return BandSummary(
            band=number,
            name=band.name,
            center_hz=band.center_hz,
            width_hz=band.width_hz,
            sensed=tally.sensed,
            no_reading=tally.no_reading,
            idle_fraction=share(tally.idle, tally.judged),
            mean_reward=share(tally.reward_sum, tally.judged),
            power_db=_rounded(share(tally.power_db_sum, tally.powers)),
            floor_db=_rounded(tally.floor_db),
            threshold_db=_rounded(tally.threshold_db),
            index=index,
            unsure=tally.unsure,
            excluded=number in self._excluded,
        )

    def state(self) -> dict[str, Any]:
        """All that was learnt, as plain values."""
        with self._lock:
            return {
                "slots": self.slots,
                "excluded": sorted(self._excluded),
                "tallies": [asdict(tally) for tally in self._tallies],
                "policy": self._policy.state(),
            }

    def restore(
        self, slots: int, excluded: Sequence[int], tallies: Sequence[Tally], policy: dict[str, Any]
    ) -> None:
        """Carry on from the parts of an earlier `state`."""
        with self._lock:
            self._policy.restore(policy)
            self.slots = self._resumed_slots = slots
            self._tallies = list(tallies)
            for band in excluded:
                self.exclude(band)


def _rounded(level_db: float | None) -> float | None:
    return None if level_db is None else round(level_db, 4)
