"""A panel of labelled fields."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PySide6.QtWidgets import QComboBox, QFormLayout, QPushButton, QSpinBox, QWidget

from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.fields import TextField
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.panel import Panel

W = TypeVar("W", bound=QWidget)


class Form(Panel):
    is_empty = False

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.fields: dict[str, TextField] = {}
        self.rows = QFormLayout()
        self.rows.setVerticalSpacing(3)
        self.body.addLayout(self.rows)

    def row(self, title: str, widget: W, tip: str = "") -> W:
        widget.setAccessibleName(title or widget.accessibleName())
        widget.setToolTip(tip or widget.toolTip())
        if title:
            self.rows.addRow(label(title), widget)
        else:
            self.rows.addRow(widget)
        return widget

    def clear(self) -> None:
        """The widgets go later, since one of them may be in the middle of its signal."""
        while self.rows.count():
            if (item := self.rows.takeAt(0)) and (widget := item.widget()):
                widget.blockSignals(True)
                widget.hide()
                widget.deleteLater()
        while self.rows.rowCount():
            self.rows.removeRow(0)

    def text(
        self, key: str, title: str, hint: str, tip: str, commit: Callable[[str | None], None]
    ) -> TextField:
        self.fields[key] = self.row(title, TextField(title, commit, hint), tip)
        return self.fields[key]

    def button(self, text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
        return self.row("", button(text, action, tip))

    def choice(
        self, title: str, options: Mapping[Any, str], commit: Callable[[Any], None], tip: str = ""
    ) -> QComboBox:
        box = self.row(title, QComboBox(maxVisibleItems=20), tip)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for key, text in options.items():
            box.addItem(text, key)
        box.activated.connect(lambda: commit(box.currentData()))
        return box

    def whole_number(
        self, title: str, limits: tuple[int, int], commit: Callable[[int], None], tip: str = ""
    ) -> QSpinBox:
        box = self.row(title, QSpinBox(minimum=limits[0], maximum=limits[1]), tip)
        box.setKeyboardTracking(False)
        box.valueChanged.connect(commit)
        return box

    def section(self, title: str) -> None:
        heading = label(title, "muted")
        heading.setContentsMargins(0, 4, 0, 0)
        self.rows.addRow(heading)
