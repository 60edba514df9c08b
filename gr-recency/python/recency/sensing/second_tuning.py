"""Tells a real signal from a ghost by looking at its band from the other side of DC.

A mirror image, an alias or a spur belongs to one tuning, and a real signal shows in both. No
verdict is ever reversed here. A band that is busy from one side only is judged from the other,
which is as good a place for it. So a burst that is mistaken for a ghost costs only a hop.
"""

from collections.abc import Sequence

import numpy as np

from recency.bands.band import Band
from recency.detection.bins import Floats, Ints, Mask
from recency.detection.dwell import Tuning
from recency.detection.reading import BUSY, POWER_DB, UNSURE
from recency.sensing.receiver import home_views
from recency.sensing.tuning import side_of

_STRONGEST_GHOST_DBFS = -20.0  # A ghost is 25 dB under its source, which may overdrive by 5.
_RECHECK_S = 10.0  # Two hops this often cost a band that is always busy under 1 % of the time.
_BUSY_BEFORE_LEAVING = 3  # Their spacing says how often to expect it, and a blip costs no hop.
_ALIKE = 0.75  # The other side has borne it out when it has this share of the expected busy looks.
_SIGMAS = 2.0  # By this much it must fall short for a ghost. Four looks do for a steady one.
_TRIAL_LOOKS = 1024  # A trial then starts again, since one burst is easily taken for a ghost.
_CLEARING_LOOKS = 16  # With no busy look in these, it is over.
_NONE = -1


class SecondTuning:
    """Keeps a trial for each band that has been busy from one side of DC, and not lately the other.

    Attributes:
        views: The tuning from which each band is now to be judged.
        sole_view: That tuning, if it is the same for all.
    """

    def __init__(self, bands: Sequence[Band], tunings: Sequence[Tuning]) -> None:
        count = len(bands)
        self.views = self._homes = tuple(home_views(tunings, count))
        self._sides = [
            {band: side_of(tuning, bands[band]) for band in tuning.bands} for tuning in tunings
        ]
        self._side_arrays = [np.array(list(sides.values()), np.int64) for sides in self._sides]
        self._seen_from = np.full((count, 2), _NONE)
        # A plan without spares, as in older recordings, is followed as it stands.
        if any(tuning.spare for tuning in tunings):
            for view, sides in reversed(list(enumerate(self._sides))):
                self._seen_from[list(sides), self._side_arrays[view]] = view
        self._has_two = (self._seen_from != _NONE).all(axis=1)
        self._busy_s = np.full((count, 2), -np.inf)  # When each side was last busy.
        self._on_trial = np.full(count, _NONE)  # The side, and since the trial began:
        self._looks, self._busy = np.zeros((2, count, 2))
        self._masked = np.zeros(count, bool)
        self._retried = np.zeros(count, bool)  # The trial before this one showed a ghost.
        self._is_one_tuning = len(set(self._homes)) == 1
        self.sole_view = self._homes[0] if self._is_one_tuning else None
        self._avoided = np.full(count, _NONE)

    def suits(self, band: int, view: int) -> bool:
        """Whether the band may be judged from this tuning."""
        side = self._sides[view].get(band)
        return side is not None and side != self._avoided[band]

    def awaited(self) -> list[int]:
        """The tunings from which a trial has yet to hear."""
        bands = np.flatnonzero(self._avoided != _NONE)
        other = 1 - self._avoided[bands]
        unheard = self._looks[bands, other] <= _SIGMAS**2
        return sorted(set(self._seen_from[bands, other][unheard].tolist()))

    def review(self, view: int, bands: Ints, table: Floats, time_s: float) -> Floats:
        """Mark as unsure what one side alone has heard, and withhold what a ghost has spoilt.

        Args:
            table: Some slots in a row, each with the table of `Readings`.
        """
        side, two, trial = self._side_arrays[view], self._has_two[bands], self._on_trial[bands]
        busy = two & (table[:, BUSY] == 1)
        # The detector doubts an idle verdict where an image or a spur may hide a signal.
        masked = two & (table[:, BUSY] == 0) & (table[:, UNSURE] > 0)
        if not (busy | masked | (trial != _NONE)).any():
            return table
        other_s, heard = self._busy_s[bands, 1 - side], busy.any(axis=0)
        self._busy_s[bands[heard], side[heard]] = time_s
        faint = busy & (table[:, POWER_DB] < _STRONGEST_GHOST_DBFS)
        doubted = (masked | faint & (time_s - other_s > _RECHECK_S)).any(axis=0)
        self._on_trial[bands] = trial = np.where((trial == _NONE) & doubted, side, trial)
        tried, counted = trial == side, trial != _NONE
        haunted = np.zeros(len(bands), bool)
        if counted.any():
            self._masked[bands] |= masked.any(axis=0) & tried
            self._looks[bands, side] += counted * np.isfinite(table[:, BUSY]).sum(axis=0)
            self._busy[bands, side] += counted * (busy | masked & tried).sum(axis=0)
            haunted[counted] = self._judge(bands[counted], (heard & ~tried)[counted])
        left = (self._avoided[bands] == side) & (self._looks[bands, 1 - side] > 0)
        withheld = left & (haunted | masked) | tried & self._retried[bands] & (faint | masked)
        reviewed = np.where(withheld[:, None], np.nan, table)
        reviewed[:, UNSURE] = ~withheld & ((table[:, UNSURE] > 0) | faint & np.isinf(other_s))
        return reviewed

    def _judge(self, bands: Ints, busy_elsewhere: Mask) -> Mask:
        """End the trials that are decided, and return which of the rest have shown a ghost."""
        side = self._on_trial[bands]
        looks_there, looks_elsewhere = self._looks[bands, side], self._looks[bands, 1 - side]
        busy_there, found = self._busy[bands, side], self._busy[bands, 1 - side]
        expected = busy_there / (looks_there + 1) * looks_elsewhere
        real = busy_elsewhere & (found >= _ALIKE * expected) & ~self._masked[bands]
        haunted: Mask = ~real & (expected - found > _SIGMAS * np.sqrt(expected))
        is_long = np.maximum(looks_there, looks_elsewhere) > _TRIAL_LOOKS
        over = real | is_long & ~haunted | (busy_there == 0) & (looks_there >= _CLEARING_LOOKS)
        self._on_trial[bands[over]] = _NONE
        self._retried[bands] = ~over & (self._retried[bands] | is_long)
        anew = bands[over | is_long]
        self._looks[anew] = self._busy[anew] = self._masked[anew] = 0
        leaves = self._busy[bands, side] >= _BUSY_BEFORE_LEAVING
        if self._is_one_tuning:
            # A mere suspicion waits its turn, rather than make the radio hop between two tunings.
            is_wanted = np.array([(self._avoided == 1 - each).any() for each in (0, 1)])
            leaves &= ~is_wanted[side] | self._retried[bands] | (self._avoided[bands] == side)
        avoided = np.where(leaves, side, _NONE)
        if (avoided != self._avoided[bands]).any():
            self._avoided[bands] = avoided
            self._choose_views()
        return haunted

    def _choose_views(self) -> None:
        """Move the bands that must move, and their companions too if that saves a tuning."""
        homes = np.array(self._homes)
        views = homes.copy()
        moved = [b for b in np.flatnonzero(self._avoided != _NONE) if not self.suits(b, homes[b])]
        views[moved] = self._seen_from[moved, 1 - self._avoided[moved]]
        for home, view in sorted(set(zip(homes[moved], views[moved], strict=True))):
            if all(self.suits(band, view) for band in np.flatnonzero(views == home)):
                views[views == home] = view
        self.views = tuple(views.tolist())
        self.sole_view = self.views[0] if len(set(self.views)) == 1 else None
