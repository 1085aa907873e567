"""A plot as PNG, SVG or PDF: on white, in a shape for a page, and without its controls."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter, QTextDocument
from PySide6.QtSvg import QSvgGenerator

from pointproc_gui.plots.flattening import Flattener
from pointproc_gui.theme import LIGHT

if TYPE_CHECKING:
    from pointproc_gui.plots.plot import Plot

KINDS = "PNG image (*.png);;SVG drawing (*.svg);;PDF (*.pdf)"

_PNG_SCALE = 4
_MARGIN = 6
_WIDTHS = (400, 660)  # Pixels: about one column of a journal, and two.


class Sheet:
    """The title, the canvas, the legend and the note, one under another."""

    def __init__(self, plot: Plot) -> None:
        self._plot, self._canvas = plot, QRectF(plot.canvas.viewport().rect())
        self._above = self._text(f"<b>{html.escape(plot.title.text())}</b>", False)
        legend = f"<center>{plot.printed_legend}</center>" * bool(plot.printed_legend)
        self._below = self._text(legend + html.escape(plot.caption), True)
        height = self._above.size().height() + self._canvas.height() + self._below.size().height()
        self.size = QSize(int(self._canvas.width()) + 2 * _MARGIN, math.ceil(height))

    def _text(self, markup: str, is_small: bool) -> QTextDocument:
        document = QTextDocument()
        document.setDefaultFont(self._plot.small_font() if is_small else self._plot.font())
        document.setHtml(f"<div style='color:{LIGHT.text}'>{markup}</div>")
        document.setTextWidth(self._canvas.width())
        return document

    def paint(self, painter: QPainter) -> None:
        canvas, scene = self._canvas, self._plot.canvas.scene()
        painter.setRenderHints(
            painter.RenderHint.Antialiasing | painter.RenderHint.TextAntialiasing
        )
        painter.fillRect(0, 0, self.size.width(), self.size.height(), Qt.GlobalColor.white)
        painter.translate(_MARGIN, 0)
        self._above.drawContents(painter)
        painter.translate(0, self._above.size().height())
        scene.prepareForPaint()
        painter.save()
        with QPainter(flat := Flattener(painter, self.size, self._plot.logicalDpiX())) as inner:
            scene.render(inner, canvas, canvas)
        del flat  # Not before its painter has ended.
        painter.restore()
        painter.translate(0, canvas.height())
        self._below.drawContents(painter)


@contextmanager
def _for_paper(plot: Plot) -> Iterator[Sheet]:
    # Without the signal, which would restyle the whole window.
    theme, plot.state.theme.value = plot.state.theme.value, LIGHT
    plot.is_on_paper = True
    plot.apply_theme()
    size, shown = plot.canvas.size(), plot.view.viewRect()
    width = min(max(size.width(), _WIDTHS[0]), _WIDTHS[1])
    plot.canvas.resize(width, min(max(size.height(), width // 2, 270), width))
    plot.item.layout.activate()
    # Otherwise dots are stamped, and axes replayed, at the screen's resolution.
    items = [item for item in plot.canvas.items() if isinstance(item, pg.GraphicsItem)]
    for item in items:
        item.setExportMode(True, {"antialias": True})
    try:
        yield Sheet(plot)
    finally:
        for item in items:
            item.setExportMode(False)
        plot.canvas.resize(size)
        plot.item.layout.activate()
        if plot.view.state["aspectLocked"]:
            plot.view.setRange(shown, padding=0)
        plot.state.theme.value, plot.is_on_paper = theme, False
        plot.apply_theme()


def image(plot: Plot) -> QImage:
    with _for_paper(plot) as sheet:
        picture = QImage(sheet.size * _PNG_SCALE, QImage.Format.Format_RGB32)
        picture.setDevicePixelRatio(_PNG_SCALE)
        with QPainter(picture) as painter:
            sheet.paint(painter)
    dots = round(_PNG_SCALE * plot.logicalDpiX() / 0.0254)
    picture.setDotsPerMeterX(dots)
    picture.setDotsPerMeterY(dots)
    return picture


def content(plot: Plot, ending: str) -> bytes:
    (buffer := QBuffer()).open(QBuffer.OpenModeFlag.WriteOnly)
    if ending == ".png":
        image(plot).save(buffer, "PNG")  # type: ignore[call-overload]
        return bytes(buffer.data().data())
    dpi = plot.logicalDpiX()  # Fonts then come out as on the screen.
    with _for_paper(plot) as sheet:
        device: QSvgGenerator | QPdfWriter
        if ending == ".svg":
            device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # The older one cannot clip.
            device.setOutputDevice(buffer)
            device.setSize(sheet.size)
            device.setViewBox(QRectF(0, 0, sheet.size.width(), sheet.size.height()))
        else:
            device = QPdfWriter(buffer)
            inches = QSizeF(sheet.size) / dpi
            device.setPageSize(
                QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
            )
            device.setPageMargins(QMarginsF())
        device.setResolution(dpi)
        device.setTitle(html.escape(plot.title.text()) if ending == ".svg" else plot.title.text())
        with QPainter(device) as painter:
            sheet.paint(painter)
    return bytes(buffer.data().data())
