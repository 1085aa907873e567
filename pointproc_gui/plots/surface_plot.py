"""Contours of the likelihood over two parameters, with the optimiser's path."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import contourpy
import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QApplication, QComboBox, QGraphicsPathItem

from pointproc import Figure, Iterate
from pointproc.diagnostics.fit_figures import surface_figure
from pointproc.inference.surface import Surface, SurfaceAxis
from pointproc.numerics.arrays import Matrix
from pointproc.text import typeset
from pointproc_gui.plots.axes import Scale
from pointproc_gui.plots.plot import Plot, curve, on_click, padded
from pointproc_gui.state import State
from pointproc_gui.theme import Theme, faded
from pointproc_gui.values import watch
from pointproc_gui.widgets.labels import label, plain_tooltip

_LEVELS = [factor * 10**power for power in range(9) for factor in (1, 3)]
_MOST_LEVELS = 7


class SurfacePlot(Plot):
    """With only one free parameter, it shows log L as a curve. A click sets the starting point."""

    def __init__(self, state: State, with_path: bool = True) -> None:
        super().__init__(state, "Likelihood")
        self._with_path = with_path
        self._other_paths: Mapping[str, Sequence[Iterate]] = {}
        self.other_lines: list[Any] = []
        # A click counts only once it is known not to be half of a double click.
        self._click = QTimer(self, singleShot=True, interval=QApplication.doubleClickInterval())
        self._click.timeout.connect(self._start_at_click)
        self._clicked_at = (0.0, 0.0)
        self.x_choice, self.y_choice = QComboBox(), QComboBox()
        self._versus = label("against", "muted")
        self.add_controls(self.y_choice, self._versus, self.x_choice)
        for choice, name in ((self.x_choice, "Horizontal axis"), (self.y_choice, "Vertical axis")):
            choice.setAccessibleName(name)
            choice.activated.connect(self._on_choice)
        self.canvas.setAntialiasing(True)

        self._bands = [self.add(QGraphicsPathItem()) for _ in range(_MOST_LEVELS)]
        self._labels = [self.add(pg.TextItem(anchor=(0.5, 0.5))) for _ in range(_MOST_LEVELS)]
        self._profile, self._path = (self.add(curve(antialias=True)) for _ in range(2))
        self.dots = self.add(pg.ScatterPlotItem(size=6))
        self.ring = self.add(pg.ScatterPlotItem(size=13, brush=None))
        self.truth = self.add(pg.ScatterPlotItem(size=15, symbol="star"))
        on_click(self.dots, state.live.chosen_step.set)
        self.view.sigRangeChangedManually.connect(self._on_zoom)
        self.fade_when_outdated(self._path, self.dots, self.ring)
        watch(self._fade_contours, state.outdated, state.dragging)
        self.watch_theme()
        state.watch_calmly(self._show_choices, state.live.run, state.live.surface_axes)
        watch(self._draw_surface, state.live.surface)
        watch(self._draw_other_paths, state.live.surface, state.theme)
        state.watch_calmly(
            self._draw_path, state.live.run, state.live.chosen_step, state.live.surface
        )

    def for_paper(self) -> Callable[[], Figure]:
        live = self.state.live
        assert live.surface.value and live.run.value
        paths = {"iterates": live.run.value.iterates} if self._with_path else self._other_paths
        return partial(surface_figure, live.surface.value, paths, self.dated, live.true_values)

    def show_paths(self, paths: Mapping[str, Sequence[Iterate]]) -> None:
        """Of other searches, each in the colour of its number."""
        self._other_paths = paths
        self._draw_other_paths()

    def _draw_other_paths(self) -> None:
        surface, theme = self.state.live.surface.value, self.state.theme.value
        while self.other_lines:
            self.view.removeItem(self.other_lines.pop())
        for index, iterates in enumerate(self._other_paths.values()):
            if surface and iterates and {*iterates[0].params} >= {*surface.path[0]}:
                x, y = np.array([self.position(surface, it.params) for it in iterates]).T
                colour = theme.colour_of(str(index))
                style = {
                    "symbolSize": 4,
                    "symbolPen": None,
                    "symbolBrush": colour,
                    "antialias": True,
                }
                self.other_lines.append(self.add(pg.PlotDataItem(x, y, pen=colour, **style)))

    def paint_with(self, theme: Theme) -> None:
        for band, text in zip(self._bands, self._labels, strict=True):
            band.setBrush(faded(theme.data, 0.1))
            band.setPen(pg.mkPen(faded(theme.data, 0.6), width=1))
            text.setColor(theme.text)
            text.fill = pg.mkBrush(faded(theme.card, 0.6))
            text.textItem.document().setDocumentMargin(1)
            text.setFont(self.x_axis.label.font())
        self._profile.setPen(pg.mkPen(theme.data, width=2))
        self._path.setPen(pg.mkPen(theme.model, width=2))
        self.dots.setBrush(theme.model)
        self.dots.setPen(theme.card)
        self.ring.setPen(pg.mkPen(theme.text, width=1.5))
        self.truth.setBrush(theme.good)
        self.truth.setPen(theme.card)
        self._show_legend()

    def _show_legend(self) -> None:
        theme = self.state.theme.value
        path = [("●", theme.model, "iterates")] * self._with_path
        tip = [] if self._with_path else [("+", theme.text, "click to start there")]
        truth = [("★", theme.good, "truth")] * bool(self.state.live.true_values)
        contours = "━", theme.data, "log L drop" if truth else "log L below its maximum"
        self.set_legend(contours, *path, *truth, *tip)

    def reset_view(self) -> None:
        self.state.live.surface_spans.set(None)

    def read_out_at(self, x: float, y: float) -> str:
        surface = self.state.live.surface.value
        if surface is None:
            return ""
        places = list(zip(surface.axes, (x, y), (self.x_axis, self.y_axis), strict=False))
        nearest = tuple(abs(axis.positions - at).argmin() for axis, at, _ in places)
        where = ", ".join(
            f"{a.parameter.symbol} = {shown.kind.text(at)}" for a, at, shown in places
        )
        return f"{where}: {surface.drops[nearest]:.3g} below"

    def _on_click(self, event: Any) -> None:
        super()._on_click(event)
        self._click.stop()
        is_plain = event.button() == Qt.MouseButton.LeftButton and not (
            event.double() or event.isAccepted()
        )
        if is_plain and self.view.sceneBoundingRect().contains(event.scenePos()):
            self._clicked_at = self.view.mapSceneToView(event.scenePos()).toTuple()
            self._click.start()

    def _start_at_click(self) -> None:
        if surface := self.state.live.surface.value:
            values = dict(self.state.options("fit").values)
            for axis, place in zip(surface.axes, self._clicked_at, strict=False):
                place = min(max(place, axis.span[0]), axis.span[1])
                digits = 4 + int(math.log10(1 + abs(place) / (axis.span[1] - axis.span[0])))
                values[axis.parameter.name] = f"{10**place if axis.is_log else place:.{digits}g}"
            self.state.edit("fit", values=values)

    def _on_choice(self) -> None:
        x, y = self.x_choice.currentData(), self.y_choice.currentData()
        before = self.state.live.surface_axes.value
        if x and y:
            self.state.live.surface_spans.set(None)
            self.state.live.surface_axes.set((x, y) if x != y else before[::-1])

    def _fade_contours(self) -> None:
        """They are too slow to follow a drag, so they belong to an earlier fit until it ends."""
        for item in (*self._bands, *self._labels, self._profile):
            item.setOpacity(0.3 if self.state.outdated.value or self.state.dragging.value else 1.0)

    def _on_zoom(self) -> None:
        self.state.live.surface_spans.set(tuple((low, high) for low, high in self.view.viewRange()))

    def _show_choices(self) -> None:
        run, names = self.state.live.run.value, self.state.live.surface_axes.value
        free = run.problem.parameters if run else []
        for widget in (self.x_choice, self._versus, self.y_choice):
            widget.setVisible(len(free) > 1)
        for choice, name in zip((self.x_choice, self.y_choice), names, strict=False):
            if [choice.itemData(i) for i in range(choice.count())] != [p.name for p in free]:
                choice.clear()
                for parameter in free:
                    choice.addItem(parameter.symbol, parameter.name)
            choice.setCurrentIndex(choice.findData(name))

    def _draw_surface(self) -> None:
        surface = self.state.live.surface.value
        for item in (*self._bands, *self._labels, self._profile):
            item.hide()
        if surface is None:
            return
        self.title.setToolTip(plain_tooltip(surface.caption))
        for shown, axis in zip((self.x_axis, self.y_axis), surface.axes, strict=False):
            unit = typeset(axis.parameter.unit_text(self.state.dated))
            text = axis.parameter.symbol + (f" ({unit})" if unit else "")
            shown.describe(text, Scale.LOG if axis.is_log else Scale.LINEAR)
        spans = [padded(np.array(axis.span), share=0.01) for axis in surface.axes]
        if len(surface.axes) == 1:
            self.y_axis.describe("log L − maximum", Scale.LINEAR)
            self._profile.setData(surface.axes[0].positions, -surface.drops)
            self._profile.show()
            spans.append(padded(-surface.drops))
        else:
            self._draw_contours(surface)
        if self.state.live.surface_spans.value is None:
            for name, span in zip("xy", spans, strict=True):
                low, high = padded(np.array(span), share=1.5)
                limits = {"Min": low, "Max": high}
                smallest = {f"min{name.upper()}Range": (high - low) / 300}
                self.view.setLimits(**{name + key: end for key, end in limits.items()}, **smallest)
            self.view.setRange(xRange=spans[0], yRange=spans[1], padding=0)

    def _draw_contours(self, surface: Surface) -> None:
        """Each band covers all above its level, so they darken as they stack towards the peak."""
        x, y = surface.axes
        lines = contourpy.contour_generator(x.positions, y.positions, surface.drops.T)
        levels = [level for level in _LEVELS if surface.drops.min() < level < surface.drops.max()]
        if len(levels) > _MOST_LEVELS:
            levels = levels[1::2][:_MOST_LEVELS]
        path = [self.position(surface, params) for params in surface.path]
        placed = list(_shares(surface.axes, np.array(path)))
        for level, band, text in zip(levels, self._bands, self._labels, strict=False):
            outline = QPainterPath()
            filled: Any = lines.filled(-np.inf, level)
            for points, offsets in zip(*filled, strict=True):
                for first, last in pairwise(offsets):
                    outline.addPath(pg.arrayToQPath(*points[first:last].T))
            band.setPath(outline)
            band.show()
            # The label goes where it is furthest from the edges, the path and the other labels.
            contour: Any = lines.lines(level)
            points = np.concatenate(contour)
            shares = _shares(surface.axes, points)
            apart = np.linalg.norm(shares[:, None] - np.array(placed), axis=2).min(axis=1)
            room = np.minimum(2 * np.minimum(shares, 1 - shares).min(axis=1), apart)
            if room.max() > 0.06:
                placed.append(shares[room.argmax()])
                text.setText(f"{level:g}")
                text.setPos(*points[room.argmax()])
                text.show()

    def _draw_path(self) -> None:
        run, surface = self.state.live.run.value, self.state.live.surface.value
        if not run:
            self.set_hint("Press Fit to see the likelihood, and the path that climbs it.")
        elif not run.problem.parameters:
            self.set_hint("Every parameter is fixed.")
        else:
            self.set_hint("" if surface else "The contours follow the fit.")
        for item in (self._path, self.dots, self.ring):
            item.setVisible(bool(run and surface and self._with_path))
        truth = self.state.live.true_values
        self.truth.setData(pos=[self.position(surface, truth)] if truth and surface else [])
        self._show_legend()
        if run and surface:
            x, y = np.array([self.position(surface, it.params) for it in run.iterates]).T
            joined = np.array([not iterate.restart for iterate in run.iterates[1:]] + [False])
            self._path.setData(x, y, connect=joined)
            self.dots.setData(x=x, y=y)
            step = self.state.live.shown_step
            self.ring.setData(x=x[step : step + 1], y=y[step : step + 1])

    @staticmethod
    def position(surface: Surface, params: dict[str, float]) -> list[float]:
        at = [axis.position_of(params[axis.parameter.name]) for axis in surface.axes]
        if len(at) == 1:
            at.append(-float(np.interp(at[0], surface.axes[0].positions, surface.drops)))
        return at


def _shares(axes: tuple[SurfaceAxis, ...], points: Matrix) -> Matrix:
    """Points as fractions of the axes' spans."""
    low, high = np.array([axis.span for axis in axes]).T
    return np.asarray((points - low) / (high - low))
