"""Figures in rows and columns."""

import math
from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QGridLayout, QWidget

from pointproc import Figure
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.state import State
from pointproc_gui.widgets.splitter import GAP
from pointproc_gui.worker import Lane, Urgency, once

_AT_ONCE = 4  # Figures. More would stall the window, and are drawn one at each turn of its loop.


class FigureGrid(QWidget):
    """As many plots as there are figures, or one that says what to do."""

    def __init__(self, state: State, rows: int | None = None) -> None:
        super().__init__()
        self._state, self._rows, self._lane = state, rows, Lane(Urgency.DRAW)
        self.plots: list[FigurePlot] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(GAP)

    def show_figures(self, figures: Sequence[Figure], otherwise: str, dated: bool = False) -> None:
        figures = figures or [Figure("", note=otherwise)]
        in_a_row = 3 if any(figure.extent for figure in figures) else 2  # A map needs height.
        rows = self._rows or (1 if len(figures) <= in_a_row else 2 if len(figures) < 11 else 3)
        columns = math.ceil(len(figures) / rows)
        for index in range(max(self._grid.rowCount(), self._grid.columnCount(), rows, columns)):
            self._grid.setRowStretch(index, index < rows)
            self._grid.setColumnStretch(index, index < columns)
        is_quick = len(figures) <= min(_AT_ONCE, len(self.plots))
        for index, plot in enumerate(self.plots):  # An old figure must not stand among new ones.
            if index >= len(figures) or not (is_quick or plot.figure is figures[index]):
                plot.hide()

        def draw_from(first: int) -> None:
            last = len(figures) if is_quick else first + 1
            for index in range(first, last):
                self.plots += [FigurePlot(self._state) for _ in range(index + 1 - len(self.plots))]
                plot, is_wide = self.plots[index], (index, len(figures), columns) == (2, 3, 2)
                self._grid.addWidget(plot, *divmod(index, columns), 1, 1 + is_wide)
                plot.show()
                plot.show_figure(figures[index], dated)
            if last < len(figures):
                later(lambda: later(lambda: draw_from(last)))  # The turn between is for painting.

        def later(action: Callable[[], None]) -> None:
            self._state.worker.submit(self._lane, once(lambda: action), lambda act: act())

        self._state.worker.cancel(self._lane)
        draw_from(0)
