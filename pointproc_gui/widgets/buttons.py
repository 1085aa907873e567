"""Buttons."""

from collections.abc import Callable

from PySide6.QtWidgets import QPushButton, QToolButton


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    result = QPushButton(text)
    result.setToolTip(tip)
    result.setAutoDefault(False)
    result.clicked.connect(lambda: action())
    return result


def small_button(text: str, action: Callable[[], object], tip: str = "") -> QToolButton:
    """One that fits in a card's title line."""
    result = QToolButton()
    result.setText(text)
    result.setToolTip(tip)
    result.setFixedHeight(result.fontMetrics().height() + 5)
    result.clicked.connect(lambda: action())
    return result
