"""Rows and columns of cards that the user can resize."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QSplitter, QVBoxLayout, QWidget

GAP = 6


class View(QWidget):
    """A page of the window, filled by one arrangement of cards."""

    def __init__(
        self, content: QWidget, footer: QWidget | None = None, header: QWidget | None = None
    ) -> None:
        super().__init__()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(GAP)
        if header:
            layout.addWidget(header)
        layout.addWidget(content, 1)
        if footer:
            layout.addWidget(footer)


def scrolled(content: QWidget) -> QScrollArea:
    """The content fills it, and scrolls only where there is too little room."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def across(*shares: tuple[QWidget, int]) -> QSplitter:
    return _split(Qt.Orientation.Horizontal, shares)


def down(*shares: tuple[QWidget, int]) -> QSplitter:
    return _split(Qt.Orientation.Vertical, shares)


def _split(orientation: Qt.Orientation, shares: tuple[tuple[QWidget, int], ...]) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=GAP, childrenCollapsible=False)
    for widget, _ in shares:
        splitter.addWidget(widget)
    splitter.setSizes(sizes := [1000 * share for _, share in shares])
    # Its real sizes mean nothing until it has been shown, so what was asked for is kept too.
    splitter.setProperty("chosen", sizes)
    splitter.splitterMoved.connect(lambda: splitter.setProperty("chosen", splitter.sizes()))
    splitter.splitterMoved.connect(lambda: splitter.setProperty("moved", True))
    return splitter
