"""The Optimizer panel: how to search, how fast to show it, and the buttons."""

from PySide6.QtCore import Qt, SignalInstance
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QHBoxLayout, QPushButton, QSlider

from pointproc.optimize.registry import OPTIMIZERS
from pointproc_gui.state import Activity, State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import label, superscript

_RATES = (0, 30, 20, 10, 5, 3, 2, 1)  # Iterates a second; 0 is as fast as they come.


class OptimizerPanel(Card):
    def __init__(self, state: State) -> None:
        super().__init__("Optimizer")
        self._state = state
        self.choice, self.tolerance = QComboBox(), QComboBox()
        for name, method in OPTIMIZERS.items():
            self.choice.addItem(method.title, name)
        for exponent in range(-2, -11, -2):
            self.tolerance.addItem(
                f"10{superscript(str(exponent))} in log L", float(f"1e{exponent}")
            )
        self.tolerance.setToolTip("The fit stops when less than this is left to gain.")
        self.choice.activated.connect(lambda: state.edit(optimizer=self.choice.currentData()))
        self.tolerance.activated.connect(lambda: state.edit(tolerance=self.tolerance.currentData()))
        self.pace = QSlider(Qt.Orientation.Horizontal)
        self.pace.setMaximum(len(_RATES) - 1)
        self.pace.setPageStep(1)
        self.pace.setToolTip("Slow the fit down, to watch it climb.")
        self.pace.valueChanged.connect(self._on_pace)
        self._pace_text = label("instant", "muted")
        self._pace_text.setMinimumWidth(self._pace_text.sizeHint().width())
        self.refit = QCheckBox("Refit as you drag or edit")
        self.refit.toggled.connect(state.refit.set)
        names = {self.choice: "Optimizer", self.tolerance: "Tolerance", self.pace: "Pace"}
        for widget, name in names.items():
            widget.setAccessibleName(name)

        self.header.addSpacing(4)
        self.header.addWidget(self.choice, 1)
        grid = QGridLayout()
        grid.addWidget(label("Tolerance"), 0, 0)
        grid.addWidget(self.tolerance, 0, 1, 1, 2)
        grid.addWidget(label("Pace"), 1, 0)
        grid.addWidget(self.pace, 1, 1)
        grid.addWidget(self._pace_text, 1, 2)
        self._buttons = QHBoxLayout()
        self.fit = self._button("Fit", "Fit, or go on from a pause (F5)", state.fit_requested)
        self.step = self._button("Step", "Go one iterate further (F10)", state.step_requested)
        self.stop = self._button("Stop", "Stop the work in hand (Esc)", state.stop_requested)
        self.fit.setObjectName("primary")
        self.body.addLayout(grid)
        self.body.addWidget(self.refit)
        self.body.addLayout(self._buttons)
        watch(self._show, state.inputs, state.activity, state.progress, state.refit, state.pace)

    def _button(self, text: str, tip: str, request: SignalInstance) -> QPushButton:
        result = button(text, request.emit, tip)
        result.setMinimumWidth(50)
        self._buttons.addWidget(result, 1)
        return result

    def _on_pace(self, position: int) -> None:
        rate = _RATES[position]
        self._pace_text.setText(f"{rate}/s" if rate else "instant")
        self._state.pace.set(1 / rate if rate else 0.0)

    def _show(self) -> None:
        state, inputs = self._state, self._state.inputs.value
        self.choice.setCurrentIndex(self.choice.findData(inputs.optimizer))
        self.tolerance.setCurrentIndex(self.tolerance.findData(inputs.tolerance))
        self.refit.setChecked(state.refit.value)
        waits = [1 / rate if rate else 0 for rate in _RATES]
        self.pace.setValue(min(range(len(waits)), key=lambda k: abs(waits[k] - state.pace.value)))
        self.fit.setEnabled(inputs.catalog is not None)
        self.step.setEnabled(inputs.catalog is not None)
        working = state.activity.value is not Activity.IDLE or state.progress.value is not None
        self.stop.setEnabled(working)
