"""A run that follows the sliders, the law of its clusters' length, and a recovery study."""

from PySide6.QtWidgets import QSpinBox, QTabWidget

from pointproc.text import number_text
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.views.simulate.controls import Controls
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.form import show_request
from pointproc_gui.widgets.labels import ElidedLabel, label
from pointproc_gui.widgets.splitter import View, down
from pointproc_gui.widgets.table import TextTable

_HEADERS = [
    ("", ""),
    ("true", ""),
    ("median", "Of the estimates. Unlike their mean, it does not mind a few that ran away"),
    ("bias", "The mean estimate less the truth"),
    ("spread", "The standard deviation of the estimates"),
    ("coverage", "The share of 95% Wald intervals that hold the truth"),
]


class SimulateView(View):
    def __init__(self, state: State) -> None:
        self.controls, self.pages = Controls(state), QTabWidget()
        super().__init__(self.controls.beside(self.pages))
        self._state = state
        self.grid, self.squeeze, self.estimates = (FigureGrid(state) for _ in range(3))
        card = Card("Estimates from many runs")
        self.note, self.table = ElidedLabel("muted"), TextTable("Recovery", padding=40)
        self.runs = QSpinBox(minimum=2, maximum=100_000, value=200, singleStep=100)
        self.runs.setAccessibleName("Runs")
        self.start = button("Simulate and fit", self._study)
        card.header.addWidget(self.note, 1)
        for widget in (label("runs"), self.runs, self.start):
            card.header.addWidget(widget)
        card.body.addWidget(self.table)
        self.pages.addTab(self.grid, "One run")
        self.pages.addTab(self.squeeze, "Cluster length")
        self.pages.addTab(down((card, 30), (self.estimates, 70)), "Recovery study")
        self.pages.currentChanged.connect(self._show_run)
        show_request(state, "recovery", {"runs": self.runs})
        watch(self._show_run, state.preview)
        watch(self._show_study, state.recovery)

    def _study(self) -> None:
        self._state.analysis_requested.emit("recovery", {"runs": self.runs.value()})

    def _show_run(self) -> None:
        preview = self._state.preview.value
        if self.pages.currentWidget() is self.squeeze:
            self.squeeze.show_figures(
                [preview.cluster_length] if preview else [], "The run appears here."
            )
        else:
            self.grid.show_figures(preview.figures if preview else [], "The run appears here.")

    def _show_study(self) -> None:
        study, figures = self._state.recovery.value or (None, [])
        rows = []
        for figure, name in zip(figures, study.truth if study else (), strict=True):
            assert study
            numbers = (
                number_text(of[name], 3)
                for of in (study.truth, study.median, study.bias, study.spread)
            )
            rows.append([figure.title, *numbers, f"{study.coverage[name]:.0%}"])
        self.table.show_rows(_HEADERS, rows)
        self.note.setText(" ".join(study.notes) if study else "")
        advice = "Press Simulate and fit, to see how well these parameters can be estimated."
        self.estimates.show_figures(figures, advice)
