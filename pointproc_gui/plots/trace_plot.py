"""Plots against the seconds of a seismogram, which zoom together."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt

from pointproc import Figure
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.state import State
from pointproc_gui.theme import Theme, faded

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

    def reset_view(self) -> None:
        self.state.trace_span.set(None)

    def _follow(self) -> None:
        if (record := self.state.waveform.value) is not None:
            self.view.setLimits(xMin=0, xMax=record.duration, minXRange=10 / record.rate)
            self.view.setXRange(*self.state.trace_span.value or (0, record.duration), padding=0)


class TracePlot(SecondsPlot):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.watch_when_shown(self._show_trace, state.trace)

    def _show_trace(self) -> None:
        self.show_figure(self.state.trace.value or Figure("", note="Open a seismogram."))


class PickingPlot(TracePlot):
    """With the arrivals, and a range to drag for each."""

    def __init__(self, state: State) -> None:
        self.ranges = {key: pg.LinearRegionItem(swapMode="block") for key in _ROLES}
        self._lines = {
            key: pg.InfiniteLine(label=key.upper(), labelOpts={"position": 0.95}) for key in _ROLES
        }
        self._is_placing = False
        super().__init__(state)
        for key, region in self.ranges.items():
            self.add(region).setZValue(-1)
            self.add(self._lines[key]).setZValue(1)
            region.sigRegionChanged.connect(lambda _, key=key: self._on_drag(key))
        self.watch_when_shown(self._place, state.picks, state.waveform)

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
            self.state.choose(self.state.pick_ranges, key, f"{low:.3f}, {high:.3f}")

    def _place(self) -> None:
        """An automatic pick gets a range around it, to start a drag from."""
        record, found = self.state.waveform.value, self.state.picks.value
        arrivals: dict[str, Any] = {key: found and getattr(found[0], key) for key in _ROLES}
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
            stated = record._seconds(getattr(self.state.pick_ranges.value, key))
            region.setRegion(stated or (middle - reach, middle + reach))
        self._is_placing = False
