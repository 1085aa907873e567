"""The Uncertainty view's posterior: the priors to edit, and the corner plot as it fills."""

from pathlib import Path

from PySide6.QtWidgets import QFormLayout, QFrame, QHBoxLayout, QScrollArea, QSpinBox, QWidget

from pointproc import Figure
from pointproc.inference.posterior import DRAWS
from pointproc.inference.priors import FORMS
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.fields import TextField
from pointproc_gui.widgets.form import Form, show_request
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import View

_TIP = "One of " + ", ".join(FORMS.values())


class PosteriorPage(View):
    def __init__(self, state: State) -> None:
        self._state, self.form, self.corner = state, Form("Priors", 36), FigurePlot(state)
        super().__init__(self.form.beside(self.corner))
        self.priors: dict[str, TextField] = {}
        self._model = ""
        self._rows = QFormLayout(content := QWidget())
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setVerticalSpacing(4)
        area = QScrollArea(widgetResizable=True)
        area.setWidget(content)
        area.setFrameShape(QFrame.Shape.NoFrame)
        content.setAutoFillBackground(False)
        area.viewport().setAutoFillBackground(False)
        self.form.body.insertWidget(1, area, 1)
        self.draws = self.form.row("Draws", QSpinBox(minimum=40, maximum=1_000_000, value=DRAWS))
        self.draws.setSingleStep(1000)
        self.seed = self.form.row("Seed", QSpinBox(maximum=999_999, value=1))
        self.notes = self.form.row("", label(wrap=True))
        self.start = button("Draw", self._draw, "Draw from prior × likelihood")
        self.start.setObjectName("primary")
        self.save = button("Save the draws…", self._save, "For ArviZ, or as CSV")
        self.form.body.addLayout(row := QHBoxLayout())
        row.addWidget(self.start)
        row.addWidget(self.save)
        show_request(state, "posterior", {"draws": self.draws, "seed": self.seed})
        watch(self._show_priors, state.usual_priors, state.requests)
        watch(self._show, state.usual_priors, state.posterior)

    def _draw(self) -> None:
        typed = {name: field.text().strip() for name, field in self.priors.items()}
        priors = {name: text for name, text in typed.items() if text}
        options = {"priors": priors, "draws": self.draws.value(), "seed": self.seed.value()}
        self._state.posterior.set(None)
        self._state.analysis_requested.emit("posterior", options)

    def _on_prior(self, _: str | None) -> None:
        """Draws under another prior must not stay beside this one."""
        if self._state.posterior.value or "posterior" in self._state.requests.value:
            self._draw()

    def _save(self) -> None:
        def write(path: Path) -> str:
            found.write(path)
            return f"Saved the draws to {path}."

        if shown := self._state.posterior.value:
            found, kinds = shown.posterior, "ArviZ NetCDF (*.nc);;CSV (*.csv)"
            self._state.write_requested.emit("Save the draws", kinds, write)

    def _show_priors(self) -> None:
        """What was typed stays through refits of the same model."""
        usual, fit = self._state.usual_priors.value, self._state.fit.value
        if not (fit and usual):
            return
        usual = usual if isinstance(usual, dict) else {}
        if (self._model, [*self.priors]) != (fit.model, [*usual]):
            kept = self.priors.items() if self._model == fit.model else ()
            typed = {name: field.text() for name, field in kept}
            while self._rows.rowCount():
                self._rows.removeRow(0)
            symbols = {each.name: each.symbol for each in fit._model.parameters}
            self._model, self.priors = fit.model, {}
            for name in usual:
                self.priors[name] = field = TextField(f"Prior of {name}", self._on_prior)
                field.setText(typed.get(name, ""))
                field.setToolTip(_TIP)
                field.returnPressed.connect(self._draw)
                self._rows.addRow(label(symbols[name]), field)
        request = self._state.requests.value.get("posterior")
        for name, field in self.priors.items():
            field.setPlaceholderText(usual[name])
            if request:
                field.show_value(request.get("priors", {}).get(name))

    def _show(self) -> None:
        usual, shown = self._state.usual_priors.value, self._state.posterior.value
        self.start.setEnabled(isinstance(usual, dict))
        for field in self.priors.values():
            field.setEnabled(isinstance(usual, dict))
        self.save.setEnabled(bool(shown and shown.is_final))
        self.notes.setText("\n".join(shown.posterior.notes if shown else ()))
        advice = usual or "A posterior needs a fit that has converged. Press Fit."
        if not isinstance(advice, str):
            advice = (
                "The grey priors are weak. Those of parameters with a unit are laid widely around "
                "the estimates. Type over a prior to change it, and press Draw."
            )
        self.corner.show_figure(shown.corner if shown else Figure("", note=advice))
