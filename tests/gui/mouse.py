"""Real mouse events on a plot."""

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton


def pixel(plot, x, y):
    return QPointF(plot.canvas.mapFromScene(plot.view.mapViewToScene(QPointF(x, y))))


def send(plot, kind, position, button=NONE, held=NONE):
    viewport = plot.canvas.viewport()
    plot.canvas.scene()._lastMoveEventTime = 0  # pyqtgraph drops moves that come too fast.
    where = viewport.mapToGlobal(position)
    event = QMouseEvent(kind, position, where, button, held, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(viewport, event)


def hover(plot, x, y):
    send(plot, QEvent.Type.MouseMove, pixel(plot, x, y))


def scroll(plot, x, y, notches):
    viewport, position = plot.canvas.viewport(), pixel(plot, x, y)
    places = position, viewport.mapToGlobal(position), QPoint(), QPoint(0, 120 * notches)
    keys, phase = Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(viewport, QWheelEvent(*places, NONE, keys, phase, False))


class Drag:
    """Press on one of the plot's lines, or at a point, and hold."""

    def __init__(self, plot, line=None, at=None):
        if line is not None:
            centre = plot.view.viewRect().center()
            at = (line.value(), centre.y()) if line.angle else (centre.x(), line.value())
        self.plot, self.origin = plot, pixel(plot, *at)
        self.position = self.origin
        hover(plot, *at)
        send(plot, QEvent.Type.MouseButtonPress, self.origin, LEFT, LEFT)

    def move_by(self, right, down):
        self._move(self.origin + QPointF(right, down))

    def move_to(self, x, y):
        self._move(pixel(self.plot, x, y))

    def release(self):
        send(self.plot, QEvent.Type.MouseButtonRelease, self.position, LEFT)

    def _move(self, position):
        self.position = position
        send(self.plot, QEvent.Type.MouseMove, position, NONE, LEFT)
