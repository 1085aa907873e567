"""The Fit view's layout."""

from PySide6.QtWidgets import QTabWidget

from pointproc import Figure
from pointproc_gui.plots.event_plot import EventPlot
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.plots.rate_plots import CumulativePlot, IntensityPlot
from pointproc_gui.plots.surface_plot import SurfacePlot
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.views.fit.convergence_plot import ConvergencePlot
from pointproc_gui.views.fit.iterate_table import IterateTable
from pointproc_gui.views.fit.quantile_plot import QuantilePlot
from pointproc_gui.views.fit.results import Estimates, Verdict
from pointproc_gui.widgets.splitter import View, across, down

_NO_MAP = Figure("Background", note="The map follows the first round.")


class FitView(View):
    def __init__(self, state: State) -> None:
        self.events = EventPlot(state)
        self.intensity, self.cumulative = IntensityPlot(state), CumulativePlot(state)
        self.surface = SurfacePlot(state)
        self.convergence, self.quantiles = ConvergencePlot(state), QuantilePlot(state)
        self.iterates = IterateTable(state)
        self.estimates, self.verdict = Estimates(state), Verdict(state)
        self.background, self._state = FigurePlot(state), state
        self.middle = QTabWidget()
        self.middle.setTabBarAutoHide(True)
        self.middle.setStyleSheet("QTabWidget::pane { margin-top: 0 }")
        self.middle.addTab(self.surface, "Likelihood")
        self.background.setParent(self.middle)  # Without a tab, it would outlive the window.
        self.background.hide()
        plots = across(
            (down((self.intensity, 1), (self.cumulative, 1)), 42),
            (self.middle, 31),
            (down((self.convergence, 1), (self.quantiles, 1)), 27),
        )
        tables = across((self.iterates, 47), (self.estimates, 22), (self.verdict, 31))
        super().__init__(down((self.events, 24), (plots, 52), (tables, 24)))
        watch(self._show_background, state.live.background_map, state.live.run, state.outdated)

    def _show_background(self) -> None:
        run, figure = self._state.live.run.value, self._state.live.background_map.value
        is_spatial = bool(run and run.problem.model.spatial)
        if is_spatial and self.middle.count() == 1:
            self.middle.setCurrentIndex(self.middle.addTab(self.background, "Background"))
        elif not is_spatial:
            self.middle.removeTab(1)
        self.background.show_figure(figure or _NO_MAP)
        self.background.setProperty("outdated", self._state.outdated.value)
