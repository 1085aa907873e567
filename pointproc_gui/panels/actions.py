"""Fit, Step and Stop."""

from PySide6.QtWidgets import QHBoxLayout, QWidget

from pointproc_gui.live_fit import Activity
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.widgets.buttons import button


class FitButtons(QWidget):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self.fit = button("Fit", state.fit_requested.emit, "Fit, or go on from a pause (F5)")
        self.step = button("Step", state.step_requested.emit, "Go one iterate further (F10)")
        self.stop = button("Stop", state.stop_requested.emit, "Stop the work in hand (Esc)")
        self.fit.setObjectName("primary")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for each in (self.fit, self.step, self.stop):
            row.addWidget(each, 1)
        watch(self._enable, state.live.node, state.live.activity, state.progress)

    def _enable(self) -> None:
        live = self._state.live
        self.fit.setEnabled(live.node.value is not None)
        self.step.setEnabled(live.node.value is not None)
        is_working = live.activity.value is not Activity.IDLE or self._state.progress.value
        self.stop.setEnabled(bool(is_working))
