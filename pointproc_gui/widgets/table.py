"""A compact read-only table of text."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QFrame, QTableWidget, QTableWidgetItem

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_PADDING = 10


class TextTable(QTableWidget):
    """Ctrl+C copies all of it, for a spreadsheet."""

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
        for column, texts in enumerate(zip((title for title, _ in headers), *rows, strict=True)):
            widest = max(map(self.fontMetrics().horizontalAdvance, texts))
            self.setColumnWidth(column, widest + _PADDING)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            lines = [[title for title, _ in self.headers], *self.rows]
            QGuiApplication.clipboard().setText("".join("\t".join(row) + "\n" for row in lines))
        else:
            super().keyPressEvent(event)
