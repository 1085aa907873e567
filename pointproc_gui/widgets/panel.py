"""A card in the sidebar, which folds to its title line."""

from PySide6.QtWidgets import QToolButton, QVBoxLayout, QWidget

from pointproc_gui.widgets.card import Card


class Panel(Card):
    def __init__(self, title: str) -> None:
        super().__init__(title, margin=4)
        self._name, self._content = title, QWidget()
        self.fold = QToolButton(autoRaise=True)
        self.fold.setObjectName("fold")
        self.fold.setAccessibleName(f"Fold or unfold {title}")
        self.fold.clicked.connect(lambda: self.set_folded(not self.is_folded))
        self.title.hide()
        self.header.setContentsMargins(0, 0, 4, 0)
        self.header.insertWidget(0, self.fold)
        self.body.addWidget(self._content)
        self.body = QVBoxLayout(self._content)
        self.body.setContentsMargins(4, 0, 4, 2)
        self.body.setSpacing(3)
        self.set_folded(False)

    @property
    def is_folded(self) -> bool:
        return self._content.isHidden()

    def set_folded(self, is_folded: bool) -> None:
        self._content.setHidden(is_folded)
        self.fold.setText(f"{'▸' if is_folded else '▾'} {self._name}")
