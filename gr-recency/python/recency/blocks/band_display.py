"""The Qt display of the bands."""

from PyQt5 import QtCore

from recency.blocks.support.band_chart import BandChart, ChartData
from recency.blocks.support.block import Block

_REFRESH_MS = 100


class RecencyBandDisplay(Block):
    """Shows the `summary` messages of a source, sensor or policy block.

    Attributes:
        widget: The QWidget, to add to a layout.
    """

    def __init__(self, title: str = "") -> None:
        super().__init__("recency_band_display")
        self.widget = BandChart(title)
        self._latest: ChartData | None = None
        self._running = False
        self._listen("summary", ChartData, self._keep)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_REFRESH_MS)

    def _keep(self, status: ChartData) -> None:
        """Only keep it: a widget may be touched by Qt's own thread alone."""
        self._latest = status

    def _resume(self) -> None:
        self._running = True

    def _pause(self) -> None:
        self._running = False

    def _refresh(self) -> None:
        if not self._running:
            self._drain()  # At the end of a stream, the last summary comes after our thread ends.
        self.widget.show_status(self._latest, self._running)
