"""A compact read-only table of text."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QGuiApplication, QHelpEvent, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QFrame, QTableView, QTableWidget, QTableWidgetItem, QToolTip

from pointproc_gui.widgets.labels import plain_tooltip

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def make_compact(table: QTableView, name: str) -> None:
    table.setAccessibleName(name)
    table.setFrameShape(QFrame.Shape.NoFrame)
    table.setEditTriggers(table.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(table.SelectionBehavior.SelectRows)
    table.setSelectionMode(table.SelectionMode.SingleSelection)
    table.setHorizontalScrollMode(table.ScrollMode.ScrollPerPixel)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.verticalHeader().hide()
    table.verticalHeader().setMinimumSectionSize(1)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 3)
    table.horizontalHeader().setMinimumSectionSize(1)
    table.horizontalHeader().setDefaultAlignment(_RIGHT)
    table.horizontalHeader().setHighlightSections(False)


class TextTable(QTableWidget):
    """Ctrl+C copies all of it, for a spreadsheet.

    The last `optional_columns` show only if they fit whole, since a number cut short reads as
    another. A row's tooltip has those that do not.
    """

    def __init__(self, name: str, optional_columns: int = 0, padding: int = 10) -> None:
        super().__init__()
        make_compact(self, name)
        self._optional, self._padding = optional_columns, padding
        self._widths: list[int] = []
        self.headers: Sequence[tuple[str, str]] = ()
        self.rows: Sequence[Sequence[str]] = ()

    def show_rows(self, headers: Sequence[tuple[str, str]], rows: Sequence[Sequence[str]]) -> None:
        """Each header is a title and its tooltip."""
        if headers != self.headers:
            self.setColumnCount(len(headers))
            for column, (title, tip) in enumerate(headers):
                self.setHorizontalHeaderItem(column, item := QTableWidgetItem(title))
                item.setToolTip(tip)
        self.setRowCount(len(rows))
        for index, row in enumerate(rows):
            if index < len(self.rows) and row == self.rows[index]:
                continue
            for column, text in enumerate(row):
                if cell := self.item(index, column):
                    cell.setText(text)
                else:
                    self.setItem(index, column, cell := QTableWidgetItem(text))
                    cell.setTextAlignment(_RIGHT)
        self.headers, self.rows = headers, rows
        columns = zip((title for title, _ in headers), *rows, strict=True)
        advance = self.fontMetrics().horizontalAdvance
        self._widths = [max(map(advance, texts)) + self._padding for texts in columns]
        self._fit_columns()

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

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            lines = [[title for title, _ in self.headers], *self.rows]
            QGuiApplication.clipboard().setText("".join("\t".join(row) + "\n" for row in lines))
        else:
            super().keyPressEvent(event)
