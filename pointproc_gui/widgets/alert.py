"""A warning that stays above the result that it is about."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from pointproc_gui.widgets.labels import label


class Alert(QFrame):
    def __init__(self, *controls: QWidget) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.message = label(wrap=True)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 6, 4)
        layout.addWidget(self.message, 1)
        layout.addLayout(column := QVBoxLayout())
        for control in controls:
            column.addWidget(control)

    def show_text(self, text: str) -> None:
        self.message.setText(text)
        self.setVisible(bool(text))
