import csv

import matplotlib.image
import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

import pointproc as pp
from pointproc.analyses.fit import FitOptions
from pointproc.io.files import example_file
from pointproc_gui.dialogs.manual import Manual
from pointproc_gui.theme import DARK


def test_a_plot_leaves_at_the_chosen_size_on_white_whatever_the_screen(user, tmp_path):
    user.state.theme.set(DARK)
    pictures = []
    for width in (1366, 900):
        user.window.resize(width, 700)
        user.will_save_as(tmp_path / f"{width}.png")
        user.view.intensity.menu.actions()[-1].trigger()
        dialog = user.window.sharing.figure_dialog
        dialog.preset.textActivated.emit("One column")
        user.type(dialog.title, "Ridgecrest")
        user.until(lambda dialog=dialog: not dialog.preview.pixmap().isNull())
        user.click(dialog.save) if dialog.isVisible() else None
        user.settle()
        pictures.append(matplotlib.image.imread(tmp_path / f"{width}.png")[..., :3])
    assert np.array_equal(*pictures) and np.median(pictures[0]) == 1
    assert pictures[0].shape[1] == pytest.approx(85 / 25.4 * 300, abs=1)
    assert np.sum(abs(pictures[0] - np.array([0xD5, 0x5E, 0]) / 255).max(axis=2) < 0.1) > 1000


def test_every_plot_and_table_on_show_can_leave(user, tmp_path):
    sharing, count = user.window.sharing, 0
    for view in ("fit", "selection", "magnitudes", "picks"):
        user.show(view)
        for name, item in sharing.items():
            path = tmp_path / f"{(count := count + 1)}.csv"
            if "table" not in name:
                figure = item.for_paper()()
                assert figure.series and figure.y_label
                continue
            user.will_save_as(path)
            sharing.save_item(item)
            user.settle()
            rows = [*csv.reader(path.read_text("utf-8-sig").splitlines())]
            item.actions()[0].trigger()
            user.settle()
            assert len(rows) == item.n_rows + 1
            assert [
                *csv.reader(QGuiApplication.clipboard().text().splitlines(), delimiter="\t")
            ] == rows
    sharing.copy_item(user.page("picks").trace)
    user.settle()
    assert count > 20 and not user.error and QGuiApplication.clipboard().image().width() > 1000


def test_the_script_gives_the_numbers_on_screen(newcomer, tmp_path):
    path = tmp_path / "it's \"odd\" \\n '''.csv"
    with example_file("ridgecrest_2019.csv") as example:
        lines = example.read_text().splitlines(keepends=True)
    path.write_text("".join([*lines, lines[5]]))
    newcomer.open(path)
    state = newcomer.state
    newcomer.click(newcomer.page("selection").account.remedies["duplicates"])
    newcomer.settle()
    state.edit("selection", min_magnitude=3.4, end="2019-07-12", circle="-117.6,35.7,80")
    state.edit("fit", values={"p": "1.3", "c": "0.02"}, fixed=("p",), tolerance=1e-4)
    newcomer.press("fit")
    assert str(newcomer.copied()["fit"]) == str(newcomer.result)

    newcomer.choose_menu("Save the project", tmp_path / "work")
    path.unlink()
    assert str(newcomer.copied()["fit"]) == str(newcomer.result)
    state.edit("correction", recovery="4.5, 0.75", width="0.1", is_on=True)
    assert str(newcomer.copied()["corrected"]) == str(newcomer.value("correction").correction)


def test_data_in_no_file_go_into_the_script_or_come_from_the_project(user, tmp_path):
    user.click(user.show("simulation").buttons["Use as data"])
    assert user.copied()["fit"].params == user.result.params
    user.load(lambda: pp.Catalog(np.arange(50) ** 1.1), fit=FitOptions("poisson"))
    assert user.copied()["fit"].params == user.result.params
    user.load(lambda: pp.Catalog(np.arange(20_000) ** 1.1), fit=FitOptions("poisson"))
    user.choose_menu("Copy as Python")
    assert "Save the project" in user.error
    user.state.error.set("")
    user.choose_menu("Save the project", tmp_path / "it's")
    assert user.copied()["fit"].params == user.result.params


def test_the_report_waits_for_what_is_on_its_way(user, tmp_path):
    user.state.edit("forecast", runs="30")
    user.state.analysis.set("forecast")
    user.choose_menu("Write a report…", tmp_path / "report")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert f"{user.result.loglik:.4f}" in text and "<h4>Forecast</h4>" in text


def test_help_opens_the_manual(newcomer):
    newcomer.choose_menu("Tutorial")
    manual = newcomer.window.findChild(Manual)
    assert manual.isVisible() and manual.text.toPlainText().startswith("Tutorial")
    newcomer.type(manual.search, "Kaplan")
    assert manual.contents.currentItem().text() == "Patterns"
    for page in manual.pages.values():
        manual.show_page(page)
        assert len(manual.text.toPlainText()) > 1000
