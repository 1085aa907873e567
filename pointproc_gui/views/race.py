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
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import View, across, down
from pointproc_gui.widgets.table import TextTable

_HEADERS = [(title, "") for title in ("method", "evaluations", "log L", "outcome")]
_FLOOR = 1e-9


class RaceView(View):
    def __init__(self, state: State) -> None:
        self.surface, self.progress = SurfacePlot(state, with_path=False), FigurePlot(state)
        card = Card("Optimisers")
        super().__init__(across((self.surface, 55), (down((card, 44), (self.progress, 56)), 45)))
        self._state = state
        self.paths = {name: self.surface.add(curve(antialias=True)) for name in OPTIMIZERS}
        self._dots = {
            name: self.surface.add(pg.ScatterPlotItem(size=5, pen=None)) for name in OPTIMIZERS
        }
        self.shown = {name: QCheckBox(method.title) for name, method in OPTIMIZERS.items()}
        self.table = TextTable("Optimisers", padding=16)
        card.body.addWidget(self.table, 1)
        card.body.addLayout(boxes := QGridLayout())
        for index, (name, box) in enumerate(self.shown.items()):
            box.setChecked(name in ("newton", "dfp", "powell", "nelder-mead"))
            box.toggled.connect(self._show)
            boxes.addWidget(box, *divmod(index, 4))
        note = "Newton's evaluations include the Hessian; those of DFP and BFGS, the gradient."
        card.body.addWidget(label(note, "muted", wrap=True))
        watch(self._show, state.race, state.surface, state.theme)

    def _show(self) -> None:
        fits, surface = self._state.race.value or {}, self._state.surface.value
        # Each racer has one start, so the fit itself may know a higher maximum.
        known = [*fits.values(), *filter(None, [self._state.fit.value])]
        top, series, rows = max((fit.loglik for fit in known), default=0), [], []
        for index, name in enumerate(OPTIMIZERS):
            fit, colour = fits.get(name), self._state.theme.value.colour_of(str(index))
            title = OPTIMIZERS[name].title
            if fit:
                spent = f"{fit.iterates[-1].evaluations:,}"
                rows.append([title, spent, f"{fit.loglik:.8g}", _outcome(fit, top)])
            points = np.empty((2, 0))
            if fit and self.shown[name].isChecked():
                counts, heights = np.array([(it.evaluations, it.loglik) for it in fit.iterates]).T
                series.append(
                    Series(title, counts, np.maximum(top - heights, _FLOOR), role=str(index))
                )
                if surface:
                    points = np.array(
                        [self.surface.position(surface, it.params) for it in fit.iterates]
                    ).T
            self.paths[name].setData(*points, pen=pg.mkPen(colour, width=1.5))
            self._dots[name].setData(*points, brush=colour)
        self.table.show_rows(_HEADERS, rows)
        note = "" if series else "Press Fit, and the optimisers race from its start."
        figure = Figure(
            "Progress", "Evaluations", "log L below the best", tuple(series), note, "log", "log"
        )
        self.progress.show_figure(figure)


def _outcome(fit: Fit, top: float) -> str:
    return (
        "failed" if not fit.converged else "arrived" if top - fit.loglik < 1e-3 else "ended lower"
    )
