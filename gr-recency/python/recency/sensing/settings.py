"""What a user can set about a run, whatever its measurements come from."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from math import inf, isclose

from recency.detection.settings import DetectorSettings
from recency.errors import InputError
from recency.options import Options, documented, option


# fmt: off
@dataclass(frozen=True)
class _PolicySettings(Options):
    policy: str = option(
        "recency", "--policy NAME", "recency, recency-markov, predictive, kl-ucb, ucb1, thompson, "
        "dsee, rca, round-robin, random, win-stay-lose-shift, survey, or your own.",
        "Policy", "Policy")
    bonus: float | Callable[[float], float] | None = option(
        None, "--bonus C", "The constant in sqrt(C ln(n/tau)).",
        "Policy", "Bonus C", unset="the paper's", limits=(0, inf), strict=True)
    restart_slots: int | None = option(
        None, "--restart SLOTS", "Start learning afresh this often.",
        "Policy", "Restart Every (slots)", limits=(1, inf))
    max_gap_slots: int | None = option(
        None, "--max-gap SLOTS", "The longest time between visits to a band.",
        "Policy", "Longest Gap (slots)", limits=(1, inf))
    max_cycle_slots: int = option(
        32, "--max-cycle SLOTS", "Close a regenerative cycle after this long.",
        "Policy", "Longest Cycle (slots)", limits=(2, inf))
    hop_cost_slots: float | None = option(
        None, "--hop-cost SLOTS", "What a retune costs.",
        "Policy", "Hop Cost (slots)", unset="measured", limits=(0, 1e6))
    view_width: int = option(
        1, "--view-width N", "Sweeps and traces: neighbouring bands seen at once.",
        "Recording", "Bands in View", limits=(1, inf))
    reward: str = option(
        "capacity", "--reward", "An idle slot's reward: the band's capacity, or 1.",
        "Policy", "Reward", choices=("capacity", "binary"))
    snr_db: float = option(
        10.0, "--snr DB", "The link's SNR in bands that state none.",
        "Policy", "Link SNR (dB)", limits=(-100, 100))
    achieved_rates: bool = option(
        False, "--achieved-rates", "Your link will report its data rates as the rewards.",
        "Policy", "Achieved Rates")


@documented
@dataclass(frozen=True)
class Settings(DetectorSettings, _PolicySettings):
    """The policy, the detector and when to stop.

    `bonus` may also be any function g of n/tau. The capacity reward is that of the paper's section
    III-A. Achieved rates have more than two values, so they make the default bonus that of eq. 10.
    """

    slots: int | None = option(
        None, "--slots N", "Stop after this many slots.",
        "Run", "Stop After (slots)", limits=(1, inf))
    duration_s: float | None = option(
        None, "--duration", "Stop after this much of the source's time.",
        "Run", "Stop After (s)", limits=(1e-9, inf))
    seed: int = option(0, "--seed N", "For whatever is random.", "Run", "Seed", limits=(0, inf))
    _: KW_ONLY  # The order of the fields above is public, so new ones go below.
    until_sure: bool = option(
        False, "--until-sure", "Stop once the best band is known, or known to be tied.", "Run")
    min_hold_s: float = option(
        1.0, "--min-hold", "The least time between moves to a better band.",
        "Held channel", "Least Hold (s)", limits=(0, inf))
    leave_occupancy: float = option(
        0.75, "--leave-at SHARE", "Leave at once when this share of the last 32 slots is busy.",
        "Held channel", "Leave at Occupancy", limits=(0.01, 1))
    recheck_s: float | None = option(
        None, "--recheck", "Spend a slot on it whenever its last reading is this old.",
        "Held channel", "Recheck After (s)", unset="never", limits=(1e-9, inf))
# fmt: on

    def __post_init__(self) -> None:
        super().__post_init__()
        # A count that was worked out, such as 0.3 / 0.001, may miss a whole number by rounding.
        if self.slots is not None and self.slots < inf:
            if not isclose(self.slots, round(self.slots), rel_tol=1e-12):
                raise InputError(f"--slots must be a whole number, not {self.slots:g}.")
            object.__setattr__(self, "slots", round(self.slots))
