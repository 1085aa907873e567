import gc

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from pointproc.analyses.contract import WORKSPACES
from pointproc.analyses.registry import ANALYSES
from pointproc.project.tree import Data
from pointproc_gui import window as window_module
from pointproc_gui.application import create_application
from pointproc_gui.loading import load_catalog
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.projects import autosave
from pointproc_gui.window import MainWindow

PATIENCE = 120_000  # The first fit may have to compile.


def turn_tab(bar, title):
    bar.setCurrentIndex([bar.tabText(index) for index in range(bar.count())].index(title))


def titles(page):
    plots = (plot for plot in page.findChildren(FigurePlot) if plot.isVisible())
    return [plot.figure.title for plot in plots]


class User:
    """Works the window through its widgets."""

    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.state, self.view = window, window.state, window.view("Fit")
        self.live, self.sidebar = window.state.live, window.workspace.sidebar
        self.results = self.sidebar.results
        self.qtbot, self._monkeypatch = qtbot, monkeypatch

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def settle(self):
        self.until(lambda: self.window.worker.idle and not self.window.sharing.waiting_reports)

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
        self.click(self.results.open_button)
        self.settle()

    def will_save_as(self, path):
        self._monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))

    def choose_menu(self, text, path=""):
        self.will_save_as(path)
        actions = self.window.menuBar().findChildren(QAction)
        next(action for action in actions if action.text().replace("&", "") == text).trigger()
        self.settle()

    def show(self, name):
        """Go to an analysis by the steps and tabs, and return its page or its own view."""
        workspace, analysis = self.window.workspace, ANALYSES[name]
        space = next(title for title, steps in WORKSPACES.items() if analysis.step in steps)
        path = (workspace.switcher, space), (workspace.steps, analysis.step)
        for bar, title in (*path, (workspace.tabs, analysis.view_title)):
            turn_tab(bar, title)
        if self.state.analysis.value != name:
            turn_tab(self.window.view(analysis.view_title).tabs, analysis.title)
        self.qtbot.wait(20)
        self.settle()
        return self.page(name)

    def page(self, name):
        view = self.window.view(ANALYSES[name].view_title)
        return view.pages[name] if hasattr(view, "pages") else view

    def form(self, name):
        return self.sidebar.form(name)

    def run(self, name):
        page = self.show(name)
        self.click(self.form(name).start)
        self.settle()
        return page

    def value(self, name):
        return self.state.results.value_of(self.state.work.wanted(name))

    def load(self, make, **options):
        load_catalog(self.state, lambda: Data(make()), options)
        self.settle()

    def click_result(self, label):
        (item,) = (each for each in self.results.items.values() if each.text(0) == label)
        self.results.tree.scrollToItem(item)
        at = self.results.tree.visualItemRect(item).center()
        self.qtbot.mouseClick(self.results.tree.viewport(), Qt.MouseButton.LeftButton, pos=at)
        self.settle()

    def save_plot(self, plot, path):
        self.will_save_as(path)
        plot.menu.actions()[-1].trigger()
        self.click(self.window.sharing.figure_dialog.save)
        self.settle()

    def copied(self):
        """Run what Copy as Python gives, and return its variables."""
        self.settle()
        QGuiApplication.clipboard().clear()
        self.choose_menu("Copy as Python")
        assert not self.error
        exec(text := QGuiApplication.clipboard().text(), names := {})
        assert "._" not in text
        return names

    @property
    def labels(self):
        def below(item):
            for child in map(item.child, range(item.childCount())):
                yield child.text(0)
                yield from below(child)

        return [*below(self.results.tree.invisibleRootItem())]

    def press(self, name):
        self.click(getattr(self.sidebar.buttons, name))

    @property
    def result(self):
        return self.live.run.value.result

    @property
    def rows(self):
        return self.view.iterates.table.n_rows

    @property
    def verdict(self):
        return self.view.verdict.text.toPlainText()

    @property
    def error(self):
        banner = self.window.workspace.banner
        return banner.message.text() if banner.isVisible() else ""


@pytest.fixture(scope="session")
def qapp():
    return create_application()


@pytest.fixture
def another(qtbot, monkeypatch, caplog, tmp_path):
    """Makes a user at an empty window. A leaked worker or a logged failure fails the test."""
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path))
    monkeypatch.setattr(autosave, "autosave_folder", lambda: tmp_path / "autosave")
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Discard)
    monkeypatch.setattr(window_module, "fill_cache", lambda: True)  # No process outlives a test.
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
