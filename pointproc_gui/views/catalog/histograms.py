"""Counts by period, and waiting times against Poisson."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from pointproc_gui.plots.axes import Scale
from pointproc_gui.plots.plot import Plot, padded, thick_curve
from pointproc_gui.plots.time_plot import TimePlot
from pointproc_gui.state import State, watch
from pointproc_gui.theme import Theme, blend


def _bars() -> Any:
    return pg.PlotCurveItem([0, 1], [0], stepMode="center", fillLevel=0)


def _paint_bars(bars: Any, theme: Theme) -> None:
    bars.setPen(pg.mkPen(theme.data, width=1))
    bars.setBrush(blend(theme.data, theme.card, 0.4))


class CountPlot(TimePlot):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Counts")
        self.bars = self.add(_bars())
        self.y_axis.describe("Events", Scale.WHOLE)
        self.watch_theme()
        watch(self._draw, state.counts)

    def paint_with(self, theme: Theme) -> None:
        _paint_bars(self.bars, theme)

    def _draw(self) -> None:
        counts = self.state.counts.value
        self.set_hint("" if counts else "No events are selected.")
        self.bars.setVisible(counts is not None)
        if counts:
            self.title.setText(
                f"Count per {counts.period}" + ("" if self.state.dated else " of time")
            )
            self.bars.setData(counts.edges, counts.counts)
            self.view.setYRange(0, 1.08 * counts.counts.max(initial=2), padding=0)


class WaitPlot(Plot):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Waiting times")
        self.bars, self.poisson = self.add(_bars()), self.add(thick_curve())
        self.view.setMouseEnabled(False, False)
        self.y_axis.describe("Waits", Scale.WHOLE)
        self.watch_theme()
        watch(self.reset_view, state.waits)

    def paint_with(self, theme: Theme) -> None:
        _paint_bars(self.bars, theme)
        self.poisson.setPen(pg.mkPen(theme.model, width=1.5))
        self.set_legend(("■", theme.data, "data"), ("━", theme.model, "Poisson"))

    def reset_view(self) -> None:
        waits = self.state.waits.value
        self.set_hint("" if waits else "This needs events at three different times.")
        for item in (self.bars, self.poisson):
            item.setVisible(waits is not None)
        if waits:
            unit = "day" if self.state.dated else "time"
            self.x_axis.describe(f"Wait ({unit}); s.d./mean = {waits.variation:.2f}", Scale.LOG)
            self.bars.setData(waits.log_edges, waits.counts)
            self.poisson.setData((waits.log_edges[1:] + waits.log_edges[:-1]) / 2, waits.poisson)
            top = 1.08 * np.max([waits.counts, waits.poisson])
            self.view.setRange(
                xRange=padded(waits.log_edges, share=0.02), yRange=(0, top), padding=0
            )
