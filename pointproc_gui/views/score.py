"""The Score view: the gambling score of a table of predictions."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from pointproc.forecasting.bets import RUNS
from pointproc.forecasting.figures import reliability, running_score
from pointproc.forecasting.gambling import COLUMNS
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.form import RunsForm
from pointproc_gui.widgets.labels import ElidedLabel, label
from pointproc_gui.widgets.splitter import View, down
from pointproc_gui.widgets.table import TextTable

_MOST_ROWS = 1000
_ADVICE = (
    "Open a table of predictions with the columns probability (or yes and no), reference and "
    "occurred.\n\nOr give start, end, min_magnitude and probability: the fit then sets the "
    "reference, and the catalog the outcome."
)


class ScoreView(View):
    def __init__(self, state: State) -> None:
        self.form, self.grid, bets = RunsForm(state, "Score"), FigureGrid(state), Card("Bets")
        super().__init__(self.form.beside(down((self.grid, 50), (bets, 50))))
        self._state = state
        self.open_button = self.form.button("Open predictions…", self._ask)
        self.open_button.setObjectName("primary")
        self.name = self.form.row("", ElidedLabel("muted"))
        self.form.add_runs(RUNS)
        self.verdict, self.notes = (
            label(style="heading", wrap=True),
            label(style="muted", wrap=True),
        )
        self.table = TextTable("Bets", padding=18)
        for widget in (self.verdict, self.notes, self.table):
            bets.body.addWidget(widget)
        watch(self._show, state.predictions, state.score)

    def _ask(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open predictions")[0]:
            self._state.predictions_requested.emit(Path(name))

    def _show(self) -> None:
        path, score = self._state.predictions.value, self._state.score.value
        self.name.setText(path.name if path else "")
        self.verdict.setText(score._verdict if score else "")
        notes = list(score.notes) if score else []
        if score and score.scores.size > _MOST_ROWS:
            notes.append(f"The table shows the first {_MOST_ROWS:,}; pointproc score prints all.")
        self.notes.setText(" ".join(notes))
        self.notes.setVisible(bool(notes))
        self.table.show_rows(
            [*(score._columns if score else COLUMNS).items()],
            score._rows(_MOST_ROWS) if score else [],
        )
        self.grid.show_figures([running_score(score), reliability(score)] if score else [], _ADVICE)
