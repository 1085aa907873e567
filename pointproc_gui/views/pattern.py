"""The views of the Pattern workspace."""

from pathlib import Path

from pointproc.patterns import fitting
from pointproc.patterns.figures import points_figure
from pointproc.patterns.thomas import NO_CLUSTERS
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.form import Form, show_request
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import View, across, down
from pointproc_gui.widgets.table import TextTable

_SYMBOLS = {"kappa": "κ", "mu": "μ", "sigma": "σ", "power": "k", "intensity": "λ", "n": "n"}
_NO_POINTS = "Open a table of points, or an example."


class SummariesView(View):
    def __init__(self, state: State) -> None:
        self.map, self.grid, numbers = FigureGrid(state), FigureGrid(state), Card("Estimates")
        super().__init__(across((down((self.map, 55), (numbers, 45)), 40), (self.grid, 60)))
        self._state, self.notes = state, label(wrap=True)
        self.estimates, self.ranking = TextTable("Estimates"), TextTable("Potentials", padding=14)
        numbers.body.addWidget(across((self.estimates, 40), (self.ranking, 60)), 1)
        numbers.body.addWidget(self.notes)
        watch(self._show_points, state.pattern)
        watch(self._show, state.pattern_so_far, state.envelopes)

    def _show_points(self) -> None:
        points = self._state.pattern.value
        self.map.show_figures(
            [] if points is None else [points_figure(points, "Points")], _NO_POINTS
        )

    def _show(self) -> None:
        fit, is_final = self._state.pattern_so_far.value or (None, False)
        rows = [[_SYMBOLS[name], *rest] for name, *rest in (fit._estimates() if fit else ())]
        self.estimates.show_rows([("", ""), ("estimate", ""), ("", "Its standard error")], rows)
        self.ranking.setVisible(bool(fit and fit._potentials))
        self.ranking.show_rows([*fitting.COLUMNS.items()], fit._rows() if fit else [])
        self.notes.setText(" ".join(fit.notes) if fit and is_final else "")
        advice = "The data's summaries appear here, against simulations of the fit."
        self.grid.show_figures([*(self._state.envelopes.value or {}).values()], advice)


class SamplerView(View):
    def __init__(self, state: State) -> None:
        self.form, self.grid = Form("Simulate", 22), FigureGrid(state, 1)
        super().__init__(self.form.beside(self.grid))
        self._state, form = state, self.form
        for name, symbol in _SYMBOLS.items():
            form.text(name, symbol, "", f"{name}; by default as fitted")
        self.seed = form.seed_box(lambda _: self._run())
        self.start = form.button("Run", self._run)
        self.adopt = form.button("Use as data", self._adopt)
        show_request(state, "sampler", {"seed": self.seed, **form.fields})
        watch(self._show_parameters, state.pattern_fit, state.pattern_model)
        watch(self._show, state.frame)

    def _fitted(self) -> dict[str, float]:
        fit = self._state.pattern_fit.value
        return {"n": len(fit.pattern), **fit.params} if fit else {}

    def _run(self) -> None:
        names, fitted = fitting.MODELS[self._state.pattern_model.value.name], self._fitted()
        params = {name: self.form.typed(name) or fitted.get(name, "") for name in names}
        self._state.analysis_requested.emit(
            "sampler", {"params": params, "seed": self.seed.value()}
        )

    def _adopt(self) -> None:
        if frame := self._state.frame.value:
            self._state.pattern_requested.emit(lambda: frame.pattern, None, None)
            self._state.view.set("Summaries")

    def _show_parameters(self) -> None:
        names, fitted = fitting.MODELS[self._state.pattern_model.value.name], self._fitted()
        for name, field in self.form.fields.items():
            self.form.rows.setRowVisible(field, name in names)
            field.setPlaceholderText(f"{fitted[name]:.4g}" if name in fitted else "")

    def _show(self) -> None:
        frame = self._state.frame.value
        self.adopt.setEnabled(frame is not None)
        advice = "Run simulates the model. For a soft core, it shows the sampler at work."
        self.grid.show_figures(frame.figures if frame else (), advice)


class ParentsView(View):
    def __init__(self, state: State) -> None:
        self.maps, self.counts, export = FigureGrid(state, 1), FigureGrid(state), Card("Clusters")
        super().__init__(down((self.maps, 68), (across((self.counts, 70), (export, 30)), 32)))
        self._state, self.save = state, button("Save the clusters…", self._save)
        about = "Each point is joined to the nearest parent of one likely set. Other sets fit too."
        export.body.addWidget(label(about, "muted", wrap=True))
        export.body.addWidget(self.save)
        export.body.addStretch()
        watch(self._show, state.parents, state.pattern_model, state.pattern_fit)

    def _save(self) -> None:
        if found := self._state.parents.value:

            def write(path: Path) -> str:
                found[0]._write(path)
                return f"Saved the clusters to {path}."

            self._state.write_requested.emit("Save the clusters", "CSV (*.csv)", write)

    def _show(self) -> None:
        figures = self._state.parents.value[1] if self._state.parents.value else []
        has_parents = self._state.pattern_model.value.name == "thomas"
        advice = "The unseen parents appear here." if has_parents else "Choose Thomas clusters."
        if (fit := self._state.pattern_fit.value) and NO_CLUSTERS in fit.notes:
            advice = "There is no sign of clustering, so there are no parents to map."
        self.maps.show_figures(figures[:2], advice)
        self.counts.show_figures(figures[2:], " ")
        self.save.setEnabled(bool(figures))
