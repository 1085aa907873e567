"""The Data panel: which catalog, and which of its events."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout

from pointproc.catalog.times import time_text
from pointproc.cli.options import SelectionFlags
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.fields import TextField
from pointproc_gui.widgets.labels import ElidedLabel, label, plain_tooltip


class DataPanel(Card):
    def __init__(self, state: State) -> None:
        super().__init__("Data")
        self._state = state
        self.open_button = button("Open…", state.open_requested.emit, "Open a catalog (Ctrl+O)")
        self.header.addStretch()
        self.header.addWidget(self.open_button)
        self.name, self.count = ElidedLabel(), ElidedLabel("muted")

        self.start = TextField("Start", lambda text: state.edit_selection(start=text))
        self.end = TextField("End", lambda text: state.edit_selection(end=text))
        self.start.setToolTip("Earlier events are history: they trigger, but are not fitted.")
        self.end.setToolTip("Empty for the last selected event.")
        self.use_threshold = QCheckBox("M ≥")
        self.threshold = QDoubleSpinBox(minimum=-15, maximum=15, singleStep=0.1)
        self.threshold.setKeyboardTracking(False)
        self.threshold.setAccessibleName("Magnitude threshold")
        self.use_threshold.clicked.connect(self._on_switch)
        self.threshold.valueChanged.connect(lambda m: state.edit_selection(min_magnitude=m))
        self.reset = button("Select all", lambda: state.edit(selection=SelectionFlags()))

        grid = QGridLayout()
        for row, (text, field) in enumerate([("From", self.start), ("To", self.end)]):
            grid.addWidget(label(text), row, 0)
            grid.addWidget(field, row, 1, 1, 2)
        for column, widget in enumerate([self.use_threshold, self.threshold, self.reset]):
            grid.addWidget(widget, 2, column)
        grid.setColumnStretch(1, 1)
        self.body.addWidget(self.name)
        self.body.addWidget(self.count)
        self.body.addLayout(grid)
        watch(self._show, state.inputs, state.selection)

    def _on_switch(self, on: bool) -> None:
        self._state.edit_selection(min_magnitude=self.threshold.value() if on else None)

    def _show(self) -> None:
        inputs, data = self._state.inputs.value, self._state.selection.value
        catalog, chosen = inputs.catalog, inputs.selection
        self.name.setText(catalog.name if catalog else "No catalog")
        self.name.setToolTip(plain_tooltip("\n".join(catalog.notes) if catalog else ""))
        count = ""
        if catalog and data:
            count = f"{data.n_events:,} of {len(catalog):,} events"
            count += f", {data.n_history:,} as history" if data.n_history else ""
            count += ", in a region" if data.region else ""
        self.count.setText(count)

        for field, edge in ((self.start, "start"), (self.end, "end")):
            field.show_value(getattr(chosen, edge))
            field.setPlaceholderText(
                time_text(getattr(data, edge), data.catalog.dated) if data else ""
            )
            field.setEnabled(catalog is not None)
        threshold = chosen.min_magnitude
        shown = data.reference_magnitude if data and threshold is None else threshold
        self.use_threshold.setChecked(threshold is not None)
        with QSignalBlocker(self.threshold):
            if shown is not None and shown != self.threshold.value():
                self.threshold.setValue(shown)
        for widget in (self.use_threshold, self.threshold):
            widget.setEnabled(shown is not None)
        self.reset.setEnabled(chosen != SelectionFlags())
