"""The titled box that every panel, plot and table sits in."""

from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout

from pointproc_gui.widgets.labels import label


class Card(QFrame):
    """Put controls in `header`, after the title, and the content in `body`."""

    def __init__(self, title: str, margin: int = 8) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setAccessibleName(title)
        self.title = label(title, "heading")
        self.header = QHBoxLayout()
        self.header.setContentsMargins(8 - margin, 0, 8 - margin, 0)
        self.header.setSpacing(6)
        self.header.addWidget(self.title)
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(margin, 4, margin, margin)
        self.body.setSpacing(min(margin, 4))
        self.body.addLayout(self.header)
