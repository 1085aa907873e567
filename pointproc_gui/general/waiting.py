"""How a view says that it is waiting, or that what it shows is outdated."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QWidget

from pointproc.analyses.registry import ANALYSES
from pointproc_gui.general.showing import Showing
from pointproc_gui.state import State
from pointproc_gui.theme import faded
from pointproc_gui.widgets.buttons import small_button
from pointproc_gui.widgets.labels import label

OUTDATED = "Outdated: this is from earlier choices."


class WaitingLine(QFrame):
    def __init__(self, state: State, name: str) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.message, self.bar = label(wrap=True), QProgressBar(textVisible=False)
        self.bar.setFixedSize(220, 10)
        self.stop = small_button("Stop", state.stop_requested.emit)
        self.again = small_button(
            ANALYSES[name].button or "Run", lambda: state.run_requested.emit(name)
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 3, 4, 3)
        row.addWidget(self.message, 1)
        for widget in (self.bar, self.stop, self.again):
            row.addWidget(widget)

    def show_status(self, now: Showing, is_chasing: bool) -> None:
        """Work that chases the hand gets no line, which would make the plots jump."""
        is_outdated = bool(now.outcome and not now.is_current)
        is_said_below = now.outcome is None and not now.is_busy
        has_news = now.can_run if is_said_below else is_outdated or bool(now.message)
        self.setVisible(has_news and not (now.outcome and is_chasing))
        draft = "This is a draft. " * bool(now.outcome and now.is_current and not now.is_final)
        self.message.setText(
            f"{OUTDATED} " * is_outdated + draft + now.message * (not is_said_below)
        )
        fraction = now.progress and now.progress.fraction
        self.bar.setRange(0, 0 if fraction is None else 100)
        self.bar.setValue(round(100 * (fraction or 0)))
        self.bar.setVisible(now.is_busy)
        self.stop.setVisible(now.is_busy)
        self.again.setVisible(now.can_run)


class Veil(QWidget):
    """It dims the widget that it lies on, and lets the mouse through."""

    def __init__(self, parent: QWidget, state: State) -> None:
        super().__init__(parent)
        self._state = state
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        parent.installEventFilter(self)
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.resize(watched.size())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), faded(self._state.theme.value.window, 0.68))
