"""Decides which bands a policy may choose: not the excluded, nor those that give no readings.

A band without readings teaches nothing, so a policy that wants it would want it for ever. After
two misses in a row it therefore rests. Rests are counted in readings from other bands, so they
double while that band alone is dead, and stay short when the whole receiver drops out.
"""

from dataclasses import dataclass, field

LONGEST_REST_PER_BAND = 64
"""Times the number of bands. Dead bands end up with at most about 1/64 of the slots."""


@dataclass
class Silence:
    """A band's run of slots without a reading. Both times are counts of readings."""

    band: int
    since: int
    until: int


@dataclass
class Gate:
    """The bands that are shut, and why."""

    band_count: int
    excluded: list[int] = field(default_factory=list)
    readings: int = 0
    silences: list[Silence] = field(default_factory=list)
    """The band that was tried longest ago comes first."""

    def missed(self, band: int) -> None:
        """The band gave no reading."""
        old = next((silence for silence in self.silences if silence.band == band), None)
        if old is None:
            self.silences.append(Silence(band, self.readings, self.readings))
            return
        rest = 1 + min(self.readings - old.since, LONGEST_REST_PER_BAND * self.band_count)
        self.silences.remove(old)
        self.silences.append(Silence(band, old.since, self.readings + rest))

    def heard(self, band: int) -> bool:
        """The band gave a reading. Returns whether a rest may have ended."""
        self.readings += 1
        if not any(s.band == band or s.until == self.readings for s in self.silences):
            return False
        self.silences = [silence for silence in self.silences if silence.band != band]
        return True

    def shut(self) -> set[int]:
        """The bands that may not be chosen now. At least one is left."""
        excluded = set(self.excluded)
        resting = [
            s.band for s in self.silences if s.until > self.readings and s.band not in excluded
        ]
        if len(excluded) + len(resting) == self.band_count:
            del resting[0]
        return excluded.union(resting)

    def is_sound(self) -> bool:
        """Whether this gate, read from a file, could have come from a run."""
        lists = (self.excluded, [silence.band for silence in self.silences])
        return (
            all(len(set(ks)) == len(ks) and set(ks) <= set(range(self.band_count)) for ks in lists)
            and len(self.excluded) < self.band_count
            and all(0 <= silence.since <= self.readings for silence in self.silences)
        )
