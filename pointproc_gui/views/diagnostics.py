"""The Diagnostics view: every check of the fit."""

from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.splitter import View


class DiagnosticsView(View):
    def __init__(self, state: State) -> None:
        self.grid = FigureGrid(state)
        super().__init__(self.grid)
        self._state = state
        watch(self._show, state.figures, state.fit)

    def _show(self) -> None:
        advice = (
            "Checking the fit…"
            if self._state.fit.value
            else "Press Fit, and its checks appear here."
        )
        self.grid.show_figures(self._state.figures.value or (), advice)
