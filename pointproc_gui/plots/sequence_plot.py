"""An aftershock sequence on a log scale of time, with the time of issue to drag."""

import math

import pyqtgraph as pg
from PySide6.QtCore import Qt

from pointproc.aftershocks.figures import SOONEST
from pointproc.catalog.times import rough_time_text
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.state import State, watch
from pointproc_gui.theme import faded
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
        self.issue_line.sigPositionChangeFinished.connect(lambda: state.dragging_issue.set(False))
        self.header.addWidget(tip := label("drag the line to change the time of issue", "muted"))
        watch(lambda: tip.setVisible(bool(state.aftershocks.value)), state.aftershocks)
        watch(self._show, state.aftershocks, state.theme)

    def frame(self) -> None:
        """The axes hold still under the hand."""
        if not self.state.dragging_issue.value:
            super().frame()

    def _show(self) -> None:
        shown, theme = self.state.aftershocks.value, self.state.theme.value
        self.issue_line.setPen(pg.mkPen(theme.text, width=1))
        self.issue_line.setHoverPen(pg.mkPen(theme.model, width=3))
        self.period.setBrush(faded(theme.model, 0.08))
        for item in (self.issue_line, self.period):
            item.setVisible(shown is not None)
        if shown is None:
            return
        self.show_figure(figure := shown.figures["sequence"])
        found = shown.forecast
        start, end = (
            math.log10(max(time - found.main_shock.time, SOONEST))
            for time in (found.start, found.end)
        )
        self.period.setRegion((start, end))
        if not self.state.dragging_issue.value:
            self.issue_line.setBounds((math.log10(SOONEST), math.log10(figure["main shock"].x[-1])))
            self.issue_line.setValue(start)

    def _on_drag(self) -> None:
        """The main shock is pinned, or a later time of issue might choose another."""
        state = self.state
        if shown := state.aftershocks.value:
            main, age = shown.forecast.main_shock.time, 10 ** self.issue_line.value()
            at = rough_time_text(main + age, state.dated, age / 100)
            shock = state.aftershock_choice.value.main_shock or rough_time_text(
                main, state.dated, 2e-5
            )
            state.dragging_issue.set(True)
            state.error.set("")
            state.aftershock_choice.edit(main_shock=shock, at=at)
