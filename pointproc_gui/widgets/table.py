"""Compact read-only tables."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import (
    QAction,
    QHelpEvent,
    QKeySequence,
    QResizeEvent,
    QStandardItemModel,
)
from PySide6.QtWidgets import QFrame, QTableView, QToolTip

from pointproc_gui.state import State
from pointproc_gui.widgets.labels import plain_tooltip

_Role = Qt.ItemDataRole
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


Cells = Callable[[], Iterable[Sequence[str]]]


class Table(QTableView):
    """A right click copies or saves all of it, and Ctrl+C copies it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        self.horizontalHeader().setMinimumSectionSize(1)
        self.horizontalHeader().setDefaultAlignment(_RIGHT)
        self.horizontalHeader().setHighlightSections(False)

    @property
    def n_rows(self) -> int:
        return self.model().rowCount()

    def cells(self) -> Cells:
        """The header and the rows as they are now, for any thread to read."""
        raise NotImplementedError

    def delimited(self, separator: str) -> Callable[[], str]:
        def text() -> str:
            csv.writer(out := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(
                cells()
            )
            return out.getvalue()

        cells = self.cells()
        return text

    def offer_export(self, state: State) -> None:
        if self.actions():
            return
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction(copy := QAction("Copy the table", self))
        self.addAction(save := QAction("Save as CSV…", self))
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(lambda: state.copy_item_requested.emit(self))
        save.triggered.connect(lambda: state.save_item_requested.emit(self))


class TextTable(Table):
    """The last `optional_columns` show only if they fit whole, since a number cut short reads as
    another. A row's tooltip has those that do not.
    """

    def __init__(self, name: str, optional_columns: int = 0, padding: int = 10) -> None:
        super().__init__(name)
        self.items = QStandardItemModel(self)
        self.setModel(self.items)
        self._optional, self._padding = optional_columns, padding
        self._widths: list[int] = []
        self.headers: Sequence[tuple[str, str]] = ()
        self.rows: Sequence[Sequence[str]] = ()

    def show_rows(self, headers: Sequence[tuple[str, str]], rows: Sequence[Sequence[str]]) -> None:
        """Each header is a title and its tooltip."""
        if headers != self.headers:
            self.items.setColumnCount(len(headers))
            for column, (title, tip) in enumerate(headers):
                self.items.setHeaderData(
                    column, Qt.Orientation.Horizontal, title, _Role.DisplayRole
                )
                self.items.setHeaderData(column, Qt.Orientation.Horizontal, tip, _Role.ToolTipRole)
        self.items.setRowCount(len(rows))
        for index, row in enumerate(rows):
            if index < len(self.rows) and row == self.rows[index]:
                continue
            for column, text in enumerate(row):
                cell = {_Role.DisplayRole.value: text, _Role.TextAlignmentRole.value: _RIGHT.value}
                self.items.setItemData(self.items.index(index, column), cell)
        self.headers, self.rows = headers, rows
        columns = zip((title for title, _ in headers), *rows, strict=True)
        advance = self.fontMetrics().horizontalAdvance
        self._widths = [max(map(advance, texts)) + self._padding for texts in columns]
        for column in range(len(headers)):  # A control in the first row needs its room too.
            if inset := self.indexWidget(self.items.index(0, column)):
                self._widths[column] = max(self._widths[column], inset.minimumWidth())
        self._fit_columns()

    def widen_last_column(self, width: int) -> None:
        self._widths[-1] = width
        self._fit_columns()

    @property
    def wanted_width(self) -> int:
        return sum(self._widths)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (row := self.rowAt(event.pos().y())) >= 0:
            hidden = [i for i in range(len(self.headers)) if self.isColumnHidden(i)]
            text = "\n".join(f"{self.headers[i][0]}: {self.rows[row][i]}" for i in hidden)
            QToolTip.showText(event.globalPos(), plain_tooltip(text), self)
            return True
        return super().viewportEvent(event)

    def _fit_columns(self) -> None:
        for column, width in enumerate(self._widths):
            fits = sum(self._widths[: column + 1]) <= self.viewport().width()
            self.setColumnHidden(column, not fits and column >= len(self._widths) - self._optional)
            self.setColumnWidth(column, width)

    def cells(self) -> Cells:
        lines = [[title for title, _ in self.headers], *self.rows]
        return lambda: lines
