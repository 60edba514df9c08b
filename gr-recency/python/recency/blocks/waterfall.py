"""The Qt waterfall of a hopping receiver."""

from collections import deque

from recency.blocks.support.display import DisplayBlock
from recency.blocks.support.waterfall_chart import ROWS, Row, WaterfallChart


class RecencyWaterfall(DisplayBlock):
    """Shows the `spectrum` messages of a source or sensor block in its `widget`.

    Each tuning is drawn at its true frequency, where a stock waterfall draws all on one axis.
    """

    def __init__(self, title: str = "") -> None:
        super().__init__("recency_waterfall", WaterfallChart(title))
        self._new: deque[Row] = deque(maxlen=ROWS)
        self._listen("spectrum", Row, self._new.append)

    def _redraw(self) -> None:
        while self._new:
            self.widget.add(self._new.popleft())
