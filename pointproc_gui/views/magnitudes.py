"""The Magnitudes page, arranged around its main plot."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from pointproc import Figure
from pointproc_gui.general.page import AnalysisPage
from pointproc_gui.plots.figure_grid import FigureGrid
from pointproc_gui.widgets.splitter import across


class MagnitudesPage(AnalysisPage):
    def make_plots(self) -> QWidget:
        self.law, self.grid = FigureGrid(self.state), FigureGrid(self.state, rows=2)
        return across((self.law, 45), (self.grid, 55))

    def show_figures(self, figures: Sequence[Figure], otherwise: str) -> None:
        self.law.show_figures(figures[:1], otherwise)
        self.grid.show_figures(figures[1:], " ", self.page.dated)
