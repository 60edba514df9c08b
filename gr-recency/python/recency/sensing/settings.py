"""What a user can set about a run, whatever its measurements come from."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from recency.detection.settings import DetectorSettings
from recency.errors import InputError

REWARDS = ("capacity", "binary")


@dataclass(frozen=True)
class _PolicySettings:
    policy: str = "recency"
    bonus: float | Callable[[float], float] | None = None
    restart_slots: int | None = None
    max_gap_slots: int | None = None
    max_cycle_slots: int = 32
    hop_cost_slots: float | None = None
    view_width: int = 1
    reward: str = "capacity"
    snr_db: float = 10.0
    achieved_rates: bool = False


@dataclass(frozen=True)
class Settings(DetectorSettings, _PolicySettings):
    """The policy, the detector and when to stop. Each field has a flag of much the same name.

    Attributes:
        policy: A name from `recency.policy_names()`.
        bonus: C in sqrt(C ln(n/tau)), or any function g of n/tau. None follows the paper.
        restart_slots: Start learning afresh this often.
        max_gap_slots: Leave no band unvisited for longer than this.
        max_cycle_slots: Close a regenerative cycle after this long, since a real one may not.
        hop_cost_slots: The slots that a retune costs. None takes what the radio measures.
        view_width: How many neighbouring bands of a sweep log or trace are seen at once.
        reward: "capacity" (section III-A of the paper) or "binary".
        snr_db: The link's SNR in bands that state none, for the capacity reward.
        achieved_rates: The user's link will report rates, so rewards have more than two values
            and the default bonus is that of eq. 10.
        dwell_s: The length of a slot of IQ. None is 2 ms, or what a hopping recording used.
        pfa: The false-alarm probability that the threshold aims at.
        margin_db: Added to the threshold, for what is not known about the noise.
        noise_floor_db: The floor of every band, in place of the estimate.
        threshold_db: The threshold of every band, in place of all the above.
        slots: Stop after this many slots.
        duration_s: Stop after this much of the source's time.
        seed: For the policies that draw random numbers.
    """

    slots: int | None = None
    duration_s: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.reward not in REWARDS:
            raise InputError(f"--reward is one of {', '.join(REWARDS)}, not {self.reward!r}.")
        if not 0 < self.pfa < 1:
            raise InputError(f"--pfa lies between 0 and 1 (0.01 for 1 %), not {self.pfa:g}.")
        for flag, value, low, high in (
            ("--margin", self.margin_db, 0, 100),
            ("--noise-floor", self.noise_floor_db, -300, 300),
            ("--threshold", self.threshold_db, -300, 300),
            ("--snr", self.snr_db, -100, 100),
            ("--hop-cost", self.hop_cost_slots, 0, 1e6),
            ("--view-width", self.view_width, 1, math.inf),
            ("--max-cycle", self.max_cycle_slots, 2, math.inf),
            ("--slots", self.slots, 1, math.inf),
            ("--seed", self.seed, 0, math.inf),
            ("--dwell", self.dwell_s, 1e-9, 3600),
            ("--duration", self.duration_s, 1e-9, math.inf),
        ):
            if value is not None and not low <= value <= high:
                limit = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
                raise InputError(f"{flag} must be {limit}, not {value:g}.")
