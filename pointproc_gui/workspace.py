"""The window's middle: the sidebar, the steps and their views, which are built when needed."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from pointproc.analyses.contract import WORKSPACES
from pointproc.analyses.registry import ANALYSES
from pointproc_gui.sidebar import Sidebar
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.view_registry import make_view
from pointproc_gui.widgets.banner import Banner
from pointproc_gui.widgets.splitter import GAP, scrolled
from pointproc_gui.widgets.table import Table
from pointproc_gui.widgets.tabs import set_tabs
from pointproc_gui.widgets.verdict_line import VerdictLine

_SMALLEST_VIEW = (820, 440)  # Pixels. In less room the view scrolls.


def views_of(step: str) -> list[str]:
    return [*dict.fromkeys(each.view_title for each in ANALYSES.values() if each.step == step)]


class Workspace(QWidget):
    built = Signal(str)

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self.views: dict[str, QWidget] = {}
        self._last: dict[
            str, str
        ] = {}  # The analysis last on show in each workspace, step and view.
        self.switcher = self._bar("workspaces", "Workspace")
        self.steps, self.tabs = self._bar("steps", "Step"), self._bar("views", "View")
        self.sidebar, self._stack = Sidebar(state), QStackedWidget()
        self.banner, self.verdict = Banner(state), VerdictLine(state)
        self._stack.setMinimumSize(*_SMALLEST_VIEW)
        area = scrolled(self._stack)
        row, column = QHBoxLayout(self), QVBoxLayout()
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(GAP)
        column.setSpacing(GAP // 2)
        row.addWidget(self.sidebar)
        row.addLayout(column, 1)
        for widget in (self.steps, self.tabs, area, self.verdict, self.banner):
            column.addWidget(widget, widget is area)
        watch(self._show, state.analysis)

    def view(self, title: str) -> QWidget:
        if title not in self.views:
            view = self.views[title] = make_view(self._state, title)
            self._stack.addWidget(view)
            for table in view.findChildren(Table):
                table.offer_export(self._state)
            self.built.emit(title)
        return self.views[title]

    def go_to(self, level: str, name: str) -> None:
        """To where the user last was in a workspace, step or view, or else to its start."""
        first = next(key for key in ANALYSES if _place(key)[level] == name)
        self._state.analysis.set(self._last.get(f"{level}:{name}", first))

    def turn_view(self, by: int) -> None:
        """Through the views of all the workspace's steps."""
        titles = [title for step in WORKSPACES[self._state.workspace] for title in views_of(step)]
        self.go_to("views", titles[(titles.index(self._state.view) + by) % len(titles)])

    def _bar(self, level: str, name: str) -> QTabBar:
        bar = QTabBar(drawBase=False, expanding=False)
        bar.setObjectName(level)
        bar.setAccessibleName(name)
        bar.currentChanged.connect(lambda index: self.go_to(level, bar.tabText(index)))
        return bar

    def _show(self) -> None:
        state, place = self._state, _place(self._state.analysis.value)
        self._last |= {f"{level}:{name}": state.analysis.value for level, name in place.items()}
        choices = [[*WORKSPACES], [*WORKSPACES[state.workspace]], views_of(place["steps"])]
        for bar, names in zip((self.switcher, self.steps, self.tabs), choices, strict=True):
            set_tabs(bar, names, names.index(place[bar.objectName()]))
            if bar is not self.switcher:
                bar.setVisible(len(names) > 1)
        self._stack.setCurrentWidget(self.view(state.view))


def _place(name: str) -> dict[str, str]:
    step = ANALYSES[name].step
    workspace = next(title for title, steps in WORKSPACES.items() if step in steps)
    return {"workspaces": workspace, "steps": step, "views": ANALYSES[name].view_title}
