"""A view of one or more analyses, with a tab for each and for its further figures."""

from PySide6.QtWidgets import QStackedWidget, QTabBar

from pointproc.analyses.registry import ANALYSES
from pointproc_gui.general.page import AnalysisPage
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.widgets.splitter import View
from pointproc_gui.widgets.tabs import set_tabs


class AnalysisView(View):
    def __init__(self, state: State, pages: dict[str, AnalysisPage]) -> None:
        self.tabs, self._stack = QTabBar(drawBase=False, expanding=False), QStackedWidget()
        super().__init__(self._stack, header=self.tabs)
        self._state, self._entries = state, list[tuple[str, str]]()
        self.pages = pages
        for page in self.pages.values():
            self._stack.addWidget(page)
        self.tabs.setAccessibleName("Page")
        self.tabs.currentChanged.connect(self._on_tab)
        watch(self._show, state.analysis, state.revision, state.tree)

    def _on_tab(self, index: int) -> None:
        name, sheet = self._entries[index]
        self.pages[name].show_sheet(sheet)
        self._state.analysis.set(name)

    def _show(self) -> None:
        if (name := self._state.analysis.value) not in self.pages:
            return
        entries = [
            (key, s) for key, page in self.pages.items() for s in ("", *page.page.more_figures)
        ]
        self._entries, entry = entries, (name, self.pages[name].sheet)
        titles = [sheet or ANALYSES[key].title for key, sheet in entries]
        set_tabs(self.tabs, titles, entries.index(entry if entry in entries else (name, "")))
        self.tabs.setVisible(len(entries) > 1)
        self._stack.setCurrentWidget(self.pages[name])
