"""The main window: it lays out the panels and views, and owns the state and the worker."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QApplication,
    QMainWindow,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from pointproc_gui.analyses import aftershocks, fitted, lessons, patterns, waveforms
from pointproc_gui.analyses.runner import Analyses
from pointproc_gui.controller import Controller
from pointproc_gui.explorer import Explorer
from pointproc_gui.files import Files
from pointproc_gui.history import History
from pointproc_gui.keeping.autosave import Autosave
from pointproc_gui.keeping.layout import Arrangement
from pointproc_gui.keeping.projects import Projects
from pointproc_gui.menus import build_menus
from pointproc_gui.other_data import OtherData
from pointproc_gui.panels.data import DataPanel
from pointproc_gui.panels.model import ModelPanel
from pointproc_gui.panels.optimizer import OptimizerPanel
from pointproc_gui.panels.pattern import pattern_panels
from pointproc_gui.panels.waveform import waveform_panels
from pointproc_gui.sharing import Sharing
from pointproc_gui.state import MAIN_WORKSPACE, State, watch
from pointproc_gui.theme import system_theme
from pointproc_gui.views.aftershocks import AftershocksView
from pointproc_gui.views.backtest import BacktestView
from pointproc_gui.views.catalog.view import CatalogView
from pointproc_gui.views.clusters import ClustersView
from pointproc_gui.views.compare import CompareView
from pointproc_gui.views.diagnostics import DiagnosticsView
from pointproc_gui.views.fit.view import FitView
from pointproc_gui.views.forecast import ForecastView
from pointproc_gui.views.lesson import LessonView
from pointproc_gui.views.magnitudes.view import MagnitudesView
from pointproc_gui.views.missing import MissingView
from pointproc_gui.views.pattern import ParentsView, SamplerView, SummariesView
from pointproc_gui.views.race import RaceView
from pointproc_gui.views.scans import ScansView
from pointproc_gui.views.score import ScoreView
from pointproc_gui.views.simulate.view import SimulateView
from pointproc_gui.views.uncertainty.view import UncertaintyView
from pointproc_gui.views.waveform import ArrivalsView, DetectionsView, ExtractionView, SpectrumView
from pointproc_gui.widgets.banner import Banner
from pointproc_gui.widgets.splitter import GAP
from pointproc_gui.widgets.status import StatusLine
from pointproc_gui.widgets.workspace import Workspace
from pointproc_gui.worker import Lane, Worker

_WORKSPACES: dict[str, dict[str, Callable[[State], QWidget]]] = {
    MAIN_WORKSPACE: {
        "Fit": FitView,
        "Catalog": CatalogView,
        "Magnitudes": MagnitudesView,
        "Diagnostics": DiagnosticsView,
        "Compare": CompareView,
        "Uncertainty": UncertaintyView,
        "Scans": ScansView,
        "Race": RaceView,
        "Clusters": ClustersView,
        "Missing": MissingView,
        "Simulate": SimulateView,
        "Aftershocks": AftershocksView,
        "Forecast": ForecastView,
        "Back-test": BacktestView,
        "Score": ScoreView,
    },
    "Pattern": {"Summaries": SummariesView, "Sampler": SamplerView, "Parents": ParentsView},
    "Waveform": {
        "Arrivals": ArrivalsView,
        "Spectrum": SpectrumView,
        "Extraction": ExtractionView,
        "Detections": DetectionsView,
    },
    "Lessons": {"Lesson": LessonView},
}
_SIZE = (1366, 740)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.state = State(self)
        self.state.theme.set(system_theme())
        watch(self._apply_theme, self.state.theme)
        self.worker = Worker(self)
        self.controller = Controller(self.state, self.worker)
        self.history = History(self.state)
        Explorer(self.state, self.worker)
        OtherData(self.state, self.worker)
        modules = fitted, aftershocks, patterns, waveforms, lessons
        tables = (module.analyses(self.state) for module in modules)
        Analyses(
            self.state, self.worker, {name: a for table in tables for name, a in table.items()}
        )

        self.data_panel = DataPanel(self.state)
        self.model_panel = ModelPanel(self.state)
        self.optimizer_panel = OptimizerPanel(self.state)
        panels: dict[str, Callable[[], list[QWidget]]] = {
            MAIN_WORKSPACE: lambda: [self.data_panel, self.model_panel, self.optimizer_panel],
            "Pattern": lambda: pattern_panels(self.state),
            "Waveform": lambda: waveform_panels(self.state),
            "Lessons": list,
        }
        self.workspaces = {
            name: Workspace(self.state, panels[name], views) for name, views in _WORKSPACES.items()
        }
        arrangement = Arrangement(self, self.workspaces.values())
        self.projects = Projects(self, self.state, self.worker, self.controller, arrangement)
        self.autosave = Autosave(self.state, self.worker, self.projects)
        self.files = Files(self, self.state, self.worker, self.controller, self.projects)
        self.sharing = Sharing(self, self.state, self.worker, self.projects.snapshot)
        self._may_close = False
        self.switcher, self._stack = QTabBar(drawBase=False, expanding=False), QStackedWidget()
        self.banner = Banner(self.state)
        self.status = StatusLine(self.state)
        self._lay_out()
        watch(self._show_view, self.state.view)
        build_menus(self)

        self.setAcceptDrops(True)
        self._builder = QTimer(self, interval=400)
        self._builder.timeout.connect(self._build_another_view)
        watch(
            self._show_title,
            self.state.inputs,
            self.state.view,
            self.state.pattern,
            self.state.waveform,
            self.state.project_path,
            self.state.unsaved,
        )
        self.state.presenting.changed.connect(self._present)
        self.optimizer_panel.fit.setFocus()

    def start(self) -> None:
        """Start the worker. Until then, requests only queue up."""
        self.worker.start()
        self._builder.start()

    def view(self, name: str) -> Any:
        return next(space for space in self.workspaces.values() if name in space.names).view(name)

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
        self.controller.stop()
        self.worker.close()
        self.autosave.end(keep_autosave)
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        is_writing = self.sharing.waiting_reports or self.worker.has_job(Lane.EXPORT, Lane.SAVE)
        if not self._may_close and is_writing:
            self.state.notice.set("Closing once the files are written.")
            QTimer.singleShot(100, self, self.close)
        elif not self._may_close:
            self.projects.before_leaving(self.shut_down)
        event.setAccepted(self._may_close)

    def _lay_out(self) -> None:
        spaces = [*self.workspaces.values()]
        for name, workspace in self.workspaces.items():
            self.switcher.addTab(name)
            self._stack.addWidget(workspace)
        self.switcher.setAccessibleName("Workspace")
        self.switcher.setObjectName("workspaces")
        self.switcher.currentChanged.connect(lambda i: self.state.view.set(spaces[i].current))
        # A native menu bar, as on macOS, has no corner.
        column = QVBoxLayout(centre := QWidget())
        if self.menuBar().isNativeMenuBar():
            column.addWidget(self.switcher, alignment=Qt.AlignmentFlag.AlignRight)
        else:
            self.menuBar().setCornerWidget(self.switcher)
        column.setContentsMargins(GAP, GAP, GAP, 0)
        column.setSpacing(GAP)
        column.addWidget(self.autosave)
        column.addWidget(self._stack, 1)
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

    def _build_another_view(self) -> None:
        """While nothing else is going on, so that it does not add to a pause later."""
        if not (waiting := self.workspaces[MAIN_WORKSPACE].unbuilt):
            self._builder.stop()
        elif self.worker.idle and not self.state.dragging.value:
            self.view(waiting[0]).ensurePolished()

    def _show_view(self) -> None:
        if self.state.view.value != "Lesson":
            self.state.presenting.set(False)
        workspace = self.workspaces[self.state.workspace]
        workspace.show_view(self.state.view.value, self.banner)
        self._stack.setCurrentWidget(workspace)
        self.switcher.setCurrentIndex(self._stack.currentIndex())

    def _show_title(self) -> None:
        state = self.state
        others: dict[str, Any] = {"Pattern": state.pattern.value, "Waveform": state.waveform.value}
        name = getattr(others.get(state.workspace, state.inputs.value.catalog), "name", "")
        name = state.project_path.value.name if state.project_path.value else name
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] – Pointproc" if name else "Pointproc[*]")
        self.setWindowModified(state.unsaved.value)

    def _present(self) -> None:
        if is_on := self.state.presenting.value:
            self.state.view.set("Lesson")
        self.menuBar().setVisible(not is_on)
        self.switcher.setVisible(not is_on)
        full = Qt.WindowState.WindowFullScreen
        self.setWindowState(self.windowState() | full if is_on else self.windowState() & ~full)
