"""The widget of the waterfall: frequency across, and the newest row on top."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtCore, QtGui, QtWidgets

from recency.bands.band import hertz

ROWS = 400
_LEAST_ROWS = 60
_LEAST_RANGE_DB = 20.0
_TICK = 4
_UNSEEN, _HELD = 0xFF3A3A3A, 0xFFFFFFFF
# Five points of the viridis colour map, which the colour-blind can read.
_VIRIDIS = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])
_COLOURS = np.array(
    [
        QtGui.qRgb(*(int(np.interp(place, range(5), part)) for part in _VIRIDIS.T))
        for place in np.linspace(0, 4, 256)
    ],
    np.uint32,
)


@dataclass
class Row:
    """A `spectrum` message."""

    time_s: float
    frequency_hz: Any
    level_db: Any
    held_hz: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        self.frequency_hz = axis = np.asarray(self.frequency_hz, float)
        self.level_db = np.asarray(self.level_db, float)
        alike = axis.ndim == 1 and axis.size > 1 and axis.shape == self.level_db.shape
        if not (alike and np.isfinite(axis).all() and (np.diff(axis) > 0).all()):
            raise ValueError("It needs ascending frequencies, and a level for each")


class WaterfallChart(QtWidgets.QWidget):
    """Its colours follow the levels, so there is nothing to set."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = f"{title}: " if title else ""
        self._rows: deque[Row] = deque(maxlen=ROWS)

    def minimumSizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(400, 160)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(900, 220)

    def add(self, row: Row) -> None:
        """Put a row on top."""
        if self._rows and not np.array_equal(row.frequency_hz, self._rows[0].frequency_hz):
            self._rows.clear()
        self._rows.appendleft(row)
        self.update()

    def paintEvent(self, event: object) -> None:
        painter, line = QtGui.QPainter(self), self.fontMetrics().height() + _TICK
        plot, caption = self.rect().adjusted(0, line, 0, -line), "Waiting for a spectrum."
        painter.fillRect(plot, QtGui.QColor(_UNSEEN))
        if self._rows:
            pixels, caption = self._picture()
            data = pixels.tobytes()
            image = QtGui.QImage(data, pixels.shape[1], len(pixels), QtGui.QImage.Format_RGB32)
            painter.drawImage(plot, image)
            self._paint_axis(painter, plot)
        painter.drawText(self.rect(), QtCore.Qt.AlignTop, self._title + caption)
        painter.end()

    def _picture(self) -> tuple[NDArray[np.uint32], str]:
        rows = self._rows
        levels_db = np.array([row.level_db for row in rows])
        seen = np.isfinite(levels_db)
        some_db = levels_db[seen][:: 1 + seen.sum() // 5000] if seen.any() else [0.0]
        low_db, high_db = np.percentile(some_db, [5, 99.5])
        high_db = max(high_db, low_db + _LEAST_RANGE_DB)
        shades = ((levels_db[seen] - low_db) * (255 / (high_db - low_db))).clip(0, 255).astype(int)
        pixels = np.full((max(len(rows), _LEAST_ROWS), levels_db.shape[1]), _UNSEEN, np.uint32)
        pixels[: len(rows)][seen] = _COLOURS[shades]
        for place, row in enumerate(rows):
            if row.held_hz:
                edges = np.searchsorted(row.frequency_hz, row.held_hz) - [0, 1]
                pixels[place, edges.clip(0, pixels.shape[1] - 1)] = _HELD
        return pixels, (
            f"The last {rows[0].time_s - rows[-1].time_s:.0f} s, newest on top, over "
            f"{high_db - low_db:.0f} dB. White lines bound the held channel. Grey was not seen."
        )

    def _paint_axis(self, painter: QtGui.QPainter, plot: QtCore.QRect) -> None:
        axis_hz, advance = self._rows[0].frequency_hz, self.fontMetrics().horizontalAdvance
        steps_hz, scale = np.diff(axis_hz), plot.width() / len(axis_hz)
        cuts = np.flatnonzero(steps_hz > 1.5 * steps_hz.min()) + 1
        for cut in cuts:
            gap = QtCore.QRectF(cut * scale - 1, plot.top(), 2, plot.height())
            painter.fillRect(gap, self.palette().window())
        room_hz, free = advance("0000.00 MHz  ") / scale * np.median(steps_hz), 0.0
        for span_hz in np.split(axis_hz, cuts):
            for tick_hz in _ticks(span_hz[0], span_hz[-1], room_hz):
                x = float(np.interp(tick_hz, axis_hz, range(len(axis_hz))) + 0.5) * scale
                label = hertz(tick_hz)
                left = x - advance(label) / 2
                if free <= left <= plot.width() - advance(label):
                    free = left + advance(label + " ")
                    painter.drawLine(QtCore.QLineF(x, plot.bottom(), x, plot.bottom() + _TICK))
                    painter.drawText(QtCore.QPointF(left, self.height() - _TICK), label)


def _ticks(low_hz: float, high_hz: float, room_hz: float) -> Iterator[float]:
    """Round frequencies at least `room_hz` apart, or the middle of a span that holds none."""
    decade = 10 ** math.floor(math.log10(room_hz))
    step_hz = next(m * decade for m in (1, 2, 5, 10) if m * decade >= room_hz)
    numbers = range(math.ceil(low_hz / step_hz), math.floor(high_hz / step_hz) + 1)
    if not numbers:
        yield round((low_hz + high_hz) / 2 / decade, 2) * decade
    yield from (number * step_hz for number in numbers)
