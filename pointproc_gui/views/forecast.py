"""The Forecast view: a fan of counts and a table from the window's end, and return periods."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox

import pointproc as pp
from pointproc.catalog.times import duration_text
from pointproc.forecasting import returns
from pointproc.forecasting.figures import return_figure
from pointproc.forecasting.forecast import COLUMNS, WITHHELD, usual_horizon
from pointproc.forecasting.futures import Settings
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.alert import Alert
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.form import RunsForm
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import View, across, down
from pointproc_gui.widgets.table import TextTable


class ForecastView(View):
    def __init__(self, state: State) -> None:
        self.form, self.grid = RunsForm(state, "Forecast"), FigureGrid(state, rows=1)
        numbers, remarks = Card("Expected events"), Card("Notes")
        below = across((numbers, 68), (remarks, 32))
        self.remedy = button("Forecast aftershocks", self._forecast_aftershocks)
        self.anyway = QCheckBox("Show what is withheld")
        self.anyway.clicked.connect(state.show_unreliable.set)
        self.alert = Alert(self.remedy, self.anyway)
        results = View(down((self.grid, 52), (below, 48)), header=self.alert)
        super().__init__(self.form.beside(results))
        self._state, form = state, self.form
        form.text(
            "horizon", "Horizon", "", "A number, or a length such as 2 weeks", self._on_horizon
        )
        self.save = form.button("Save for pyCSEP…", self._save, "The simulated catalogs")
        form.add_runs(Settings.runs)
        form.section("The long run")
        self.long = form.button(
            "Return periods", lambda: state.analysis_requested.emit("returns", {})
        )
        form.text("period", "Once in", "a period", "Such as 100 years", lambda _: self._show_size())
        self.size_label = form.row("", label(wrap=True))
        self.table = TextTable("Expected events", padding=12)
        numbers.body.addWidget(self.table)
        self.notes = label(wrap=True)
        self.periods = TextTable("Return periods", padding=10)
        remarks.body.addWidget(self.notes)
        remarks.body.addWidget(self.periods, 1)
        remarks.body.addStretch()
        watch(self._show, state.fit, state.forecast, state.return_periods, state.show_unreliable)

    def _forecast_aftershocks(self) -> None:
        """From the same moment as the forecast that it replaces."""
        self._state.aftershock_choice.edit(main_shock=None, at=None)
        self._state.view.set("Aftershocks")

    def _on_horizon(self, text: str | None) -> None:
        self._state.error.set("")
        self._state.horizon.set(text)

    def _save(self) -> None:
        if self._state.forecast.value:
            forecast = self._state.forecast.value[0]

            def write(path: Path) -> str:
                forecast.write(path)
                return " ".join([f"Saved the runs to {path}.", *forecast._export_notes])

            self._state.write_requested.emit("Save the forecast", "pyCSEP CSV (*.csv)", write)

    def _show(self) -> None:
        state, fit, long = self._state, self._state.fit.value, self._state.return_periods.value
        forecast, naive, drawn = state.forecast.value or (None, None, [])
        is_ready = bool(fit and fit.converged)
        self.save.setEnabled(forecast is not None)
        self.long.setEnabled(is_ready and not naive)
        usual = duration_text(usual_horizon(fit.data), state.dated) if fit else ""
        self.form.fields["horizon"].setPlaceholderText(usual)
        self.form.fields["horizon"].show_value(state.horizon.value)
        notes, anyway = [*forecast.notes] if forecast else [], state.show_unreliable.value
        self.alert.show_text(notes.pop(0) if forecast and not forecast.reliable else "")
        self.anyway.setChecked(anyway)
        headers, rows = [*COLUMNS.items()], forecast._rows(anyway) if forecast else []
        if naive:
            headers.insert(3, ("uncorrected", "The expected number, had nothing been missing"))
            rows = [
                [*row[:3], "–" if WITHHELD in row else plain[2], *row[3:]]
                for row, plain in zip(rows, naive._rows(anyway), strict=True)
            ]
        self.table.show_rows(headers, rows)
        self.notes.setText("\n".join(notes))
        self.periods.setVisible(long is not None)
        self.periods.show_rows([*returns.COLUMNS.items()], long._rows() if long else [])
        figures = [*drawn, *([return_figure(long)] if long else [])]
        advice = "A forecast continues a fit that has converged. Press Fit first."
        self.grid.show_figures(figures, "The forecast appears here." if is_ready else advice)
        self._show_size()

    def _show_size(self) -> None:
        long, period, text = self._state.return_periods.value, self.form.typed("period"), ""
        if long and period:
            try:
                text = long._answer(period)
            except pp.PointprocError as error:
                text = str(error)
        self.size_label.setText(text)
