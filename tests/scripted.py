"""A source whose verdicts are given."""

from recency.bands.band import Band
from recency.detection.reading import Reading
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from recency.sensing.source import Source


class Scripted(Source):
    """`rows[n][k]` is True, False or None: band k's verdict in slot n + 1. A slot is 1 s."""

    complete = True

    def __init__(self, rows, bands=None):
        bands = bands or [Band(1e6 * (k + 1), 1e5) for k in range(len(rows[0]))]
        super().__init__(bands, range(len(bands)))
        self.rows, self.row, self.closed = rows, -1, False

    def advance(self, band):
        if self.row + 1 == len(self.rows):
            return False
        self.row += 1
        self.time_s = float(self.row)
        self._look_at(band)
        return True

    def reading(self, band):
        return Reading(self.rows[self.row][band])

    def close(self):
        self.closed = True


def scripted_sensor(rows, bands=None, **settings):
    return Sensor(Scripted(rows, bands), Settings(**settings))
