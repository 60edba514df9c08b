"""The widget of the band display: a row for each band."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from PyQt5 import QtCore, QtGui, QtWidgets

from recency.blocks.support.learning import RECENT_SLOTS
from recency.blocks.support.messages import finite
from recency.reports.answer import percent
from recency.reports.labels import name_and_centre
from recency.sensing.results import BandSummary

_MOST_ROWS = 40
_GAP = 6
# Okabe and Ito's colours, which the colour-blind can tell apart.
_VERDICT_COLOURS = {True: "#009e73", False: "#d55e00", None: "#999999"}
_INDEX_COLOUR = "#0072b2"
_LEFT = QtCore.Qt.AlignLeft | QtCore.Qt.AlignVCenter
_RIGHT = QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter


@dataclass(frozen=True)
class ChartData:
    """The part of a `summary` message that is shown."""

    policy: str
    slots: int
    idle_fraction: float | None
    best_band: int | None
    current_band: int | None
    bands: tuple[BandSummary, ...]
    recent_band: tuple[int, ...] = ()
    recent_idle: tuple[bool | None, ...] = ()
    error: str | None = None
    ranking: tuple[int, ...] = ()
    tied: tuple[int, ...] = ()
    confidence: str | None = None
    held_band: int | None = None


class BandChart(QtWidgets.QWidget):
    """A line on the run as a whole, over the rows of the bands.

    Attributes:
        headline: The QLabel with that line.
    """

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = f"{title}: " if title else ""
        self.headline = QtWidgets.QLabel(f"{self._title}Waiting for the first slot.")
        self.headline.setTextFormat(QtCore.Qt.PlainText)
        self.headline.setWordWrap(True)
        self._rows = _Rows()
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(self.headline)
        layout.addWidget(self._rows, stretch=1)

    def show_status(self, status: ChartData | None, running: bool) -> None:
        """Redraw, if there is news."""
        if status:
            self.headline.setText(self._title + _headline(status, running))
            self._rows.show_status(status)


def _headline(status: ChartData, running: bool) -> str:
    text = f"{status.slots:,} slots of {status.policy}"
    if status.idle_fraction is not None:
        text += f", {status.idle_fraction:.1%} idle"
    names = {band.band: f"band {band.band}, {name_and_centre(band)}" for band in status.bands}
    if status.best_band in names:
        tied = f"tied with {len(status.tied)} more"
        sure = tied if status.confidence == "tied" else status.confidence
        text += f". Best: {names[status.best_band]}" + (f" ({sure})." if sure else ".")
    else:
        text += ". No band is usable."
    if status.held_band in names and status.held_band != status.best_band:
        text += f" Held: {names[status.held_band]}."
    if len(status.bands) > _MOST_ROWS:
        text += f" The best {_MOST_ROWS} of {len(status.bands)} bands are shown."
    if status.error:
        return f"{text} Failed: {status.error}"
    return text if running else f"{text} Finished."


def _label(band: BandSummary) -> str:
    remark = " (excluded)" if band.excluded else " (unsure)" if band.unsure else ""
    return f"{band.band}   {name_and_centre(band)}{remark}"


class _Rows(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._status: ChartData | None = None
        self._shown: list[BandSummary] = []
        self._ranks: dict[int | None, int] = {}

    def show_status(self, status: ChartData) -> None:
        if status is self._status:
            return
        self._ranks = {band: rank for rank, band in enumerate(status.ranking, 1)}
        ranks = self._ranks | {status.held_band: 0}
        ranked = sorted(status.bands, key=lambda band: ranks.get(band.band, math.inf))
        self._status, self._shown = status, sorted(ranked[:_MOST_ROWS], key=lambda b: b.band)
        self.setMinimumSize(640, (len(self._shown) + 1) * (self.fontMetrics().height() + 3))
        self.update()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(900, self.minimumHeight() * 9 // 8)

    def paintEvent(self, event: object) -> None:
        if not self._status or not self._shown:
            return
        painter = QtGui.QPainter(self)
        height = min(self.height() / (len(self._shown) + 1), 2.0 * self.fontMetrics().height())
        self._paint_heads(painter, self._cells(0, height))
        top_index = max(finite(band.index) or 0.0 for band in self._shown)
        for row, band in enumerate(self._shown, 1):
            cells = self._cells(row * height, height)
            self._paint_band(painter, cells, band, self._status, max(top_index, 1.0))
        painter.end()

    def _cells(self, top: float, height: float) -> list[QtCore.QRectF]:
        """The marker, label, rank, readings, occupancy, index and history."""
        advance = self.fontMetrics().horizontalAdvance
        label = min(max(advance(_label(band)) for band in self._shown), self.width() / 3)
        widths = [advance("held") + 2 * _GAP, label + _GAP]
        widths += [advance(widest) + 2 * _GAP for widest in ("rank", "0,000,000")]
        rest = self.width() - sum(widths)
        cells, left = [], 0.0
        for width in (*widths, 0.3 * rest, 0.14 * rest, 0.56 * rest):
            cells.append(QtCore.QRectF(left, top + 1, width - _GAP, height - 2))
            left += width
        return cells

    def _paint_heads(self, painter: QtGui.QPainter, cells: list[QtCore.QRectF]) -> None:
        heads = (
            "",
            "band",
            "rank",
            "readings",
            "  occupancy",
            "  index",
            f"last {RECENT_SLOTS} slots",
        )
        for cell, head in zip(cells, heads, strict=True):
            painter.drawText(cell, _RIGHT if head in ("rank", "readings") else _LEFT, head)
        key = cells[-1]
        painter.save()
        for word, verdict in (("no reading", None), ("busy", False), ("idle", True)):
            painter.setPen(QtGui.QColor(_VERDICT_COLOURS[verdict]))
            painter.drawText(key, _RIGHT, word)
            key = key.adjusted(0, 0, -self.fontMetrics().horizontalAdvance(word) - 2 * _GAP, 0)
        painter.restore()

    def _paint_band(
        self,
        painter: QtGui.QPainter,
        cells: list[QtCore.QRectF],
        band: BandSummary,
        status: ChartData,
        top_index: float,
    ) -> None:
        marker, label, rank, readings, share, index, history = cells
        if band.band == status.held_band:
            painter.fillRect(
                marker.united(readings), _faint(self.palette().highlight().color(), 70)
            )
            painter.drawText(marker, QtCore.Qt.AlignCenter, "held")
        elif band.band == status.current_band:
            painter.drawText(marker, QtCore.Qt.AlignCenter, "now")
        painter.drawText(label, _LEFT, _label(band))
        painter.drawText(rank, _RIGHT, str(self._ranks.get(band.band, "")))
        painter.drawText(readings, _RIGHT, f"{band.readings:,}")
        self._paint_bar(painter, share, band.occupancy, 1.0, percent, _VERDICT_COLOURS[False])
        low, high = finite(band.occupancy_low), finite(band.occupancy_high)
        if low is not None and high is not None:
            left, width = share.left() + low * share.width(), (high - low) * share.width()
            interval = QtCore.QRectF(left, share.bottom() - 2, max(width, 1.0), 2)
            painter.fillRect(interval, self.palette().text())
        self._paint_bar(painter, index, band.index, top_index, "{:.3f}".format, _INDEX_COLOUR)
        painter.fillRect(history, self.palette().base())
        step = history.width() / RECENT_SLOTS
        recent = list(zip(status.recent_band, status.recent_idle, strict=False))[-RECENT_SLOTS:]
        for age, (number, idle) in enumerate(reversed(recent), 1):
            if number == band.band:
                left = history.right() - age * step
                mark = QtCore.QRectF(left, history.top(), max(step, 1.0), history.height())
                painter.fillRect(mark, QtGui.QColor(_VERDICT_COLOURS[idle]))

    def _paint_bar(
        self,
        painter: QtGui.QPainter,
        cell: QtCore.QRectF,
        value: float | None,
        full: float,
        form: Callable[[float], str],
        colour: str,
    ) -> None:
        painter.fillRect(cell, self.palette().base())
        if value is not None:
            bar = QtCore.QRectF(cell)
            bar.setWidth(cell.width() * min(1.0, max(0.0, value / full)))
            painter.fillRect(bar, _faint(QtGui.QColor(colour), 120))
            painter.drawText(cell.adjusted(_GAP, 0, 0, 0), _LEFT, form(value))


def _faint(colour: QtGui.QColor, alpha: int) -> QtGui.QColor:
    colour.setAlpha(alpha)
    return colour
