"""The Back-test view: how the model would have forecast the catalog, step by step."""

from PySide6.QtWidgets import QComboBox

from pointproc.forecasting.backtest import RUNS
from pointproc.models.registry import MODELS
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.form import RunsForm, show_request
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import View

_FIELDS = {
    "start": ("From", "a third in", "The start of the first forecast"),
    "step": ("Step", "a fortieth", "The length of each forecast, such as 1 day"),
    "magnitude": ("Bet on M ≥", "automatic", "The event for the reliability plot and the score"),
}


class BacktestView(View):
    def __init__(self, state: State) -> None:
        self.form, self.grid = RunsForm(state, "Back-test"), FigureGrid(state)
        super().__init__(self.form.beside(self.grid))
        self._state, form = state, self.form
        self.against = form.row("Against", QComboBox(), "The reference model")
        self.against.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        for name, model in MODELS.items():
            self.against.addItem(model.title, name)
        for key, texts in _FIELDS.items():
            form.text(key, *texts)
        self.start = form.button("Back-test", self._start)
        self.start.setObjectName("primary")
        form.add_runs(RUNS)
        self.notes = form.row("", label(style="muted", wrap=True))
        show_request(state, "backtest", {"against": self.against, **form.fields})
        watch(self._show, state.fit, state.backtest)

    def _start(self) -> None:
        options = {key: self.form.typed(key) for key in _FIELDS}
        self._state.backtest.set(None)
        self._state.analysis_requested.emit(
            "backtest", options | {"against": self.against.currentData()}
        )

    def _show(self) -> None:
        fit, (test, figures) = self._state.fit.value, self._state.backtest.value or (None, [])
        self.start.setEnabled(bool(fit and fit.converged))
        self.notes.setText(" ".join(test.notes) if test else "")
        advice = "Back-test refits the model step by step, and forecasts each step from its past."
        self.grid.show_figures(figures, advice if fit else "Press Fit first, to choose the model.")
