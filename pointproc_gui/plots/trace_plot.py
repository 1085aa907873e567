"""Plots against the seconds of a seismogram, which zoom together."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from pointproc import Figure, Picks, PointprocError, Series, Waveform
from pointproc.waveforms.figures import trace_figure
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.state import State
from pointproc_gui.supply import supplied
from pointproc_gui.theme import Theme, faded
from pointproc_gui.values import Value, watch

_ROLES = {"p": "model", "s": "other"}


class SecondsPlot(FigurePlot):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.y_axis.least_width = 58
        self.view.setMouseEnabled(y=False)
        self.view.sigRangeChangedManually.connect(
            lambda: state.trace_span.set(tuple(self.view.viewRange()[0]))
        )
        self.watch_when_shown(self._follow, state.trace_span)

    def frame(self) -> None:
        super().frame()
        self._follow()

    def for_paper(self) -> Callable[[], Figure]:
        self._is_zoomed = self.state.trace_span.value is not None
        return super().for_paper()

    def reset_view(self) -> None:
        self.state.trace_span.set(None)

    def _follow(self) -> None:
        if (record := self.state.tree.value.content("waveform")) is not None:
            self.view.setLimits(xMin=0, xMax=record.duration, minXRange=10 / record.rate)
            self.view.setXRange(*self.state.trace_span.value or (0, record.duration), padding=0)


class TracePlot(SecondsPlot):
    def __init__(self, state: State, view: str) -> None:
        super().__init__(state)
        record = Value[Waveform | None](state, None)
        watch(lambda: record.set(state.tree.value.content("waveform")), state.tree)
        self.trace = supplied(state, view, trace_figure, record, state.trace_span)
        watch(self._show_trace, self.trace)

    def _show_trace(self) -> None:
        self.show_figure(self.trace.value or Figure("", note="Open a seismogram."))


class PickingPlot(TracePlot):
    """With the arrivals, and a range to drag for each."""

    def __init__(self, state: State, view: str) -> None:
        self.ranges = {key: pg.LinearRegionItem(swapMode="block") for key in _ROLES}
        self._lines = {
            key: pg.InfiniteLine(label=key.upper(), labelOpts={"position": 0.95}) for key in _ROLES
        }
        self._is_placing = False
        super().__init__(state, view)
        for key, region in self.ranges.items():
            self.add(region).setZValue(-1)
            self.add(self._lines[key]).setZValue(1)
            region.sigRegionChanged.connect(lambda _, key=key: self._on_drag(key))
            region.sigRegionChangeFinished.connect(lambda: state.dragging.set(False))

    def for_paper(self) -> Callable[[], Figure]:
        figure, heights = super().for_paper()(), np.array(self.view.viewRange()[1])
        lines = (
            Series(key.upper(), np.full(2, line.value()), heights, role=_ROLES[key])
            for key, line in self._lines.items()
            if line.isVisible()
        )
        marked = replace(figure, series=(*figure.series, *lines))
        return lambda: marked

    def paint_with(self, theme: Theme) -> None:
        super().paint_with(theme)
        for key, role in _ROLES.items():
            colour, region = theme.colour_of(role), self.ranges[key]
            region.setBrush(faded(colour, 0.1))
            region.setHoverBrush(faded(colour, 0.2))
            for edge in region.lines:
                edge.setPen(pg.mkPen(faded(colour, 0.6), style=Qt.PenStyle.DashLine))
                edge.setHoverPen(pg.mkPen(colour, width=2))
            self._lines[key].setPen(pg.mkPen(colour, width=1.5))
            self._lines[key].label.setColor(colour)

    def _on_drag(self, key: str) -> None:
        if not self._is_placing:
            low, high = self.ranges[key].getRegion()
            self.state.dragging.set(True)
            self.state.edit("picks", **{f"{key}_range": f"{low:.3f}, {high:.3f}"})

    def show_picks(self, found: Picks | None) -> None:
        """An automatic pick gets a range around it, to start a drag from."""
        record = self.state.tree.value.content("waveform")
        arrivals: dict[str, Any] = {key: found and getattr(found, key) for key in _ROLES}
        self._is_placing = True
        for index, (key, region) in enumerate(self.ranges.items(), 1):
            arrival, line = arrivals[key], self._lines[key]
            line.setVisible(bool(arrival))
            line.setValue(arrival.time if arrival else 0)
            region.setVisible(record is not None)
            if record is None or region.moving or any(edge.moving for edge in region.lines):
                continue
            reach = 100 / record.rate
            if all(arrivals.values()):
                reach = min(reach, abs(arrivals["s"].time - arrivals["p"].time) / 2.2)
            middle = arrival.time if arrival else index * record.duration / 3
            region.setBounds((0, record.duration))
            stated = None
            with suppress(PointprocError):  # The analysis reports it.
                stated = record._seconds(getattr(self.state.options("picks"), f"{key}_range"))
            region.setRegion(stated or (middle - reach, middle + reach))
        self._is_placing = False
