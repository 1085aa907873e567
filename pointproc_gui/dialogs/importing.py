"""The import dialog: the file as it was cut, what each column means, and what comes of that."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QVBoxLayout,
    QWidget,
)

from pointproc.catalog.column_names import OTHER, ROLES
from pointproc.io.preview import Preview, preview
from pointproc.project.importing import ImportOptions
from pointproc_gui.state import State
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.event_text import event_cell, event_headers
from pointproc_gui.widgets.fields import TextField
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.table import TextTable
from pointproc_gui.worker import Lane, Urgency, Worker, once

_PREVIEW = Lane(Urgency.FILE)
_SHOWN_EVENTS = 30
_ORDERS = ("day_first", "month_first", "year_first")
_CHOICES = {
    "order": (
        "Date order",
        {
            "day_first": "day first: 31/12/2020",
            "month_first": "month first: 12/31/2020",
            "year_first": "year first: 20/12/31",
        },
    ),
    "time_unit": (
        "Numeric times",
        {
            "number": "plain numbers",
            "unix-seconds": "Unix seconds",
            "unix-milliseconds": "Unix milliseconds",
            "decimal-year": "decimal years",
            "excel-days": "spreadsheet days",
        },
    ),
    "depth_unit": ("Depths", {"km": "km", "m": "metres", "ft": "feet", "mi": "miles"}),
}
_TEXTS = {
    "time_zone": ("Time zone", "UTC; or +09:00, Asia/Tokyo"),
    "encoding": ("Encoding", "automatic; or cp1252, cp932"),
    "sheet": ("Sheet or file", "automatic"),
    "separator": ("Separator", "automatic; or ; | tab space"),
    "magnitude_columns": ("Magnitudes from", "automatic; or names, as in Mw,ML"),
}


class ImportDialog(QDialog):
    """`flags` are what the user has chosen so far."""

    def __init__(
        self, parent: QWidget, state: State, worker: Worker, path: Path, flags: ImportOptions
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {path.name}")
        self.resize(1040, 600)
        self._state, self._worker, self._path, self.flags = state, worker, path, flags
        self.roles: list[QComboBox] = []
        self._doubt = ""
        self.cells, self.events = TextTable("The file"), TextTable("The events")
        self.cells.setSelectionMode(self.cells.SelectionMode.NoSelection)
        self.cells.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.message = label(wrap=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self.buttons.addButton(
            "Import", QDialogButtonBox.ButtonRole.AcceptRole
        )
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(lambda: worker.cancel(_PREVIEW))

        layout = QVBoxLayout(self)
        for title, table in (
            ("The file: choose each column's role", self.cells),
            ("The events", self.events),
        ):
            card = Card(title, margin=2)
            card.body.addWidget(table)
            layout.addWidget(card, 1)
        layout.insertLayout(1, self._build_options())
        layout.addWidget(self.message)
        layout.addWidget(self.buttons)
        self._refresh()

    def _build_options(self) -> QGridLayout:
        grid = QGridLayout()
        self.choices = {key: QComboBox() for key in _CHOICES}
        self.texts = {
            key: TextField(title, self._on_change, hint) for key, (title, hint) in _TEXTS.items()
        }
        order = next((order for order in _ORDERS if getattr(self.flags, order)), None)
        for key, (title, entries) in _CHOICES.items():
            combo = self.choices[key]
            combo.setAccessibleName(title)
            for value, text in [(None, "automatic"), *entries.items()]:
                combo.addItem(text, value)
            combo.setCurrentIndex(max(combo.findData(getattr(self.flags, key, order)), 0))
            combo.activated.connect(self._on_change)
        for key, field in self.texts.items():
            field.show_value(getattr(self.flags, key))
        texts: list[QWidget] = [*self.texts.values()]
        rows: list[list[QWidget]] = [[*self.choices.values()], texts[:3], texts[3:]]
        for row, widgets in enumerate(rows):
            for column, widget in enumerate(widgets):
                grid.addWidget(label(widget.accessibleName()), row, 2 * column)
                grid.addWidget(widget, row, 2 * column + 1)
                grid.setColumnStretch(2 * column + 1, 1)
        self.skip = QCheckBox("Skip rows that cannot be read")
        self.skip.setChecked(self.flags.skip_bad_rows)
        self.skip.clicked.connect(self._on_change)
        grid.addWidget(self.skip, 2, 5)
        return grid

    def _on_change(self, *_: object) -> None:
        order = self.choices["order"].currentData()
        values = {key: field.text().strip() or None for key, field in self.texts.items()}
        values |= {key: self.choices[key].currentData() for key in ("time_unit", "depth_unit")}
        is_cut_alike = all(
            values[key] == getattr(self.flags, key) for key in ("sheet", "separator")
        )
        columns = self.flags.columns if is_cut_alike else None
        self.flags = ImportOptions(
            **{name: name == order for name in _ORDERS} | values,  # type: ignore[arg-type]
            columns=columns,
            skip_bad_rows=self.skip.isChecked(),
            mend=self.flags.mend,
        )
        self._refresh()

    def _on_role(self, changed: QComboBox) -> None:
        for combo in self.roles:  # A role moves to the column that has just been given it.
            if combo is not changed and combo.currentData() == changed.currentData():
                combo.setCurrentIndex(combo.findData(OTHER))
        self._use_roles()

    def _use_roles(self) -> None:
        self.flags = replace(self.flags, columns=",".join(c.currentData() for c in self.roles))
        self._refresh()

    def _refresh(self) -> None:
        self.import_button.setEnabled(False)
        self.message.setStyleSheet("")
        self.message.setText("Reading…")
        path, flags = self._path, self.flags
        job = once(lambda: preview(path, flags.options()))
        self._worker.submit(_PREVIEW, job, self._show)

    def _show(self, found: Preview) -> None:
        self._show_cells(found)
        catalog, theme = found.catalog, self._state.theme.value
        headers = event_headers(catalog) if catalog else {}
        rows = range(min(len(catalog), _SHOWN_EVENTS) if catalog else 0)
        cells = [[event_cell(catalog, name, row) for name in headers] for row in rows if catalog]
        self.events.show_rows([(title, "") for title in headers.values()], cells)
        self.message.setStyleSheet(f"color: {theme.bad}" if found.error else "")
        self.message.setText(" ".join(catalog.notes) if catalog else found.error)
        self.import_button.setEnabled(catalog is not None)
        if found.roles_are_guessed and {"time", "date", "year"} & set(found.roles):
            self._doubt = f"{found.error} Check the roles, which are a guess. "
            self._use_roles()
        elif catalog:
            self.message.setText(self._doubt + self.message.text())

    def _show_cells(self, found: Preview) -> None:
        headers = [(name or f"column {index}", "") for index, name in enumerate(found.names, 1)]
        self.cells.show_rows(headers, [[""] * len(headers), *found.rows])
        if len(self.roles) != len(headers):
            self.roles = [self._role_choice(column) for column in range(len(headers))]
        for column, (combo, role) in enumerate(zip(self.roles, found.roles, strict=False)):
            combo.setCurrentIndex(combo.findData(role if role in ROLES else OTHER))
            self.cells.setRowHeight(0, combo.sizeHint().height())
            self.cells.setColumnWidth(column, max(self.cells.columnWidth(column), 100))

    def _role_choice(self, column: int) -> QComboBox:
        combo = QComboBox()
        combo.setAccessibleName(f"Role of column {column + 1}")
        for role in (OTHER, *ROLES[:-1]):
            combo.addItem("(text)" if role == OTHER else role.replace("_", " "), role)
        combo.view().setMinimumWidth(combo.sizeHint().width())
        combo.activated.connect(lambda: self._on_role(combo))
        self.cells.setIndexWidget(self.cells.items.index(0, column), combo)
        return combo
