"""The main window: it lays out the panels and views, and owns the state and the worker."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QHBoxLayout,
    QMainWindow,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from pointproc_gui.analyses import Analyses
from pointproc_gui.controller import Controller
from pointproc_gui.explorer import Explorer
from pointproc_gui.files import Files
from pointproc_gui.history import History
from pointproc_gui.menus import build_menus
from pointproc_gui.panels.data import DataPanel
from pointproc_gui.panels.model import ModelPanel
from pointproc_gui.panels.optimizer import OptimizerPanel
from pointproc_gui.state import State, watch
from pointproc_gui.theme import system_theme
from pointproc_gui.views.backtest import BacktestView
from pointproc_gui.views.catalog.view import CatalogView
from pointproc_gui.views.clusters import ClustersView
from pointproc_gui.views.compare import CompareView
from pointproc_gui.views.diagnostics import DiagnosticsView
from pointproc_gui.views.fit.view import FitView
from pointproc_gui.views.forecast import ForecastView
from pointproc_gui.views.magnitudes.view import MagnitudesView
from pointproc_gui.views.missing import MissingView
from pointproc_gui.views.race import RaceView
from pointproc_gui.views.scans import ScansView
from pointproc_gui.views.score import ScoreView
from pointproc_gui.views.simulate.view import SimulateView
from pointproc_gui.views.uncertainty import UncertaintyView
from pointproc_gui.widgets.banner import Banner
from pointproc_gui.widgets.splitter import GAP
from pointproc_gui.widgets.status import StatusLine
from pointproc_gui.worker import Worker

_VIEWS: dict[str, Callable[[State], QWidget]] = {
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
    "Forecast": ForecastView,
    "Back-test": BacktestView,
    "Score": ScoreView,
}
_SIZE = (1366, 740)
_SIDEBAR_CHARACTERS = 34


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.state = State(self)
        self.state.theme.set(system_theme())
        watch(self._apply_theme, self.state.theme)
        self.worker = Worker(self)
        self.controller = Controller(self.state, self.worker)
        self.history = History(self.state)
        self.files = Files(self, self.state, self.worker, self.controller)
        Explorer(self.state, self.worker)
        Analyses(self.state, self.worker)

        self.data_panel = DataPanel(self.state)
        self.model_panel = ModelPanel(self.state)
        self.optimizer_panel = OptimizerPanel(self.state)
        self.tabs = QTabWidget()
        self._views: dict[str, QWidget] = {}
        for name in _VIEWS:
            self.tabs.addTab(QWidget(), name)
        self.tabs.currentChanged.connect(lambda i: self.state.view.set(self.tabs.tabText(i)))
        watch(self._show_view, self.state.view)
        self.banner = Banner(self.state)
        self.status = StatusLine(self.state)
        self._lay_out()
        build_menus(self)

        self.setAcceptDrops(True)
        self._builder = QTimer(self, interval=400)
        self._builder.timeout.connect(self._build_another_view)
        watch(self._show_title, self.state.inputs)
        self.optimizer_panel.fit.setFocus()

    def start(self) -> None:
        """Start the worker. Until then, requests only queue up."""
        self.worker.start()
        self._builder.start()

    def view(self, name: str) -> Any:
        """Only the first view is built at the start, to keep that quick."""
        page = self.tabs.widget(list(_VIEWS).index(name))
        if name not in self._views and page:
            self._views[name] = _VIEWS[name](self.state)
            _box(QVBoxLayout(page), self._views[name])
        return self._views[name]

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1:
            self.files.open(Path(paths[0]))
        else:
            self.state.error.set("Drop one file at a time.")

    def closeEvent(self, event: QCloseEvent) -> None:
        self.controller.stop()
        self.worker.close()
        super().closeEvent(event)

    def _lay_out(self) -> None:
        panels = QWidget()
        column = _box(QVBoxLayout(panels), self.data_panel, self.model_panel, self.optimizer_panel)
        column.setStretch(1, 1)
        sidebar = QScrollArea(widgetResizable=True)
        sidebar.setWidget(panels)
        sidebar.setFrameShape(QFrame.Shape.NoFrame)
        sidebar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        sidebar.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        sidebar.setFixedWidth(_SIDEBAR_CHARACTERS * self.fontMetrics().horizontalAdvance("n"))

        views = _box(QVBoxLayout(), self.tabs, self.banner)
        views.setStretch(0, 1)
        centre = QWidget()
        row = _box(QHBoxLayout(centre), sidebar)
        row.addLayout(views, 1)
        row.setContentsMargins(GAP, GAP, GAP, 0)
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
        waiting = [name for name in _VIEWS if name not in self._views]
        if not waiting:
            self._builder.stop()
        elif self.worker.idle and not self.state.dragging.value:
            self.view(waiting[0]).ensurePolished()

    def _show_view(self) -> None:
        self.view(self.state.view.value)
        self.tabs.setCurrentIndex(list(_VIEWS).index(self.state.view.value))

    def _show_title(self) -> None:
        catalog = self.state.inputs.value.catalog
        self.setWindowTitle(f"{catalog.name} – Pointproc" if catalog else "Pointproc")


def _box(layout: QVBoxLayout | QHBoxLayout, *widgets: QWidget) -> QVBoxLayout | QHBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(GAP)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
