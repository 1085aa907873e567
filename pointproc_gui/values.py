"""Values that say when they change, so that panels and views need not know each other."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

T = TypeVar("T")


class Value(QObject, Generic[T]):
    """One immutable value, and a signal for when it is replaced."""

    changed = Signal()

    def __init__(self, parent: QObject, value: T) -> None:
        super().__init__(parent)
        self.value = value

    def set(self, value: T) -> None:
        if value is not self.value:
            self.value = value
            self.changed.emit()


def watch(slot: Callable[[], None], *values: Value[Any]) -> None:
    """Call `slot` now, and whenever one of the values changes."""
    for value in values:
        value.changed.connect(slot)
    slot()
