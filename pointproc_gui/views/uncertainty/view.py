"""The Uncertainty view: four kinds of interval side by side, and the profiles and the posterior."""

import numpy as np
from PySide6.QtWidgets import QSpinBox, QTabWidget

import pointproc as pp
from pointproc.inference.intervals import RATIO
from pointproc.numerics.figure import AxisKind
from pointproc.text import number_text, span_text
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.views.uncertainty.posterior import PosteriorPage
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.form import show_request
from pointproc_gui.widgets.labels import ElidedLabel, label
from pointproc_gui.widgets.splitter import View, down
from pointproc_gui.widgets.table import TextTable

_HEADERS = [
    ("", ""),
    ("estimate", ""),
    ("Wald", "The estimate ± 1.96 standard errors"),
    ("profile", "Where log L, maximised over the others, is within 1.92 of its top"),
    ("bootstrap", "The middle 95% of the estimates from simulated catalogs"),
    ("posterior", "The middle 95% of the draws from prior × likelihood"),
    ("effective draws", "The number of independent draws that the posterior's are worth"),
    ("R-hat", "It nears 1 as the posterior's chains agree"),
]
_DROP = 1.92
_TOP = 4.5


class UncertaintyView(View):
    def __init__(self, state: State) -> None:
        card, self.grid = Card("95% intervals"), FigureGrid(state)
        self.pages, self.posterior = QTabWidget(), PosteriorPage(state)
        self.pages.addTab(self.grid, "Profiles")
        self.pages.addTab(self.posterior, "Posterior")
        super().__init__(down((card, 26), (self.pages, 74)))
        self._state = state
        self.note = ElidedLabel("muted")
        self.runs = QSpinBox(minimum=10, maximum=100_000, value=200, singleStep=100)
        self.seed = QSpinBox(maximum=999_999, value=1)
        self.start = button("Bootstrap", self._bootstrap, "Simulate from the fit, and refit")
        card.header.addWidget(self.note, 1)
        for widget in (label("runs"), self.runs, label("seed"), self.seed, self.start):
            card.header.addWidget(widget)
        self.table = TextTable("Intervals", padding=30)
        card.body.addWidget(self.table)
        show_request(state, "bootstrap", {"runs": self.runs, "seed": self.seed})
        watch(
            self._show,
            state.fit,
            state.profiles,
            state.bootstrap,
            state.posterior,
            state.correcting,
        )

    def _bootstrap(self) -> None:
        options = {"runs": self.runs.value(), "seed": self.seed.value()}
        self._state.analysis_requested.emit("bootstrap", options)

    def _show(self) -> None:
        state = self._state
        fit, profiles, resampled = (
            state.fit.value,
            state.profiles.value or {},
            state.bootstrap.value,
        )
        self.start.setEnabled(bool(fit and fit.converged))
        notes = ["These are of the fit without its correction."] * state.correcting.value
        self.note.setText(" ".join([*notes, *(resampled.notes if resampled else ())]))
        rows, figures, drawn = [], [], state.posterior.value
        if fit and fit.converged:
            symbols = {p.name: p.symbol for p in fit._model.parameters} | {RATIO: "branching ratio"}
            for name, wald in pp.wald_intervals(fit).items():
                estimate = fit.params.get(name, fit.branching_ratio or 0.0)
                profiled = profiles[name].interval if name in profiles else None
                spans = [wald, profiled, resampled.intervals.get(name) if resampled else None]
                rows.append([symbols[name], number_text(estimate), *map(span_text, spans)])
                rows[-1] += _posterior_cells(drawn.posterior if drawn else None, name)
            figures = [
                _figure(fit, found, symbols[name], resampled) for name, found in profiles.items()
            ]
        self.table.show_rows(_HEADERS, rows)
        advice = "Profiling…" if rows else "Intervals need a fit that has converged. Press Fit."
        self.grid.show_figures(figures, advice)


def _posterior_cells(found: pp.Posterior | None, name: str) -> list[str]:
    if found is None or name not in found.samples:
        return ["–"] * 3
    size, ratio = found.effective_size[name], found.r_hat[name]
    return [span_text(found.intervals[name]), f"{size:,.0f}", f"{ratio:.3f}"]


def _figure(
    fit: pp.Fit, found: pp.Profile, symbol: str, resampled: pp.Bootstrap | None
) -> pp.Figure:
    x, estimate = found.values, fit.params[found.name]
    is_log = bool(x[0] > 0 and x[-1] > 20 * x[0])
    # An open side is followed for many decades, which would squeeze out the rest.
    ends = x[[0, -1]].clip(estimate / 1e5, estimate * 1e5) if is_log else x[[0, -1]]
    fine = (np.geomspace if is_log else np.linspace)(ends[0], ends[1], 200)
    # The signed root is nearly straight, so it fills in between the refits smoothly.
    roots = np.sign(x - estimate) * np.sqrt(found.drops.clip(0))
    drops = np.interp(np.log(fine) if is_log else fine, np.log(x) if is_log else x, roots) ** 2
    wald = ((fine - estimate) / fit.stderr[found.name]) ** 2 / 2
    series = [
        pp.Series("profile", fine, -np.where(drops < _TOP, drops, np.nan), role="model"),
        pp.Series("Wald", fine, -np.where(wald < _TOP, wald, np.nan), "dashes"),
        pp.Series("95%", fine[[0, -1]], np.full(2, -_DROP), "dashes", "guide"),
    ]
    if resampled:
        samples = resampled.samples[found.name][:500]
        shown = samples[(ends[0] <= samples) & (samples <= ends[1])]
        rug = np.linspace(-_TOP, -_TOP + 0.5, shown.size)
        series.append(pp.Series("bootstrap", shown, rug, "dots", "other"))
    axis: AxisKind = "log" if is_log else "linear"
    return pp.Figure(f"Profile of {symbol}", symbol, "log L − maximum", tuple(series), x_axis=axis)
