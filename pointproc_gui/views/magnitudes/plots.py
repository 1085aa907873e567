"""The frequency-magnitude law, b against the threshold, and completeness through time."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from pointproc.catalog.completeness import METHODS
from pointproc_gui.plots.axes import Scale
from pointproc_gui.plots.plot import Plot, curve, log10, padded, thick_curve
from pointproc_gui.plots.time_plot import TimePlot
from pointproc_gui.state import State, watch
from pointproc_gui.theme import Theme

NO_MAGNITUDES = "These events have no magnitudes."


class _AgainstMagnitude(Plot):
    """It marks the completeness, and the threshold if there is one."""

    def __init__(self, state: State, title: str) -> None:
        super().__init__(state, title)
        self.view.setMouseEnabled(False, False)
        self._complete, self._threshold = (self.add(pg.InfiniteLine(angle=90)) for _ in range(2))

    def paint_with(self, theme: Theme) -> None:
        self._complete.setPen(pg.mkPen(theme.good, width=1, style=Qt.PenStyle.DashLine))
        self._threshold.setPen(pg.mkPen(theme.text, width=1))

    def reset_view(self) -> None:
        study, data = self.state.magnitudes.value, self.state.selection.value
        self.set_hint("" if study else NO_MAGNITUDES)
        for item in self.view.allChildren(self.view.childGroup)[1:]:
            item.setVisible(study is not None)
        if study and data:
            marks = {self._complete: study.law.completeness, self._threshold: data.min_magnitude}
            for line, value in marks.items():
                line.setVisible(value is not None and math.isfinite(value))
                line.setValue(np.nan_to_num(value or 0))
            self.view.setXRange(*padded(study.law._histogram.edges, share=0.04, least=1), padding=0)


class FrequencyPlot(_AgainstMagnitude):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Frequency and magnitude")
        self.in_bin = self.add(pg.ScatterPlotItem(size=7, symbol="t1", pen=None))
        self.at_least = self.add(pg.ScatterPlotItem(size=7, pen=None))
        self.law = self.add(thick_curve())
        self.x_axis.describe("Magnitude M", Scale.LINEAR)
        self.y_axis.describe("Events", Scale.LOG)
        self.watch_theme()
        watch(self.reset_view, state.magnitudes)

    def paint_with(self, theme: Theme) -> None:
        super().paint_with(theme)
        self.in_bin.setBrush(theme.muted)
        self.at_least.setBrush(theme.data)
        self.law.setPen(pg.mkPen(theme.model, width=1.5))
        self.set_legend(
            ("●", theme.data, "M or more"),
            ("▲", theme.muted, "in bin"),
            ("━", theme.model, "fitted law"),
            ("┆", theme.good, "complete"),
        )

    def reset_view(self) -> None:
        super().reset_view()
        if study := self.state.magnitudes.value:
            bins, b = study.law._histogram, study.law.b_value
            filled = bins.counts > 0
            self.in_bin.setData(x=bins.edges[filled], y=np.log10(bins.counts[filled]))
            self.at_least.setData(x=bins.edges[filled], y=np.log10(bins.at_least[filled]))
            ends = np.array([b.min_magnitude, bins.edges[-1] + bins.step])
            self.law.setData(ends, log10(b.n_events * 10 ** (-b.value * (ends - ends[0]))))
            self.view.setYRange(*padded(np.log10([0.8, bins.at_least[0]]), least=1), padding=0)


class StabilityPlot(_AgainstMagnitude):
    def __init__(self, state: State) -> None:
        super().__init__(state, "b against the threshold")
        self._errors = self.add(pg.PlotCurveItem(connect="pairs"))
        self.dots = self.add(pg.ScatterPlotItem(size=6, pen=None))
        self.x_axis.describe("Threshold magnitude", Scale.LINEAR)
        self.y_axis.describe("b", Scale.LINEAR)
        self.watch_theme()
        watch(self.reset_view, state.magnitudes)

    def paint_with(self, theme: Theme) -> None:
        super().paint_with(theme)
        self._errors.setPen(pg.mkPen(theme.data, width=1))
        self.dots.setBrush(theme.data)
        self.set_legend(("●", theme.data, "± one standard error"), ("┆", theme.good, "complete"))

    def reset_view(self) -> None:
        super().reset_view()
        if study := self.state.magnitudes.value:
            b, error = study.law._histogram.b_values()
            known = np.isfinite(b)
            edges, b, error = study.law._histogram.edges[known], b[known], error[known]
            reach = np.ravel([b - error, b + error], order="F")
            self.dots.setData(x=edges, y=b)
            self._errors.setData(np.repeat(edges, 2), reach)
            self.view.setRange(
                xRange=padded(edges, least=1), yRange=padded(reach, least=0.3), padding=0
            )


class CompletenessPlot(TimePlot):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Completeness through time")
        self.lines = {name: self.add(curve(antialias=True)) for name in METHODS}
        symbols = dict(zip(METHODS, ("o", "t1", "s"), strict=True))
        self._dots = {
            n: self.add(pg.ScatterPlotItem(size=5, pen=None, symbol=s)) for n, s in symbols.items()
        }
        self.y_axis.describe("Magnitude", Scale.LINEAR)
        self.watch_theme()
        watch(self._draw, state.magnitudes)

    def paint_with(self, theme: Theme) -> None:
        colours = (theme.data, theme.model, theme.good)
        for name, colour in zip(METHODS, colours, strict=True):
            self.lines[name].setPen(pg.mkPen(colour, width=1))
            self._dots[name].setBrush(colour)
        self.set_legend(*zip("●▲■", colours, METHODS.values(), strict=True))

    def _draw(self) -> None:
        study = self.state.magnitudes.value
        enough = study is not None and study.times.size > 0
        self.set_hint(
            "" if enough else "This needs at least 100 magnitudes." if study else NO_MAGNITUDES
        )
        for name in METHODS:
            times, values = (study.times, study.through_time[name]) if study else np.empty((2, 0))
            self.lines[name].setData(times, values)
            self._dots[name].setData(x=times[np.isfinite(values)], y=values[np.isfinite(values)])
        if study:
            self.view.setYRange(
                *padded(*study.through_time.values(), share=0.1, least=1), padding=0
            )
