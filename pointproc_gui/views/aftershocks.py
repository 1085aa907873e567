"""The aftershock forecast beside what happened, with the time of issue to drag."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from pointproc import Figure
from pointproc_gui.general.page import AnalysisPage
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.plots.sequence_plot import SequencePlot
from pointproc_gui.widgets.splitter import across, down


class AftershocksPage(AnalysisPage):
    def make_plots(self) -> QWidget:
        self.sequence = SequencePlot(self.state)
        self.fan, self.map = FigurePlot(self.state), FigurePlot(self.state)
        return across((down((self.sequence, 46), (self.fan, 54)), 58), (self.map, 42))

    def show_figures(self, figures: Sequence[Figure], otherwise: str) -> None:
        drawn = [*figures] or [Figure("", note=otherwise), Figure(""), Figure("")]
        for plot, figure in zip((self.sequence, self.fan, self.map), drawn, strict=True):
            plot.show_figure(figure, self.page.dated)
        self.sequence.mark_period(self.value or None)
