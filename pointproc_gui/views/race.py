"""The Race view: the optimisers from one start, on one surface."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QCheckBox, QGridLayout

from pointproc import Figure, Fit, Series
from pointproc.optimize.registry import OPTIMIZERS
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.plots.plot import curve
from pointproc_gui.plots.surface_plot import SurfacePlot
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import label, plain_tooltip
from pointproc_gui.widgets.splitter import View, across, down

_TITLES = ("", "", "evaluations", "log L", "")
_FLOOR = 1e-9


class RaceView(View):
    def __init__(self, state: State) -> None:
        self.surface, self.progress = SurfacePlot(state, with_path=False), FigurePlot(state)
        card = Card("Optimisers")
        super().__init__(across((self.surface, 55), (down((card, 40), (self.progress, 60)), 45)))
        self._state = state
        self.paths = {name: self.surface.add(curve(antialias=True)) for name in OPTIMIZERS}
        self._dots = {
            name: self.surface.add(pg.ScatterPlotItem(size=5, pen=None)) for name in OPTIMIZERS
        }
        self.shown = {name: QCheckBox(method.title) for name, method in OPTIMIZERS.items()}
        self.cells = {name: [label(rich=True), *(label() for _ in range(3))] for name in OPTIMIZERS}
        grid = QGridLayout()
        for column, title in enumerate(_TITLES):
            grid.addWidget(label(title, "muted"), 0, column)
        for row, (name, box) in enumerate(self.shown.items(), 1):
            box.setChecked(name in ("newton", "dfp", "powell", "nelder-mead"))
            box.toggled.connect(self._show)
            key, *figures = self.cells[name]
            for column, widget in enumerate([key, box, *figures]):
                grid.addWidget(widget, row, column)
        grid.setColumnStretch(len(_TITLES) - 1, 1)
        grid.setHorizontalSpacing(14)
        card.body.addLayout(grid)
        note = "Newton's evaluations include the Hessian; those of DFP and BFGS, the gradient."
        card.body.addWidget(label(note, "muted", wrap=True))
        card.body.addStretch()
        watch(self._show, state.race, state.surface, state.theme)

    def _show(self) -> None:
        fits, surface = self._state.race.value or {}, self._state.surface.value
        # Each racer has one start, so the fit itself may know a higher maximum.
        known = [*fits.values(), *filter(None, [self._state.fit.value])]
        top, series = max((fit.loglik for fit in known), default=0), []
        for index, name in enumerate(OPTIMIZERS):
            fit, colour = fits.get(name), self._state.theme.value.colour_of(str(index))
            texts = (
                [f"{fit.iterates[-1].evaluations:,}", f"{fit.loglik:.8g}", _outcome(fit, top)]
                if fit
                else [""] * 3
            )
            for cell, text in zip(
                self.cells[name], [f"<b style='color:{colour}'>━</b>", *texts], strict=True
            ):
                cell.setText(text)
            self.cells[name][-1].setToolTip(plain_tooltip(fit.notes[0] if fit else ""))
            points = np.empty((2, 0))
            if fit and self.shown[name].isChecked():
                counts, heights = np.array([(it.evaluations, it.loglik) for it in fit.iterates]).T
                series.append(
                    Series("", counts, np.maximum(top - heights, _FLOOR), role=str(index))
                )
                if surface:
                    points = np.array(
                        [self.surface.position(surface, it.params) for it in fit.iterates]
                    ).T
            self.paths[name].setData(*points, pen=pg.mkPen(colour, width=1.5))
            self._dots[name].setData(*points, brush=colour)
        note = "" if series else "Press Fit, and the optimisers race from its start."
        figure = Figure(
            "Progress", "Evaluations", "log L below the best", tuple(series), note, "log", "log"
        )
        self.progress.show_figure(figure)


def _outcome(fit: Fit, top: float) -> str:
    return (
        "failed" if not fit.converged else "arrived" if top - fit.loglik < 1e-3 else "ended lower"
    )
