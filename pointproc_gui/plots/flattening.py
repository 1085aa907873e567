"""A paint device that passes everything on in page coordinates.

Plots paint in data coordinates, with cosmetic pens. Qt's SVG keeps six digits of those, which makes
stairs of a date axis; and on a large image a cosmetic pen stays one pixel wide.
"""

from typing import Any

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import (
    QFont,
    QPaintDevice,
    QPaintEngine,
    QPainter,
    QPainterPath,
    QPen,
    QTransform,
)

_Metric = QPaintDevice.PaintDeviceMetric


class Flattener(QPaintDevice):
    def __init__(self, target: QPainter, size: QSize, dpi: int) -> None:
        super().__init__()
        self._engine, self._dpi = _Engine(target), dpi
        self._metrics = {_Metric.PdmWidth: size.width(), _Metric.PdmHeight: size.height()}
        self._metrics |= {
            _Metric.PdmDevicePixelRatio: 1,
            _Metric.PdmDevicePixelRatioScaled: 1 << 16,
        }

    def paintEngine(self) -> QPaintEngine:
        return self._engine

    def metric(self, metric: QPaintDevice.PaintDeviceMetric) -> int:
        return self._metrics.get(metric, self._dpi)


class _Engine(QPaintEngine):
    """Qt reduces lines, rectangles and ellipses to paths and polygons."""

    def __init__(self, target: QPainter) -> None:
        super().__init__(QPaintEngine.PaintEngineFeature.AllFeatures)
        self._target = target
        self._style: tuple[Any, ...] = ()

    def begin(self, device: QPaintDevice) -> bool:
        return True

    def end(self) -> bool:
        return True

    def type(self) -> QPaintEngine.Type:
        return QPaintEngine.Type.User

    def updateState(self, state: Any) -> None:
        """The painter is asked when something is drawn."""

    def _prepare(self) -> QTransform:
        """Give the target the painter's style, if that changed, and return its transform."""
        source, target = self.painter(), self._target
        transform, pen = source.combinedTransform(), QPen(source.pen())
        scale = 1 if pen.isCosmetic() else abs(transform.determinant()) ** 0.5
        pen.setWidthF((pen.widthF() or 1) * scale)
        pen.setCosmetic(False)
        clip = (
            transform.mapRect(source.clipBoundingRect()).toRect() if source.hasClipping() else None
        )
        if not self._style or clip != self._style[0]:
            target.setClipping(False) if clip is None else target.setClipRect(clip)
        if (style := (clip, pen, source.brush(), source.opacity())) != self._style:
            self._style = style
            target.setPen(pen)
            target.setBrush(source.brush())
            target.setOpacity(source.opacity())
        return transform

    def drawPath(self, path: QPainterPath) -> None:
        self._target.drawPath(self._prepare().map(path))

    def drawPolygon(self, points: Any, mode: QPaintEngine.PolygonDrawMode) -> None:
        transform = self._prepare()
        mapped = [transform.map(QPointF(point)) for point in points]
        is_open = mode == QPaintEngine.PolygonDrawMode.PolylineMode
        self._target.drawPolyline(mapped) if is_open else self._target.drawPolygon(mapped)

    def drawPixmap(self, place: Any, pixmap: Any, part: Any) -> None:
        transform = self._prepare()
        picture = pixmap.copy(QRectF(part).toRect())
        flip = QTransform.fromScale(
            *(-1 if m < 0 else 1 for m in (transform.m11(), transform.m22()))
        )
        picture = picture.transformed(flip)
        self._target.drawPixmap(transform.mapRect(QRectF(place)), picture, QRectF(picture.rect()))

    def drawTextItem(self, at: Any, item: Any) -> None:
        transform, target = self._prepare(), self._target
        if target.hasClipping() and not target.clipBoundingRect().adjusted(-4, -4, 4, 4).contains(
            transform.map(at)
        ):
            return
        target.save()
        target.setClipping(False)
        target.setTransform(transform, True)
        # The item's own font marks nothing as set, so the target's would override it.
        font = QFont(
            (own := item.font()).families(), weight=own.weight().value, italic=own.italic()
        )
        font.setPointSizeF(own.pointSizeF())
        target.setFont(font)
        target.drawText(at, item.text())
        target.restore()
