"""The race of the optimisers, with their paths on the live fit's likelihood."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from pointproc import Figure
from pointproc.optimize.registry import OPTIMIZERS
from pointproc_gui.general.page import AnalysisPage
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.plots.surface_plot import SurfacePlot
from pointproc_gui.widgets.splitter import across


class RacePage(AnalysisPage):
    """A click on a row of the table shows that optimiser's path alone."""

    def make_plots(self) -> QWidget:
        self.surface, self.progress = (
            SurfacePlot(self.state, with_path=False),
            FigurePlot(self.state),
        )
        return across((self.surface, 55), (self.progress, 45))

    def show_figures(self, figures: Sequence[Figure], otherwise: str) -> None:
        self.progress.show_figure(figures[0] if figures else Figure("", note=otherwise))
        self._show_paths()

    def on_row_clicked(self, row: int) -> None:
        self._show_paths(row)

    def _show_paths(self, only: int | None = None) -> None:
        fits = (self.value or {}) if self.now.is_current else {}
        paths = [(OPTIMIZERS[name].title, fit.iterates) for name, fit in fits.items()]
        self.surface.show_paths(
            {k: v if only in (None, i) else () for i, (k, v) in enumerate(paths)}
        )
