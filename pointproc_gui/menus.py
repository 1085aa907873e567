"""The menu bar, which also gives every action its key."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox

import pointproc
from pointproc_gui.log import log_path
from pointproc_gui.state import MAIN_WORKSPACE, State
from pointproc_gui.theme import DARK, LIGHT
from pointproc_gui.widgets.fields import TextField

if TYPE_CHECKING:
    from pointproc_gui.files import Files
    from pointproc_gui.window import MainWindow


def build_menus(window: MainWindow) -> None:
    state, files, bar = window.state, window.files, window.menuBar()

    file = bar.addMenu("&File")
    _add(file, "&Open…", files.ask_to_open, "Ctrl+O")
    recent = file.addMenu("Open &recent")
    recent.aboutToShow.connect(partial(_list_recent, recent, files))
    _add(file, "Open the &example", files.open_example)
    _add(file, "&Import with options…", files.ask_to_import, "Ctrl+I")
    _add(file, "&Download…", files.ask_to_download, "Ctrl+D")
    file.addSeparator()
    _add(file, "Save the &catalog as…", files.ask_to_save)
    _add(file, "Save the &selection as…", partial(files.ask_to_save, only_selection=True))
    file.addSeparator()
    _add(file, "&Quit", window.close, "Ctrl+Q")

    edit, history = bar.addMenu("&Edit"), window.history
    undo, redo = history.createUndoAction(edit), history.createRedoAction(edit)
    undo.setShortcuts(QKeySequence.StandardKey.Undo)
    redo.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
    edit.addActions([undo, redo])

    fit = bar.addMenu("Fi&t")
    _add(fit, "&Fit", partial(_fit, state), "F5")
    _add(fit, "&Step", state.step_requested.emit, "F10")
    _add(fit, "St&op", state.stop_requested.emit, "Esc")

    view = bar.addMenu("&View")
    for index, name in enumerate(window.workspaces[MAIN_WORKSPACE].names):
        keys = f"{'Ctrl' if index < 8 else 'Alt'}+{index % 8 + 1}"
        _add(view, name, partial(state.view.set, name), keys)
    spaces = view.addMenu("W&orkspace")
    for index, name in enumerate(window.workspaces):
        _add(spaces, name, partial(window.switcher.setCurrentIndex, index), f"Ctrl+F{index + 1}")
    view.addSeparator()
    _add(view, "Zoom to the fit &window", partial(_zoom_to_window, window), "Ctrl+9")
    _add(view, "Show &all times", lambda: state.time_span.set(None), "Ctrl+0")
    view.addSeparator()
    themes = QActionGroup(view)
    for text, theme in (("&Light", LIGHT), ("&Dark", DARK)):
        _add(view, text, partial(state.theme.set, theme))
        action = themes.addAction(view.actions()[-1])
        action.setCheckable(True)
        action.setChecked(theme is state.theme.value)

    _add(bar.addMenu("&Help"), "&About Pointproc", partial(_about, window))


def _add(menu: QMenu, text: str, action: Callable[[], object], keys: str = "") -> None:
    def trigger() -> None:
        # A key leaves the focus where it is, so a field would keep what was just typed.
        if isinstance(field := QApplication.focusWidget(), TextField):
            field.commit()
        action()

    item = menu.addAction(text)
    item.setShortcut(QKeySequence(keys))
    item.triggered.connect(trigger)


def _fit(state: State) -> None:
    (state.fit_requested if state.workspace == MAIN_WORKSPACE else state.rerun_requested).emit()


def _list_recent(menu: QMenu, files: Files) -> None:
    menu.clear()
    for path, flags in files.recent():
        _add(menu, str(path).replace("&", "&&"), partial(files.open, path, flags))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)


def _zoom_to_window(window: MainWindow) -> None:
    if (data := window.state.selection.value) and data.duration:
        margin = 0.015 * data.duration
        window.state.time_span.set((data.start - margin, data.end + margin))


def _about(window: MainWindow) -> None:
    QMessageBox.about(
        window,
        "About Pointproc",
        f"<h3>Pointproc {pointproc.__version__}</h3>"
        "<p>Point-process models of earthquakes. Free software under the MIT licence.</p>"
        "<p>The example is from the USGS ComCat catalog, as extracted by pyCSEP, with the main "
        "shock added. Coastlines and borders are from Natural Earth.</p>"
        f"<p>The log is at {html.escape(str(log_path()))}.</p>",
    )
