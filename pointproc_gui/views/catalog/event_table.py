"""The table of the selected events. Cells are made as they come into view."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from pointproc import Catalog, Selection
from pointproc.catalog.columns import QUANTITIES
from pointproc.numerics.arrays import Indices
from pointproc.progress import checkpoint
from pointproc_gui.state import State
from pointproc_gui.supply import supplied
from pointproc_gui.values import Value, watch
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.event_text import event_cell, event_headers
from pointproc_gui.widgets.labels import ElidedLabel
from pointproc_gui.widgets.table import Cells, Table

Index = QModelIndex | QPersistentModelIndex

_ROOT = QModelIndex()
_DISPLAY = Qt.ItemDataRole.DisplayRole.value


@dataclass(frozen=True)
class EventRows:
    catalog: Catalog
    rows: Indices


def _event_rows(data: Selection, order: tuple[str, bool]) -> EventRows:
    rows, (name, descending) = data.indices[data.n_history :], order
    if name in QUANTITIES and (values := getattr(data.catalog, QUANTITIES[name])) is not None:
        rows = rows[np.argsort(-values[rows] if descending else values[rows], kind="stable")]
    elif descending:
        rows = rows[::-1]
    return EventRows(data.catalog, rows)


class _Events(QAbstractTableModel):
    found: EventRows | None = None
    names: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()

    def show(self, found: EventRows | None) -> None:
        self.beginResetModel()
        headers = event_headers(found.catalog) if found else {}
        self.found, self.names, self.titles = found, tuple(headers), tuple(headers.values())
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return self.found.rows.size if self.found else 0

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.names)

    def text(self, row: int, column: int) -> str:
        assert self.found
        return event_cell(self.found.catalog, self.names[column], int(self.found.rows[row]))

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        return self.text(index.row(), index.column()) if role == _DISPLAY else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        is_title = role == _DISPLAY and orientation == Qt.Orientation.Horizontal
        return self.titles[section] if is_title else None


class _Table(Table):
    def __init__(self) -> None:
        super().__init__("Selected events")
        self.events = _Events(self)
        self.setModel(self.events)

    def cells(self) -> Cells:
        def rows() -> Iterator[Sequence[str]]:
            yield titles
            for row in found.rows.tolist() if found else ():
                assert found
                checkpoint()
                yield [event_cell(found.catalog, name, row) for name in names]

        found, names, titles = self.events.found, self.events.names, self.events.titles
        return rows


class EventTable(Card):
    def __init__(self, state: State, marked: Value[tuple[float, float] | None]) -> None:
        super().__init__("Selected events", margin=2)
        self._state, self._marked = state, marked
        self._rows = supplied(state, "Catalog", _event_rows, state.live.selection, state.row_order)
        note = ElidedLabel("muted")
        note.setText("click a row to find it on the map, or a title to sort")
        self.header.addWidget(note, 1)
        self.table = _Table()
        self.events = self.table.events
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.table.horizontalHeader().sectionClicked.connect(self._sort_by)
        self.table.selectionModel().currentRowChanged.connect(self._mark)
        self.body.addWidget(self.table)
        watch(self._show, self._rows)

    def _show(self) -> None:
        before = self.events.found
        self.events.show(found := self._rows.value)
        self._marked.set(None)
        if found and not (before and before.catalog is found.catalog):
            rows = range(0, found.rows.size, max(found.rows.size // 8, 1))
            for column, title in enumerate(self.events.titles):
                texts = [title, *(self.events.text(row, column) for row in rows)]
                width = max(map(self.fontMetrics().horizontalAdvance, texts))
                self.table.setColumnWidth(column, width + 22)

    def _sort_by(self, column: int) -> None:
        name, (current, descending) = self.events.names[column], self._state.row_order.value
        if name == "time" or name in QUANTITIES:
            self._state.row_order.set((name, not descending if name == current else name != "time"))

    def _mark(self, index: QModelIndex) -> None:
        if (found := self.events.found) and index.isValid():
            places = (found.catalog.longitudes, found.catalog.latitudes)
            lon, lat = (
                math.nan if p is None else float(p[found.rows[index.row()]]) for p in places
            )
            self._marked.set(None if math.isnan(lon + lat) else (lon, lat))
