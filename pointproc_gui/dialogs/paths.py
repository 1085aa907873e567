"""Asking where to write."""

import re
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from pointproc_gui.state import State


def ask_where(
    parent: QWidget, state: State, title: str, kinds: str, name: str = "", only: bool = False
) -> tuple[Path | None, str]:
    """The chosen kind's ending is added if there is none; with `only`, also after any other."""
    endings = re.findall(r"\*(\.\w+)", kinds)
    suggestion = re.sub(r"[^\w.]+", "-", name).strip("-") + endings[0] if name else ""
    typed, kind = QFileDialog.getSaveFileName(parent, title, suggestion, kinds)
    if not typed:
        return None, kind
    ending = Path(typed).suffix.lower()
    is_whole = ending in endings if only else bool(ending)
    path = Path(typed if is_whole else typed + re.findall(r"\*(\.\w+)", kind + kinds)[0])
    if not is_whole and path.exists():  # The dialog has not asked about this name.
        state.error.set(f"{path} exists. Type that whole name to replace it.")
        return None, kind
    return path, kind
