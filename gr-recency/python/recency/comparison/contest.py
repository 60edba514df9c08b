"""Plays several policies through one recording side by side, reading it once."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from recency.bands.skip import skipped_bands
from recency.comparison.results import Comparison, Trail, rank
from recency.detection.reading import Reading
from recency.errors import InputError
from recency.occupancy.time_bins import TimeBins
from recency.policies import PolicyOptions, make_policy, warn_of_unused_options
from recency.sensing.advisor import Advisor
from recency.sensing.learner import Learner
from recency.sensing.settings import Settings
from recency.sensing.source import Source

_OPTIONAL = ("bonus", "restart_slots", "max_gap_slots")
_NOTHING = (0.0, 0.0, 0.0)


def entries(names: Sequence[str], settings: Settings) -> tuple[Settings, ...]:
    """The settings for each different policy, less the options that it has no use for."""
    if not names:
        raise InputError("No policy is named. Give at least one, such as recency.")
    found = []
    for name in dict.fromkeys(names):
        takes = make_policy(name, 1, PolicyOptions(), np.random.default_rng(0)).takes
        unused = dict.fromkeys(option for option in _OPTIONAL if option not in takes)
        found.append(replace(settings, policy=name, **unused))  # type: ignore[arg-type]
    warn_of_unused_options(names, PolicyOptions(**{o: getattr(settings, o) for o in _OPTIONAL}))
    return tuple(found)


class _Receiver:
    """One policy's own receiver. The recording moves on while it hops, as in the simulator."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self.learner = Learner(source.bands, settings, source.views)
        self.hops = 0
        self._views = source.views
        self._hop_cost_slots = settings.hop_cost_slots or 0.0
        self._owed_slots = 0.0
        self._view: int | None = None
        self._in_view: dict[int, list[int]] = {}
        for band, view in enumerate(source.views):
            self._in_view.setdefault(view, []).append(band)

    def aim(self) -> int | None:
        """The band for the next slot, or None if that slot is lost to a hop."""
        band = self.learner.choose()
        if self._view not in (None, self._views[band]):
            self.hops += 1
            self._owed_slots += self._hop_cost_slots
        self._view = self._views[band]
        if self._owed_slots > 1 - 1e-9:
            self._owed_slots -= 1
            return None
        return band

    def play(self, readings: Sequence[Reading], time_s: float) -> tuple[float, float, float]:
        """Choose, and only then look. Return the slot's part in a Trail."""
        band = self.aim()
        if band is None:
            return 0.0, 0.0, 1.0
        seen = self._in_view[self._views[band]] if self.learner.overhears else ()
        others = [(other, readings[other]) for other in seen if other != band]
        slot = self.learner.record(band, readings[band], time_s, others)
        return _NOTHING if slot.reward is None else (slot.reward, float(bool(slot.idle)), 1.0)


class Contest:
    """One run of each policy over a source that shows every band in every slot."""

    def __init__(self, name: str, source: Source, entrants: Sequence[Settings]) -> None:
        if not source.complete:
            raise InputError(
                f"{name} holds only the dwells that one policy chose, so no other can be tried on "
                "it. Give wideband IQ, a sweep log or a trace."
            )
        self._name, self._source, self._settings = name, source, entrants[0]
        self._receivers = [_Receiver(source, settings) for settings in entrants]
        self._advisor = Advisor(source.bands, self._settings, steered=False)
        self._pays = np.array(self._receivers[0].learner.idle_rewards)
        self._allowed = np.ones(len(source.bands), bool)
        self._allowed[skipped_bands(source.bands, self._settings.skip)] = False
        self._advisor.excluded.update(np.flatnonzero(~self._allowed).tolist())
        self._played = TimeBins(len(entrants) + 1, 3)
        self._bands = TimeBins(2, len(source.bands))

    def run(self, go_on: Callable[[], bool] = lambda: True) -> None:
        """Play to the end of the source or of the settings, or until `go_on` says no."""
        source, settings = self._source, self._settings
        end_s = (settings.duration_s or np.inf) * (1 - 1e-12)
        while self._bands.slots != settings.slots and go_on():
            if not source.advance(0) or source.time_s >= end_s:
                return
            self._advisor.add(source.readings(), source.time_s)
            self._play([source.reading(band) for band in range(len(source.bands))])

    def _play(self, readings: Sequence[Reading]) -> None:
        idle = np.array([reading.idle is True for reading in readings]) & self._allowed
        judged = np.array([reading.idle is not None for reading in readings]) & self._allowed
        rows = [receiver.play(readings, self._source.time_s) for receiver in self._receivers]
        foresight = (self._pays * idle).max(), idle.any(), judged.any()
        self._played.next_slot()[:] += np.array([*rows, foresight])
        self._bands.next_slot()[:] += np.array([idle, judged])

    def result(self) -> Comparison | None:
        """The ranking so far; None before the first slot."""
        if not self._bands.slots:
            return None
        *played, foresight = (
            Trail(self._played.edges, *columns) for columns in self._played.sums.transpose(1, 2, 0)
        )
        idle, judged = self._bands.sums.transpose(1, 0, 2)
        totals = idle.sum(axis=0) * self._pays
        best = int(np.where(self._allowed, totals, -1).argmax())
        fixed = Trail(
            self._bands.edges, idle[:, best] * self._pays[best], idle[:, best], judged[:, best]
        )
        worse = totals < totals[best] * (1 - 1e-9)
        ranking = self._advisor.ranking()
        first = ranking.order[0] if ranking.usable.any() else None
        runs = [(replace(r.learner.summary(), best_band=first), r.hops) for r in self._receivers]
        return Comparison(
            recording=self._name,
            settings=self._settings,
            bands=self._source.bands,
            view_count=len(set(self._source.views)),
            best_fixed_band=best if totals[best] > 0 else None,
            best_fixed=fixed,
            foresight=foresight,
            results=rank(runs, played, fixed, worse.tolist()),
        )
