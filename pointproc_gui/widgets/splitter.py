"""Rows and columns of cards that the user can resize."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

GAP = 6


def across(*shares: tuple[QWidget, int]) -> QSplitter:
    return _split(Qt.Orientation.Horizontal, shares)


def down(*shares: tuple[QWidget, int]) -> QSplitter:
    return _split(Qt.Orientation.Vertical, shares)


def _split(orientation: Qt.Orientation, shares: tuple[tuple[QWidget, int], ...]) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=GAP, childrenCollapsible=False)
    for widget, _ in shares:
        splitter.addWidget(widget)
    splitter.setSizes([1000 * share for _, share in shares])
    return splitter
