"""Plots against time. They all show the same span, which lives in the state."""

import numpy as np

from pointproc_gui.plots.axes import Scale
from pointproc_gui.plots.plot import Plot, padded
from pointproc_gui.state import State


class TimePlot(Plot):
    def __init__(self, state: State, title: str) -> None:
        super().__init__(state, title)
        self.view.setMouseEnabled(x=True, y=False)
        self.view.sigRangeChangedManually.connect(self._share_span)
        self.watch_when_shown(
            self._show_span,
            state.live.time_span,
            state.live.timeline,
            state.live.selection,
            state.dragging,
        )

    @property
    def time_unit(self) -> str:
        return "day" if self.state.dated else "time"

    def reset_view(self) -> None:
        self.state.live.time_span.set(None)

    def show_heights(self, low: float, high: float) -> None:
        """In a drag the axis holds still while it can, which is calmer and saves drawing it."""
        bottom, top = self.view.viewRange()[1]
        slack = 0.04 * (high - low)
        still_fits = (
            bottom <= low + slack and high - slack <= top and top - bottom < 1.6 * (high - low)
        )
        if not (self.state.dragging.value and still_fits):
            self.view.setYRange(low, high, padding=0)

    def _share_span(self) -> None:
        low, high = self.view.viewRange()[0]
        self.state.live.time_span.set((low, high))

    def _show_span(self) -> None:
        state, timeline = self.state, self.state.live.timeline.value
        if state.dated:
            self.x_axis.describe("Date (UTC)", Scale.DATE)
        else:
            self.x_axis.describe("Time (the catalog's unit)", Scale.LINEAR)
        if timeline is None or state.dragging.value:  # The axis must not move under the hand.
            return
        data = state.live.selection.value
        ends = np.array([*timeline.extent, *((data.start, data.end) if data else ())])
        low, high = padded(ends, share=1.0)
        self.view.setLimits(xMin=low, xMax=high, minXRange=1e-12 * max(abs(low), abs(high)))
        self.view.setXRange(*(state.live.time_span.value or padded(ends, share=0.015)), padding=0)
