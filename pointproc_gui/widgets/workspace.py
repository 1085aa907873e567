"""A column of panels beside tabs of views. Each is built when it is first shown."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from pointproc_gui.state import State
from pointproc_gui.widgets.splitter import GAP
from pointproc_gui.widgets.table import Table

_SIDEBAR_CHARACTERS = 34


class Workspace(QWidget):
    built = Signal(str)

    def __init__(
        self,
        state: State,
        panels: Callable[[], list[QWidget]],
        views: Mapping[str, Callable[[State], QWidget]],
    ) -> None:
        super().__init__()
        self._state, self._make_panels, self._makers = state, panels, views
        self.names, self.tabs = [*views], QTabWidget(tabBarAutoHide=True)
        self.panels: list[QWidget] = []
        self.views: dict[str, QWidget] = {}
        self._pages = {name: QWidget() for name in views}
        for name, page in self._pages.items():
            self.tabs.addTab(page, name)
        self.tabs.currentChanged.connect(lambda: state.view.set(self.current))
        self._row, self._column = _box(QHBoxLayout(self)), _box(QVBoxLayout(), self.tabs)
        self._column.setStretch(0, 1)
        self._row.addLayout(self._column, 1)

    @property
    def current(self) -> str:
        return self.names[self.tabs.currentIndex()]

    @property
    def unbuilt(self) -> list[str]:
        return [name for name in self.names if name not in self.views]

    def view(self, name: str) -> QWidget:
        if name not in self.views:
            self.views[name] = self._makers[name](self._state)
            _box(QVBoxLayout(self._pages[name]), self.views[name])
            for table in self.views[name].findChildren(Table):
                table.offer_export(self._state)
            self.built.emit(name)
        return self.views[name]

    def show_view(self, name: str, banner: QWidget) -> None:
        """The window's one banner goes under whichever views are on show."""
        if not self.panels and (panels := self._make_panels()):
            self._add_sidebar(panels)
        self.view(name)
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(self.names.index(name))
        if banner.parent() is not self:
            self._column.addWidget(banner)
            banner.setVisible(bool(self._state.error.value))

    def _add_sidebar(self, panels: list[QWidget]) -> None:
        self.panels = panels
        _box(QVBoxLayout(content := QWidget()), *panels).setStretch(min(1, len(panels) - 1), 1)
        sidebar = QScrollArea(widgetResizable=True)
        sidebar.setWidget(content)
        sidebar.setFrameShape(QFrame.Shape.NoFrame)
        sidebar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        sidebar.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        sidebar.setFixedWidth(_SIDEBAR_CHARACTERS * self.fontMetrics().horizontalAdvance("n"))
        self._row.insertWidget(0, sidebar)


def _box(layout: QVBoxLayout | QHBoxLayout, *widgets: QWidget) -> QVBoxLayout | QHBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(GAP)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
