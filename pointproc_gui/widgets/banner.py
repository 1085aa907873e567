"""Where errors appear. It needs no answer, so it never interrupts a drag."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout

from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.widgets.buttons import small_button
from pointproc_gui.widgets.labels import label


class Banner(QFrame):
    def __init__(self, state: State) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._state = state
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        close = small_button("Dismiss", lambda: state.error.set(""))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 3, 4, 3)
        layout.addWidget(self.message, 1)
        layout.addWidget(close)
        self.hide()
        watch(self._show_error, state.error)

    def _show_error(self) -> None:
        self.message.setText(self._state.error.value)
        self.setVisible(bool(self._state.error.value))
