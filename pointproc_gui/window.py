"""The main window: it lays out the panels and views, and owns the state and the worker."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QApplication, QMainWindow, QVBoxLayout, QWidget

from pointproc.analyses.contract import WORKSPACES
from pointproc.analyses.registry import lineage
from pointproc.numerics.jit import fill_cache
from pointproc_gui.files import SAVE, Files
from pointproc_gui.history import History
from pointproc_gui.live.controller import Controller
from pointproc_gui.loading import open_example_if_empty
from pointproc_gui.menus import build_menus
from pointproc_gui.projects.autosave import Autosave
from pointproc_gui.projects.layout import Arrangement
from pointproc_gui.projects.saving import Projects
from pointproc_gui.runner import Runner
from pointproc_gui.sharing import EXPORT, Sharing
from pointproc_gui.state import MAIN_WORKSPACE, State
from pointproc_gui.theme import first_theme
from pointproc_gui.values import watch
from pointproc_gui.widgets.splitter import GAP
from pointproc_gui.widgets.status import StatusLine
from pointproc_gui.worker import Worker
from pointproc_gui.workspace import Workspace, views_of

_SIZE = (1366, 740)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.worker = Worker(self)
        state = self.state = State(self, self.worker)
        state.theme.set(first_theme())
        watch(self._apply_theme, state.theme)
        self.controller, self.history = Controller(state), History(state)
        Runner(state)
        self.workspace, self.status = Workspace(state), StatusLine(state)
        self.projects = Projects(self, state, self.controller, Arrangement(self, self.workspace))
        self.projects.opened.connect(self.history.clear)
        self.autosave = Autosave(state, self.worker, self.projects)
        self.files = Files(self, state, self.projects)
        self.sharing = Sharing(self, state, self.projects)
        self._may_close = False
        self._lay_out()
        build_menus(self, self)

        self.setAcceptDrops(True)
        self._preparer = QTimer(self, interval=400)
        self._preparer.timeout.connect(self._prepare_for_later)
        watch(self._on_navigation, state.analysis, state.tree, state.project_path, state.unsaved)
        state.presenting.changed.connect(self._present)
        self.workspace.sidebar.buttons.fit.setFocus()

    def start(self) -> None:
        """Start the worker. Until then, requests only queue up."""
        self.worker.start()
        self._preparer.start()

    def view(self, title: str) -> Any:
        return self.workspace.view(title)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1:
            self.files.open_any(Path(paths[0]))
        else:
            self.state.error.set("Drop one file at a time.")

    def shut_down(self, keep_autosave: bool = False) -> None:
        """Close without asking."""
        self._may_close = True
        self._preparer.stop()
        self.controller.stop()
        self.worker.close()
        self.autosave.end(keep_autosave)
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        is_writing = self.sharing.waiting_reports or self.worker.has_job(EXPORT, SAVE)
        if not self._may_close and is_writing:
            self.state.notice.set("Closing once the files are written.")
            QTimer.singleShot(100, self, self.close)
        elif not self._may_close:
            self.projects.before_leaving(self.shut_down)
        event.setAccepted(self._may_close)

    def _lay_out(self) -> None:
        switcher = self.workspace.switcher
        # A native menu bar, as on macOS, has no corner.
        column = QVBoxLayout(centre := QWidget())
        if self.menuBar().isNativeMenuBar():
            column.addWidget(switcher, alignment=Qt.AlignmentFlag.AlignRight)
        else:
            self.menuBar().setCornerWidget(switcher)
        column.setContentsMargins(GAP, GAP // 2, GAP, 0)
        column.setSpacing(GAP)
        column.addWidget(self.autosave)
        column.addWidget(self.workspace, 1)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        self.resize(*_SIZE)
        if QGuiApplication.platformName() != "offscreen":  # Whose screen is a small pretence.
            screen = QGuiApplication.primaryScreen().availableSize()
            self.resize(self.size().expandedTo(screen * 0.8).boundedTo(screen - QSize(0, 30)))

    def _apply_theme(self) -> None:
        theme = self.state.theme.value
        QApplication.setPalette(theme.palette())
        self.setStyleSheet(theme.style_sheet())

    def _prepare_for_later(self) -> None:
        """Once the first data are on show: build the other views, and compile every stage."""
        if not self.worker.idle or self.state.dragging.value:
            return
        titles = (title for step in WORKSPACES[MAIN_WORKSPACE] for title in views_of(step))
        if unbuilt := next((title for title in titles if title not in self.workspace.views), None):
            self.view(unbuilt).ensurePolished()
        if fill_cache() and not unbuilt:
            self._preparer.stop()

    def _on_navigation(self) -> None:
        state = self.state
        if state.analysis.value != "lesson":
            state.presenting.set(False)
        open_example_if_empty(state)
        data = state.tree.value.current.get(lineage(state.analysis.value)[-1])
        name = state.work.label(data) if data else ""
        name = state.project_path.value.name if state.project_path.value else name
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] – Pointproc" if name else "Pointproc[*]")
        self.setWindowModified(state.unsaved.value)

    def _present(self) -> None:
        if is_on := self.state.presenting.value:
            self.state.analysis.set("lesson")
        self.menuBar().setVisible(not is_on)
        self.workspace.switcher.setVisible(not is_on)
        full = Qt.WindowState.WindowFullScreen
        self.setWindowState(self.windowState() | full if is_on else self.windowState() & ~full)
