import gc

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from pointproc_gui.application import create_application
from pointproc_gui.keeping import autosave
from pointproc_gui.window import MainWindow

PATIENCE = 120_000  # The first fit may have to compile.


class User:
    """Works the window through its widgets."""

    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.state, self.view = window, window.state, window.view("Fit")
        self.qtbot, self._monkeypatch = qtbot, monkeypatch

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def settle(self):
        self.until(lambda: self.window.worker.idle)

    def click(self, widget):
        assert widget.isEnabled() and widget.isVisible()
        at = widget.rect().center()
        if widget.inherits("QCheckBox"):
            at.setX(6)
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at)

    def click_row(self, table, row):
        index = table.model().index(row, 0)
        table.scrollTo(index)
        at = table.visualRect(index).center()
        self.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=at)

    def type(self, field, text):
        field.selectAll()
        self.qtbot.keyClick(field, Qt.Key.Key_Backspace)
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def choose(self, combo, value):
        assert combo.findData(value) >= 0
        combo.setCurrentIndex(combo.findData(value))
        combo.activated.emit(combo.currentIndex())

    def open(self, path):
        self._monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        self.click(self.window.data_panel.open_button)
        self.settle()

    def will_save_as(self, path):
        self._monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))

    def choose_menu(self, text, path=""):
        self.will_save_as(path)
        actions = self.window.menuBar().findChildren(QAction)
        next(action for action in actions if action.text().replace("&", "") == text).trigger()
        self.settle()

    def press(self, name):
        self.click(getattr(self.window.optimizer_panel, name))

    @property
    def result(self):
        return self.state.run.value.result

    @property
    def rows(self):
        return self.view.iterates.table.n_rows

    @property
    def verdict(self):
        return self.view.verdict.text.toPlainText()

    @property
    def error(self):
        return self.window.banner.message.text() if self.window.banner.isVisible() else ""


@pytest.fixture(scope="session")
def qapp():
    return create_application()


@pytest.fixture
def another(qtbot, monkeypatch, caplog, tmp_path):
    """Makes a user at an empty window. A leaked worker or a logged failure fails the test."""
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path))
    monkeypatch.setattr(autosave, "autosave_folder", lambda: tmp_path / "autosave")
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Discard)
    windows = []
    # As in the application: a collection on another thread would destroy widgets there.
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # The last test's windows.
    gc.collect()
    gc.disable()
    gc.freeze()

    def make():
        windows.append(window := MainWindow())
        qtbot.addWidget(window, before_close_func=MainWindow.shut_down)
        window.show()
        window.start()
        return User(window, qtbot, monkeypatch)

    yield make
    gc.enable()
    assert all(window.worker.isFinished() for window in windows)
    assert not [
        r for r in caplog.get_records("call") if r.exc_info and "planted" not in str(r.exc_info)
    ]


@pytest.fixture
def newcomer(another):
    return another()


@pytest.fixture
def user(newcomer):
    """A user who has the example's fit before them."""
    newcomer.window.files.open_example()
    newcomer.settle()
    return newcomer
