"""The Scans view: the parameters against the threshold or through time, and change points."""

import numpy as np
from PySide6.QtWidgets import QComboBox, QSpinBox, QVBoxLayout, QWidget

import pointproc as pp
from pointproc.inference.intervals import parameter_ranges
from pointproc.numerics.figure import AxisKind
from pointproc.text import number_text
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.form import show_request
from pointproc_gui.widgets.labels import ElidedLabel
from pointproc_gui.widgets.splitter import GAP, View

_KINDS = {
    "threshold": "Parameters against the threshold",
    "window": "Parameters in a moving window",
    "change": "Change point",
}


class ScansView(View):
    def __init__(self, state: State) -> None:
        page, card, self.grid = QWidget(), Card("Scan"), FigureGrid(state)
        super().__init__(page)
        self._state = state
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(GAP)
        layout.addWidget(card)
        layout.addWidget(self.grid, 1)
        self.kind = QComboBox()
        self.kind.setAccessibleName("Kind of scan")
        for key, title in _KINDS.items():
            self.kind.addItem(title, key)
        self.events = QSpinBox(maximum=10**7, singleStep=50, suffix=" events")
        self.events.setSpecialValueText("a fifth of the events")
        self.kind.activated.connect(self._show)
        self.start, self.note = button("Scan", self._scan), ElidedLabel("muted")
        for widget in (self.kind, self.events, self.start):
            card.header.addWidget(widget)
        card.header.addWidget(self.note, 1)
        show_request(state, "scan", {"kind": self.kind, "events": self.events})
        watch(self._show, state.scan, state.fit)

    def _scan(self) -> None:
        options = {"kind": self.kind.currentData(), "events": self.events.value() or None}
        self._state.analysis_requested.emit("scan", options)

    def _show(self) -> None:
        fit, (kind, found) = self._state.fit.value, self._state.scan.value or ("", None)
        self.start.setEnabled(fit is not None)
        figures, note = [], ""
        self.events.setVisible(self.kind.currentData() == "window")
        found = found if kind == self.kind.currentData() else None
        if fit and isinstance(found, pp.Scan):
            figures = [
                _parameter(found, kind, fit, p.name, p.symbol)
                for p in fit._model.parameters
                if p.name not in fit.fixed
            ]
            note = " ".join(["Bars are 95% Wald intervals; a grey dot has none.", *found.notes])
        elif isinstance(found, pp.ChangePoint):
            figures = [_change(found)]
        self.note.setText(note)
        self.grid.show_figures(
            figures,
            "Choose a scan and press Scan." if fit else "A scan repeats a fit. Press Fit first.",
        )


def _parameter(scan: pp.Scan, kind: str, whole: pp.Fit, name: str, symbol: str) -> pp.Figure:
    x, symbol = scan.positions, "μ ∫u" if whole._model.spatial and name == "mu" else symbol
    values, errors = np.array([fit._comparable(name) for fit in scan.fits]).T
    firm = np.isfinite(errors)
    typical = values[firm] if firm.any() else values
    is_log = bool(typical.min() > 0 and typical.max() > 30 * typical.min())
    if is_log:
        factor = np.exp((1.96 * errors / values.clip(1e-300)).clip(max=4))
        low, high = values / factor, values * factor
    else:
        low, high = values - 1.96 * errors, values + 1.96 * errors
    ranges = np.transpose([parameter_ranges(fit)[name] for fit in scan.fits])
    low, high = low.clip(*ranges), high.clip(*ranges)
    # A value without an error may have run away, and must not set the scale.
    near = ~firm & (values >= typical.min() / 3) & (values <= typical.max() * 3) | ~firm & (
        values == 0
    )
    series = (
        pp.Series(
            "this fit", x[[0, -1]], np.full(2, whole._comparable(name)[0]), "dashes", "model"
        ),
        pp.Series("", x, low, "bars", upper=high),
        pp.Series("estimate", x[firm], values[firm], "dots"),
        pp.Series("", x[near], values[near], "dots", "guide"),
    )
    hidden = int(np.sum(~firm & ~near))
    note = f"Off the plot: {hidden} without an error." if hidden else ""
    axis: AxisKind = "linear" if kind == "threshold" else "time"
    return pp.Figure(
        symbol, "Threshold magnitude", symbol, series, note, axis, "log" if is_log else "linear"
    )


def _change(found: pp.ChangePoint) -> pp.Figure:
    best = int(np.nanargmin(found.delta_aic))
    series = (
        pp.Series("no change", found.times[[0, -1]], np.zeros(2), "dashes", "guide"),
        pp.Series("a change at this time", found.times, found.delta_aic),
        pp.Series("best", found.times[[best]], found.delta_aic[[best]], "dots", "model"),
    )
    changes = (
        f"{name} {number_text(value, 3)} → {number_text(found.after[name], 3)}"
        for name, value in found.before.items()
    )
    note = f"{found.verdict}\nBefore and after: {', '.join(changes)}."
    return pp.Figure(
        "Change point", "", "ΔAIC, with the penalty for the search", series, note, "time"
    )
