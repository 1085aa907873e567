"""The window's size, and each view's splitters and pages."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from pointproc.project.viewing import Layout, ViewLayout
from pointproc_gui.workspace import Workspace

_LARGEST = 10**6  # Pixels.


class Arrangement:
    """A view that is not yet built gets its layout when it is."""

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        self._window, self._views = window, workspace.views
        self._waiting: dict[str, ViewLayout] = {}
        workspace.built.connect(self._apply)

    def capture(self) -> Layout:
        views = dict(self._waiting)
        for name, view in self._views.items():
            sizes = [each.property("chosen") or [] for each in view.findChildren(QSplitter)]
            pages = [each.currentIndex() for each in view.findChildren(QTabWidget)]
            views[name] = ViewLayout([[*map(int, each)] for each in sizes], pages)
        return Layout((self._window.width(), self._window.height()), views)

    def restore(self, layout: Layout) -> None:
        window, self._waiting = self._window, dict(layout.views)
        if layout.size and not (window.isMaximized() or window.isFullScreen()):
            size = QSize(*(min(max(side, 0), _LARGEST) for side in layout.size))
            window.resize(size.boundedTo(window.screen().availableSize().expandedTo(window.size())))
        for name in self._views:
            self._apply(name)

    def _apply(self, name: str) -> None:
        """A view that a later release has rearranged keeps its usual layout."""
        view, saved = self._views[name], self._waiting.pop(name, ViewLayout())
        splitters, tabs = view.findChildren(QSplitter), view.findChildren(QTabWidget)
        if [each.count() for each in splitters] == [*map(len, saved.splitters)]:
            for splitter, sizes in zip(splitters, saved.splitters, strict=True):
                if sizes != splitter.property("chosen"):
                    splitter.setProperty(
                        "chosen", sizes := [min(max(s, 1), _LARGEST) for s in sizes]
                    )
                    splitter.setProperty("moved", True)
                    splitter.setSizes(sizes)
        if len(tabs) == len(saved.pages):
            for bar, page in zip(tabs, saved.pages, strict=True):
                bar.setCurrentIndex(min(max(page, 0), bar.count() - 1))
