"""What the Qt blocks share."""

from PyQt5 import QtCore, QtWidgets

from recency.blocks.support.block import Block

_REFRESH_MS = 100


class DisplayBlock(Block):
    """Its handlers only keep what comes: a widget may be touched by Qt's own thread alone.

    Attributes:
        widget: The QWidget, to add to a layout.
    """

    def __init__(self, name: str, widget: QtWidgets.QWidget) -> None:
        super().__init__(name)
        self.widget = widget
        self._fitted_height = 0
        self._timer = QtCore.QTimer(widget)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_REFRESH_MS)

    def _redraw(self) -> None:
        raise NotImplementedError

    def _refresh(self) -> None:
        if not self._running:
            self._drain()  # At the end of a stream, the last message comes after our thread ends.
        # Before the redraw, so that Qt has had a turn to lay out what the last one changed.
        height = self.widget.minimumSizeHint().height()
        if self.widget.isVisible() and height > self._fitted_height:
            self._fitted_height = height
            _grow_window(self.widget)
        self._redraw()


def _grow_window(widget: QtWidgets.QWidget) -> None:
    """GRC puts its widgets in a scroll area, so its window opens tiny whatever they ask for."""
    window = widget.window()
    area = window.findChild(QtWidgets.QScrollArea)
    if area is not None and area.isAncestorOf(widget):
        wanted = area.widget().sizeHint().grownBy(window.layout().contentsMargins())
        window.resize(wanted.expandedTo(window.size()).boundedTo(window.screen().availableSize()))
