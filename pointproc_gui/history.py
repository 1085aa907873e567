"""Undo and redo, for the selection and for remedies applied to the catalog."""

from PySide6.QtGui import QUndoCommand, QUndoStack

from pointproc import Catalog
from pointproc.cli.options import SelectionFlags
from pointproc_gui.state import State

_DEPTH = 100

_Choice = tuple[Catalog | None, SelectionFlags]


class History(QUndoStack):
    """A whole drag is one step. Opening another catalog starts afresh."""

    def __init__(self, state: State) -> None:
        super().__init__(state, undoLimit=_DEPTH)
        self._state = state
        self._settled = self._choice()
        state.inputs.changed.connect(self._record)
        state.dragging.changed.connect(self._record)
        state.opened.connect(self.clear)

    def restore(self, choice: _Choice) -> None:
        self._settled = choice
        self._state.edit(catalog=choice[0], selection=choice[1])

    def _choice(self) -> _Choice:
        return self._state.inputs.value.catalog, self._state.inputs.value.selection

    def _record(self) -> None:
        if not self._state.dragging.value and self._choice() != self._settled:
            self.push(_Change(self, self._settled, self._choice()))


class _Change(QUndoCommand):
    def __init__(self, history: History, before: _Choice, after: _Choice) -> None:
        super().__init__("selection" if before[0] is after[0] else "remedy")
        self._history, self._before, self._after = history, before, after

    def undo(self) -> None:
        self._history.restore(self._before)

    def redo(self) -> None:
        self._history.restore(self._after)
