"""The Qt display of the bands."""

from recency.blocks.support.band_chart import BandChart, ChartData
from recency.blocks.support.display import DisplayBlock


class RecencyBandDisplay(DisplayBlock):
    """Shows the `summary` messages of a source, sensor or policy block in its `widget`."""

    def __init__(self, title: str = "") -> None:
        super().__init__("recency_band_display", BandChart(title))
        self._latest: ChartData | None = None
        self._listen("summary", ChartData, self._keep)

    def _keep(self, status: ChartData) -> None:
        self._latest = status

    def _redraw(self) -> None:
        self.widget.show_status(self._latest, self._running)
