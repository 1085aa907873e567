"""Input fields that show the state without fighting the user for it."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit


class TextField(QLineEdit):
    """Reports its text, or None for none, when the user has finished changing it."""

    def __init__(self, name: str, commit: Callable[[str | None], None], hint: str = "") -> None:
        super().__init__(placeholderText=hint)
        self.setAccessibleName(name)
        self._commit = commit
        self.editingFinished.connect(self.commit)

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._commit(self.text().strip() or None)

    def show_value(self, text: str | None) -> None:
        if not self.isModified() and self.text() != (text or ""):
            self.setText(text or "")
