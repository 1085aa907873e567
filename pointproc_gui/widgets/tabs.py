"""Tab bars that follow the state."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QTabBar


def set_tabs(bar: QTabBar, titles: Sequence[str], current: int | None = None) -> None:
    """Without a signal, which would take the change for the user's."""
    with QSignalBlocker(bar):
        if [*titles] != [bar.tabText(index) for index in range(bar.count())]:
            while bar.count():
                bar.removeTab(0)
            for title in titles:
                bar.addTab(title)
        if current is not None:
            bar.setCurrentIndex(current)
