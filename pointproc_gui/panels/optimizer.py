"""The Optimizer panel: how to search, and how fast to show it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QSlider

from pointproc.optimize.registry import OPTIMIZERS
from pointproc.text import superscript
from pointproc_gui.state import State
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.panel import Panel

_RATES = (0, 30, 20, 10, 5, 3, 2, 1)  # Iterates a second; 0 is as fast as they come.


class OptimizerPanel(Panel):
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
        self.choice.activated.connect(
            lambda: state.edit("fit", optimizer=self.choice.currentData())
        )
        self.tolerance.activated.connect(
            lambda: state.edit("fit", tolerance=self.tolerance.currentData())
        )
        self.pace = QSlider(Qt.Orientation.Horizontal)
        self.pace.setMaximum(len(_RATES) - 1)
        self.pace.setPageStep(1)
        self.pace.setToolTip("Slow the fit down, to watch it climb.")
        self.pace.valueChanged.connect(self._on_pace)
        self._pace_text = label("instant", "muted")
        self._pace_text.setMinimumWidth(self._pace_text.sizeHint().width())
        self.refit = QCheckBox("Refit as you drag or edit")
        self.refit.toggled.connect(state.live.refit.set)
        names = {self.choice: "Optimizer", self.tolerance: "Tolerance", self.pace: "Pace"}
        for widget, name in names.items():
            widget.setAccessibleName(name)

        self.header.addWidget(self.choice, 1)
        grid = QGridLayout()
        grid.setVerticalSpacing(1)
        grid.addWidget(label("Tolerance"), 0, 0)
        grid.addWidget(self.tolerance, 0, 1, 1, 2)
        grid.addWidget(label("Pace"), 1, 0)
        grid.addWidget(self.pace, 1, 1)
        grid.addWidget(self._pace_text, 1, 2)
        self.body.addLayout(grid)
        self.body.addWidget(self.refit)
        state.watch_calmly(self._show, state.tree, state.live.refit, state.live.pace)

    def _on_pace(self, position: int) -> None:
        rate = _RATES[position]
        self._pace_text.setText(f"{rate}/s" if rate else "instant")
        self._state.live.pace.set(1 / rate if rate else 0.0)

    def _show(self) -> None:
        state, chosen = self._state, self._state.options("fit")
        self.choice.setCurrentIndex(self.choice.findData(chosen.optimizer))
        self.tolerance.setCurrentIndex(self.tolerance.findData(chosen.tolerance))
        self.refit.setChecked(state.live.refit.value)
        waits = [1 / rate if rate else 0 for rate in _RATES]
        self.pace.setValue(
            min(range(len(waits)), key=lambda k: abs(waits[k] - state.live.pace.value))
        )
