"""The state file: what a run has learnt, kept so that a later one can carry on from it."""

import logging
import math
import time
from dataclasses import dataclass
from pathlib import Path

import msgspec

from recency.bands.band import Band
from recency.errors import InputError
from recency.outputs import write_atomically
from recency.sensing.learner import Learner, Learnt

log = logging.getLogger(__name__)

FORMAT = "recency-state"
VERSION = 2
_SAVE_EVERY_S = 1.0
_SAVING_SHARE = 0.05
"""Of the processor's time. With thousands of bands a save takes long, and so comes less often."""
_MOST_BYTES = 2**28


@dataclass(frozen=True)
class _Kind:
    format: str
    version: int


@dataclass(frozen=True)
class _Plan:
    bands: list[tuple[float | None, float | None]]


@dataclass(frozen=True)
class _Saved(_Plan):
    policy: str
    idle_rewards: list[float]
    learnt: Learnt


class StateFile:
    """Resumes a learner from a file, if that exists, and keeps the file up to date.

    A file that does not fit the run is refused, and left as it is.
    """

    def __init__(self, path: Path, learner: Learner) -> None:
        self._path = path
        self._learner = learner
        self._bands = [(band.center_hz, band.width_hz) for band in learner.bands]
        if path.exists():
            self._resume(self._load())
        self._due_s = 0.0

    def _load(self) -> _Saved:
        try:
            with self._path.open("rb") as file:
                data = file.read(_MOST_BYTES)
            kind = msgspec.json.decode(data, type=_Kind)
            if kind.format != FORMAT:
                raise self._refusal("is not a state file")
            if kind.version > VERSION:
                raise self._refusal(f"has version {kind.version}, from a later gr-recency")
            return msgspec.json.decode(data, type=_Saved)
        except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
            raise self._refusal(f"is damaged, or not a state file ({error})") from error

    def _resume(self, saved: _Saved) -> None:
        learner, learnt = self._learner, saved.learnt
        if saved.policy != learner.settings.policy:
            raise self._refusal(f"was learnt with --policy {saved.policy}")
        if saved.bands != self._bands:
            raise self._refusal("was learnt on other bands, or in another order")
        if not _alike(saved.idle_rewards, learner.idle_rewards):
            raise self._refusal("was learnt with other rewards (--reward, --snr)")
        sound = learnt.slots >= 0 and all(tally.is_sound() for tally in learnt.tallies)
        if len(learnt.tallies) != len(self._bands) or not sound:
            raise self._refusal("is damaged (its counts do not add up)")
        try:
            learner.restore(learnt)
        except InputError as error:
            raise self._refusal(f"cannot be resumed ({str(error).rstrip('.')})") from error
        log.info(f"Resuming from {self._path} after slot {learnt.slots:,}.")
        if learnt.advisor is None:
            log.info("That file holds only the policy's own looks, so occupancy is counted anew.")

    def _refusal(self, fault: str) -> InputError:
        return InputError(f"{self._path} {fault}. Give --state another name to start afresh.")

    def save(self) -> None:
        """Replace the file, atomically."""
        began_s = time.thread_time()
        state = {
            "format": FORMAT,
            "version": VERSION,
            "policy": self._learner.settings.policy,
            "bands": self._bands,
            "idle_rewards": self._learner.idle_rewards,
            "learnt": self._learner.state(),
        }
        write_atomically(self._path, msgspec.json.encode(state) + b"\n")
        self._due_s = time.monotonic() + max(
            _SAVE_EVERY_S, (time.thread_time() - began_s) / _SAVING_SHARE
        )

    def save_if_due(self) -> None:
        """Save, at most once a second."""
        if time.monotonic() >= self._due_s:
            self.save()

    def close(self) -> None:
        """Save for the last time."""
        self.save()


def saved_bands(path: Path) -> tuple[Band, ...] | None:
    """The bands that a state file was learnt on, if it can be read and has frequencies."""
    try:
        with path.open("rb") as file:
            places = msgspec.json.decode(file.read(_MOST_BYTES), type=_Plan).bands
        bands = tuple(Band(*place) for place in places)
    except (OSError, InputError, msgspec.MsgspecError, UnicodeError, RecursionError):
        return None  # `StateFile` says what is wrong with it.
    return bands if bands and all(None not in place for place in places) else None


def _alike(these: list[float], those: list[float]) -> bool:
    return len(these) == len(those) and all(map(math.isclose, these, those))
