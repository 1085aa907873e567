"""The Fit view's layout."""

from pointproc_gui.plots.event_plot import EventPlot
from pointproc_gui.plots.rate_plots import CumulativePlot, IntensityPlot
from pointproc_gui.plots.surface_plot import SurfacePlot
from pointproc_gui.state import State
from pointproc_gui.views.fit.convergence_plot import ConvergencePlot
from pointproc_gui.views.fit.iterate_table import IterateTable
from pointproc_gui.views.fit.quantile_plot import QuantilePlot
from pointproc_gui.views.fit.results import Estimates, Verdict
from pointproc_gui.widgets.splitter import View, across, down


class FitView(View):
    def __init__(self, state: State) -> None:
        self.events = EventPlot(state)
        self.intensity, self.cumulative = IntensityPlot(state), CumulativePlot(state)
        self.surface = SurfacePlot(state)
        self.convergence, self.quantiles = ConvergencePlot(state), QuantilePlot(state)
        self.iterates = IterateTable(state)
        self.estimates, self.verdict = Estimates(state), Verdict(state)
        plots = across(
            (down((self.intensity, 1), (self.cumulative, 1)), 42),
            (self.surface, 31),
            (down((self.convergence, 1), (self.quantiles, 1)), 27),
        )
        tables = across((self.iterates, 47), (self.estimates, 22), (self.verdict, 31))
        super().__init__(down((self.events, 24), (plots, 52), (tables, 24)))
