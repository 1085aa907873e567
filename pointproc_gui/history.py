"""Undo and redo. Each step is a whole tree of choices, whose results come back with it."""

from PySide6.QtGui import QUndoCommand, QUndoStack

from pointproc.analyses.registry import ANALYSES
from pointproc.project.tree import Tree
from pointproc_gui.state import State

_DEPTH = 100


class History(QUndoStack):
    """A whole drag is one step."""

    def __init__(self, state: State) -> None:
        super().__init__(state, undoLimit=_DEPTH)
        self._state = state
        self._settled = state.tree.value
        state.tree.changed.connect(self._record)
        state.dragging.changed.connect(self._record)

    def restore(self, tree: Tree) -> None:
        self._settled = tree
        self._state.tree.set(tree)

    def _record(self) -> None:
        state = self._state
        if state.is_incidental:
            self._settled = state.tree.value
        elif not state.dragging.value and state.tree.value != self._settled:
            self.push(_Change(self, self._settled, state.tree.value))


class _Change(QUndoCommand):
    def __init__(self, history: History, before: Tree, after: Tree) -> None:
        super().__init__(_described(before, after))
        self._history, self._before, self._after = history, before, after

    def undo(self) -> None:
        self._history.restore(self._before)

    def redo(self) -> None:
        self._history.restore(self._after)


def _described(before: Tree, after: Tree) -> str:
    if after.deleted - before.deleted:
        return "deleting"
    if added := [node for node in after.names if node not in before.names]:
        return "opening" if added[0].is_data else "keeping"
    if after.names != before.names:
        return "renaming"
    edited = [name for name in ANALYSES if before.options_of(name) != after.options_of(name)]
    subjects = {"selection": "selection", "fit": "model"}
    return subjects.get(edited[0], "options") if len(edited) == 1 else ""
