"""The Data panel: which catalog, and which of its events."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QMenu, QPushButton, QWidget

from pointproc.analyses.selection import SelectionOptions
from pointproc.catalog.criteria import Criteria
from pointproc.catalog.times import time_text
from pointproc.options import declared
from pointproc.text import excerpt
from pointproc_gui.state import State
from pointproc_gui.widgets.buttons import small_button
from pointproc_gui.widgets.fields import TextField
from pointproc_gui.widgets.labels import ElidedLabel, label
from pointproc_gui.widgets.panel import Panel

_MOST_TYPES = 30
_HINTS = {
    "start": "",
    "end": "",
    "max_magnitude": "largest",
    "min_depth": "from km",
    "max_depth": "to km",
}


class DataPanel(Panel):
    def __init__(self, state: State) -> None:
        super().__init__("Data")
        self._state = state
        self.reset = small_button(
            "Select all", lambda: state.edit("selection", **vars(SelectionOptions()))
        )
        self.count = ElidedLabel("muted")
        self.header.addWidget(self.count, 1)
        self.header.addWidget(self.reset)

        self.fields: dict[str, TextField] = {}
        for key, hint in _HINTS.items():
            option = declared(SelectionOptions)[key]
            self.fields[key] = TextField(option.label, partial(self._on_text, key), hint)
            self.fields[key].setToolTip(option.help)
        self.start, self.end = self.fields["start"], self.fields["end"]
        self.area = TextField("Area", self._on_area, "draw on the map, or type")
        self.area.setToolTip("A polygon as lon,lat lon,lat … or a circle as lon,lat,km")
        self.use_threshold = QCheckBox("M ≥")
        self.threshold = QDoubleSpinBox(minimum=-15, maximum=15, singleStep=0.1)
        self.threshold.setKeyboardTracking(False)
        self.threshold.setAccessibleName("Magnitude threshold")
        self.use_threshold.clicked.connect(self._on_switch)
        self.threshold.valueChanged.connect(lambda m: state.edit("selection", min_magnitude=m))
        self.types = QPushButton()
        self.types.setAccessibleName("Event types")
        self.types.setMenu(QMenu(self))
        self.types.menu().aboutToShow.connect(self._list_types)

        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self._add_row(label("From"), self.start)
        self._add_row(label("To"), self.end)
        self._add_row(self.use_threshold, self.threshold, self.fields["max_magnitude"])
        self._add_row(label("Depth"), self.fields["min_depth"], self.fields["max_depth"])
        self._add_row(label("Area"), self.area)
        self._types_label = label("Types")
        self._add_row(self._types_label, self.types)
        self.body.addLayout(self._grid)
        state.watch_calmly(
            self._show, state.live.node, state.live.selection, state.live.findings, state.error
        )

    def _add_row(self, title: QWidget, *fields: QWidget) -> None:
        self._grid.addWidget(title, row := self._grid.rowCount(), 0)
        for column, field in enumerate(fields, 1):
            self._grid.addWidget(field, row, column, 1, 3 - len(fields))
            self._grid.setColumnStretch(column, 1)

    def _on_text(self, key: str, text: str | None) -> None:
        self._state.edit("selection", **{key: text})

    def _on_area(self, text: str | None) -> None:
        is_circle = text is not None and text.count(",") == 2
        self._state.edit(
            "selection", region=None if is_circle else text, circle=text if is_circle else None
        )

    def _on_switch(self, on: bool) -> None:
        self._state.edit("selection", min_magnitude=self.threshold.value() if on else None)

    def _chosen_types(self) -> list[str]:
        catalog, chosen = self._state.catalog, self._state.options("selection")
        if chosen.event_types is None:
            return list(catalog._type_counts if catalog else ())
        return Criteria(event_types=chosen.event_types).type_names

    def _list_types(self) -> None:
        menu, catalog = self.types.menu(), self._state.catalog
        menu.clear()
        for name, count in list(catalog._type_counts.items() if catalog else ())[:_MOST_TYPES]:
            action = menu.addAction(
                f"{excerpt(name).replace('&', '&&') or 'not given'} ({count:,})"
            )
            action.setCheckable(True)
            action.setChecked(name in self._chosen_types())
            action.triggered.connect(partial(self._toggle_type, name))

    def _toggle_type(self, name: str, *_: object) -> None:
        catalog, chosen = self._state.catalog, set(self._chosen_types()) ^ {name}
        everything = catalog is not None and chosen >= set(catalog._type_counts)
        if chosen:
            self._state.edit(
                "selection", event_types=None if everything else ",".join(sorted(chosen))
            )

    def _show(self) -> None:
        state, catalog = self._state, self._state.catalog
        chosen, data = state.options("selection"), state.live.selection.value
        count = tip = ""
        if data and state.error.value and vars(data._criteria) != vars(chosen):
            count, tip = "not applied", "The plots show the last valid selection."
        elif data:
            count = f"{data.n_events:,} of {len(data.catalog):,}"
            tip = f"{count} events" + f", and {data.n_history:,} as history" * bool(data.n_history)
        self.count.setText(count)
        self.count.setToolTip(tip)

        for key, field in self.fields.items():
            field.show_value(getattr(chosen, key))
        self.area.show_value(chosen.region or chosen.circle)
        for field, edge in ((self.start, "start"), (self.end, "end")):
            field.setPlaceholderText(
                time_text(getattr(data, edge), data.catalog.dated) if data else ""
            )
        threshold = chosen.min_magnitude
        shown = data.reference_magnitude if data and threshold is None else threshold
        self.use_threshold.setChecked(threshold is not None)
        with QSignalBlocker(self.threshold):
            if shown is not None and shown != self.threshold.value():
                self.threshold.setValue(shown)

        # The audit has counted the types on the worker, so asking for them now costs nothing.
        has_types = state.live.findings.value is not None and bool(catalog and catalog._type_counts)
        names = (
            "all" if chosen.event_types is None else chosen.event_types.strip(",") or "not given"
        )
        self.types.setText(excerpt(names, 22).replace("&", "&&"))
        for part in (self._types_label, self.types):
            part.setVisible(has_types or chosen.event_types is not None)
        usable: list[tuple[object, list[QWidget]]] = [
            (catalog, [self.start, self.end]),
            (shown is not None, [self.use_threshold, self.threshold, self.fields["max_magnitude"]]),
            (
                catalog and catalog.depths is not None,
                [self.fields["min_depth"], self.fields["max_depth"]],
            ),
            (catalog and catalog.longitudes is not None, [self.area]),
            (chosen != SelectionOptions(), [self.reset]),
        ]
        for condition, widgets in usable:
            for widget in widgets:
                widget.setEnabled(bool(condition))
