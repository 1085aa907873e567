"""Draws any of the library's `Figure`s, alone or in a grid."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGraphicsPathItem, QGridLayout, QSizePolicy, QWidget

from pointproc import Figure, Series
from pointproc_gui.plots import colours
from pointproc_gui.plots.axes import Scale
from pointproc_gui.plots.plot import Plot, curve, log10, on_click, padded
from pointproc_gui.state import State
from pointproc_gui.theme import Theme, faded
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import GAP

_GLYPHS = {"line": "━", "dashes": "┅", "dots": "●", "rings": "○", "band": "■", "bars": "┃"}


class FigurePlot(Plot):
    picked = Signal(int)  # The row of an event whose dot was clicked.

    def __init__(self, state: State) -> None:
        super().__init__(state, "", left_width=44)
        self.figure = Figure("")
        self._items: list[Any] = []
        self._overlay: Sequence[Series] = ()
        self.add_controls()
        self.legend.setWordWrap(True)
        self.note = label(style="muted", wrap=True)
        self.note.setContentsMargins(6, 0, 4, 2)
        for text in (self.legend, self.note):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            text.setFont(self.small_font())
        self.body.addWidget(self.note)
        self.view.sigResized.connect(lambda: self.frame() if self.figure.extent else None)
        self.watch_theme()

    def show_figure(self, figure: Figure) -> None:
        self.figure = figure
        self.title.setText(figure.title)
        is_drawn = bool(figure.series or figure.raster)
        self.note.setText(figure.note * is_drawn)
        self.note.setVisible(bool(self.note.text()))
        self.set_hint("" if is_drawn else figure.note or " ")
        dates = self.state.dated and figure.x_axis == "time"
        scales = {scale.name.lower(): scale for scale in Scale}
        time_label = "Date (UTC)" if dates else "Time (the catalog's unit)"
        x_scale = Scale.DATE if dates else scales.get(figure.x_axis, Scale.LINEAR)
        x_label = time_label if figure.x_axis == "time" else figure.x_label
        x_ticks, y_ticks = map(dict, figure.ticks) if figure.ticks else (None, None)
        self.x_axis.describe(x_label, x_scale, x_ticks)
        self.y_axis.describe(figure.y_label, scales.get(figure.y_axis, Scale.LINEAR), y_ticks)
        self.paint_with(self.state.theme.value)
        self.frame()

    @property
    def caption(self) -> str:
        return self.note.text()

    def lay_over(self, series: Sequence[Series]) -> None:
        """Draw these on top of the figure, and leave the view where it is."""
        if series or self._overlay:
            self._overlay = series
            self.paint_with(self.state.theme.value)

    def read_out_at(self, x: float, y: float) -> str:
        if self.figure.ticks:  # Its positions are no values.
            return ""
        raster = self.figure.raster
        return super().read_out_at(x, y) + (colours.value_text(raster, x, y) if raster else "")

    def paint_with(self, theme: Theme) -> None:
        while self._items:
            self.view.removeItem(self._items.pop())
        entries = []
        if raster := self.figure.raster:
            self._items.append(self.add(colours.image(raster, theme)))
            entries.append(colours.raster_legend(raster, theme))
        for series in (*self.figure.series, *self._overlay):
            colour = theme.colour_of(series.role)
            self._items.append(self.add(self._item(series, colour)))
            if series.shade is not None:
                entries.append(colours.shade_legend(series.name, theme))
                continue
            shade = f"#66{colour[1:]}" if series.style == "band" else colour
            entries += [
                (_GLYPHS[series.style], shade, html.escape(series.name).replace(" ", "&nbsp;"))
            ] * bool(series.name)
        self.set_legend(*entries)
        self.legend.setVisible(bool(self.figure.series or raster))

    def reset_view(self) -> None:
        self.frame()

    def frame(self) -> None:
        extent, kind = self.figure.extent, self.figure.y_axis
        latitude = np.mean(extent[1]) if extent and kind == "latitude" else 0
        is_to_scale = bool(extent) and kind in ("latitude", "distance")
        self.view.setAspectLocked(is_to_scale, math.cos(math.radians(latitude)))
        if extent:
            least = 1e-4 * min(np.ptp(extent, axis=1).min(), 1)
            self.view.setLimits(
                xMin=None, xMax=None, yMin=None, yMax=None, minXRange=least, minYRange=least
            )
            self.view.setRange(xRange=extent[0], yRange=extent[1], padding=0.02 * is_to_scale)
        elif placed := [self._placed(series) for series in self.figure.series]:
            heights = [y for _, *ys in placed for y in ys]
            self.view.setLimits(xMin=None, xMax=None, yMin=None, yMax=None)
            for name, values in (("x", [x for x, *_ in placed]), ("y", heights)):
                low, high = padded(*values, share=0.04, least=1e-200)
                low, high = (
                    (low, high) if high - low > 1e-9 * abs(high) else (low - 0.5, high + 0.5)
                )
                limits = {f"{name}Min": 2 * low - high, f"{name}Max": 2 * high - low}
                self.view.setLimits(**limits, **{f"min{name.upper()}Range": (high - low) / 1e4})
                self.view.setRange(**{f"{name}Range": (low, high)}, padding=0)

    def _placed(self, series: Series) -> tuple[Any, Any, Any]:
        def place(values: Any, kind: str) -> Any:
            values = np.where(abs(values) < 1e150, values, np.nan)
            return log10(values) if kind == "log" else values

        upper = series.y if series.upper is None else series.upper
        figure = self.figure
        return (
            place(series.x, figure.x_axis),
            place(series.y, figure.y_axis),
            place(upper, figure.y_axis),
        )

    def _item(self, series: Series, colour: str) -> Any:
        x, y, upper = self._placed(series)
        known, bold = np.isfinite(x + y + upper), 1.6 if self.state.presenting.value else 1
        if series.style == "rings":
            return pg.ScatterPlotItem(
                x[known], y[known], size=13, pen=pg.mkPen(colour, width=2), brush=None
            )
        if series.shade is not None and (rows := series.rows) is not None:
            brushes = colours.shade_brushes(series.shade[known], self.state.theme.value)
            dots = pg.ScatterPlotItem(
                x[known], y[known], size=7 if x.size < 1500 else 5, pen=None, brush=brushes
            )
            on_click(dots, lambda index: self.picked.emit(int(rows[known][index])))
            return dots
        if series.style == "dots":
            few = 400 if self.figure.extent and not self.figure.raster else 100
            size = 5 if known.sum() < few else 3
            return pg.ScatterPlotItem(
                x[known], y[known], size=size * bold, pen=None, brush=faded(colour, 0.8)
            )
        if series.style == "band":
            outline = np.append(x[known], x[known][::-1]), np.append(y[known], upper[known][::-1])
            band = QGraphicsPathItem(pg.arrayToQPath(*outline))
            band.setPen(pg.mkPen(None))
            band.setBrush(faded(colour, 0.16))
            return band
        if series.style == "bars":
            ends = np.ravel([y[known], upper[known]], "F")
            return pg.PlotCurveItem(np.repeat(x[known], 2), ends, connect="pairs", pen=colour)
        style = Qt.PenStyle.DashLine if series.style == "dashes" else Qt.PenStyle.SolidLine
        width = 1.5 if x.size < 400 and series.style == "line" and series.role != "guide" else 1
        # Pens count the screen's own pixels. Long lines stay thin, since wide ones paint slowly.
        width *= 1 if self.is_on_paper or x.size > 1000 else self.devicePixelRatio()
        line = curve(
            x=x, y=y, pen=pg.mkPen(colour, width=width * bold, style=style), antialias=True
        )
        line.setSegmentedLineMode("on" if bold > 1 and series.style == "line" else "auto")
        return line


class FigureGrid(QWidget):
    """As many plots as there are figures, or one that says what to do."""

    def __init__(self, state: State, rows: int | None = None) -> None:
        super().__init__()
        self._state, self._rows = state, rows
        self.plots: list[FigurePlot] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(GAP)

    def show_figures(self, figures: Sequence[Figure], otherwise: str) -> None:
        figures = figures or [Figure("", note=otherwise)]
        rows = self._rows or (1 if len(figures) < 3 else 2 if len(figures) < 11 else 3)
        columns = math.ceil(len(figures) / rows)
        while len(self.plots) < len(figures):
            self.plots.append(FigurePlot(self._state))
        for index, plot in enumerate(self.plots):
            is_wide = (index, len(figures), columns) == (2, 3, 2)
            self._grid.addWidget(plot, *divmod(index, columns), 1, 1 + is_wide)
            plot.setVisible(index < len(figures))
            if index < len(figures) and plot.figure is not figures[index]:
                plot.show_figure(figures[index])
        for index in range(max(self._grid.rowCount(), self._grid.columnCount())):
            self._grid.setRowStretch(index, index < rows)
            self._grid.setColumnStretch(index, index < columns)
