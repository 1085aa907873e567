"""The main window: it lays out the panels and views, and owns the state and the worker."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent, QGuiApplication
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QMainWindow,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

import pointproc as pp
from pointproc.cli.options import ReadFlags, SelectionFlags
from pointproc.io.files import EXAMPLE_THRESHOLD
from pointproc_gui.controller import Controller
from pointproc_gui.menus import build_menus
from pointproc_gui.panels.data import DataPanel
from pointproc_gui.panels.model import ModelPanel
from pointproc_gui.panels.optimizer import OptimizerPanel
from pointproc_gui.state import State, watch
from pointproc_gui.theme import system_theme
from pointproc_gui.views.fit.view import FitView
from pointproc_gui.widgets.banner import Banner
from pointproc_gui.widgets.splitter import GAP
from pointproc_gui.widgets.status import StatusLine
from pointproc_gui.worker import Worker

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

        self.data_panel = DataPanel(self.state)
        self.model_panel = ModelPanel(self.state)
        self.optimizer_panel = OptimizerPanel(self.state)
        self.fit_view = FitView(self.state)
        self.banner = Banner(self.state)
        self.status = StatusLine(self.state)
        self._lay_out()
        build_menus(self)

        self.state.open_requested.connect(self.ask_for_file)
        watch(self._show_title, self.state.inputs)
        self.optimizer_panel.fit.setFocus()

    def start(self) -> None:
        """Start the worker. Until then, requests only queue up."""
        self.worker.start()

    def open_file(
        self,
        path: Path,
        reading: ReadFlags | None = None,
        selection: SelectionFlags | None = None,
        model: str | None = None,
    ) -> None:
        self.controller.open(lambda: (reading or ReadFlags()).read(path), selection, model)

    def open_example(self, selection: SelectionFlags | None = None, model: str = "etas") -> None:
        opening = selection or SelectionFlags(min_magnitude=EXAMPLE_THRESHOLD)
        self.controller.open(pp.example_catalog, opening, model)

    def ask_for_file(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Open a catalog")
        if path:
            self.open_file(Path(path))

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

        views = _box(QVBoxLayout(), self.fit_view, self.banner)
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

    def _show_title(self) -> None:
        catalog = self.state.inputs.value.catalog
        self.setWindowTitle(f"{catalog.name} – Pointproc" if catalog else "Pointproc")


def _box(layout: QVBoxLayout | QHBoxLayout, *widgets: QWidget) -> QVBoxLayout | QHBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(GAP)
    for widget in widgets:
        layout.addWidget(widget)
    return layout
