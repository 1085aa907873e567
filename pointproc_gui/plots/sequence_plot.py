"""An aftershock sequence on a log scale of time, with the time of issue to drag."""

import math

import pyqtgraph as pg
from PySide6.QtCore import Qt

from pointproc import AftershockForecast
from pointproc.aftershocks.figures import SOONEST
from pointproc.analyses.aftershocks import SECOND
from pointproc.catalog.times import rough_time_text
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.state import State
from pointproc_gui.theme import faded
from pointproc_gui.values import watch
from pointproc_gui.widgets.labels import label


class SequencePlot(FigurePlot):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.period = self.add(pg.LinearRegionItem(movable=False, pen=pg.mkPen(None)))
        self.issue_line = self.add(pg.InfiniteLine(angle=90, movable=True))
        self.issue_line.setZValue(10)
        self.issue_line.addMarker("<|>", 0.75, 10)
        self.issue_line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.issue_line.sigDragged.connect(self._on_drag)
        self.issue_line.sigPositionChangeFinished.connect(lambda: state.dragging.set(False))
        self._tip = label("drag the line to change the time of issue", "muted")
        self.header.addWidget(self._tip)
        self._forecast: AftershockForecast | None = None
        watch(lambda: self.mark_period(self._forecast), state.theme)

    def frame(self) -> None:
        """The axes hold still under the hand."""
        if not self.state.dragging.value:
            super().frame()

    def mark_period(self, found: AftershockForecast | None) -> None:
        self._forecast, theme = found, self.state.theme.value
        self.issue_line.setPen(pg.mkPen(theme.text, width=1))
        self.issue_line.setHoverPen(pg.mkPen(theme.model, width=3))
        self.period.setBrush(faded(theme.model, 0.08))
        for item in (self.issue_line, self.period, self._tip):
            item.setVisible(found is not None)
        if found is None:
            return
        ages = (time - found.main_shock.time for time in (found.start, found.end))
        start, end = (math.log10(max(age, SOONEST)) for age in ages)
        self.period.setRegion((start, end))
        if not self.state.dragging.value:
            latest = self.figure["main shock"].x[-1]
            self.issue_line.setBounds((math.log10(SOONEST), math.log10(latest)))
            self.issue_line.setValue(start)

    def _on_drag(self) -> None:
        """The main shock is pinned, or a later time of issue might choose another."""
        if found := self._forecast:
            state, main, age = self.state, found.main_shock.time, 10 ** self.issue_line.value()
            shock = state.options("aftershocks").main_shock or rough_time_text(
                main, self.dated, SECOND
            )
            state.dragging.set(True)
            at = rough_time_text(main + age, self.dated, age / 100)
            state.edit("aftershocks", main_shock=shock, at=at)
