import shutil
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QMessageBox, QSplitter

import pointproc as pp
from pointproc.io.files import example_file
from tests.core.project.test_projects import FIRST_FORMAT, facts, rewritten

Button = QMessageBox.StandardButton


def answering(monkeypatch, *answers):
    asked = []
    monkeypatch.setattr(
        QMessageBox, "question", lambda *a: asked.append(a[2]) or answers[len(asked) - 1]
    )
    return asked


def test_everything_comes_back_after_the_data_are_deleted(newcomer, another, tmp_path):
    with example_file("ridgecrest_2019.csv") as path:
        newcomer.open(shutil.copy(path, tmp_path / "quakes.csv"))
    state, window = newcomer.state, newcomer.window
    state.edit("selection", min_magnitude=3.5, start="2019-07-06T04:00")
    state.edit("fit", model="omori", values={"p": "1.1"}, fixed=("p",))
    state.edit("forecast", seed=5, runs="50")
    state.edit("bootstrap", runs=20, seed=3)
    newcomer.press("fit")
    newcomer.run("bootstrap"), newcomer.run("comparison"), newcomer.show("fit")
    splitter = window.view("Fit").findChild(QSplitter)
    splitter.moveSplitter(300, 1)
    state.live.chosen_step.set(1)
    newcomer.show("forecast")
    newcomer.choose_menu("Save the project", tmp_path / "work")
    assert window.windowTitle().startswith("work.pointproc") and not window.isWindowModified()
    (tmp_path / "quakes.csv").unlink()

    (second := another()).open(tmp_path / "work.pointproc")
    again = second.state
    assert facts(second.result) == facts(newcomer.result) and not again.outdated.value
    assert again.options("selection") == state.options("selection")
    assert second.labels == newcomer.labels and again.live.chosen_step.value == 1
    assert str(second.value("forecast").forecast) == str(newcomer.value("forecast").forecast)
    assert second.show("bootstrap").page.tables == newcomer.show("bootstrap").page.tables
    assert repr(second.value("comparison")) == repr(newcomer.value("comparison"))
    second.show("fit"), newcomer.show("fit")
    assert not again.unsaved.value and not second.error
    assert second.view.findChild(QSplitter).sizes() == pytest.approx(splitter.sizes(), abs=3)
    again.edit("selection", min_magnitude=3.2)
    second.settle()
    assert second.result.n_events > newcomer.result.n_events and again.unsaved.value


def test_the_first_format_opens_in_every_view(newcomer):
    newcomer.open(FIRST_FORMAT)
    state = newcomer.state
    assert (state.view, state.live.surface_axes.value) == ("Forecast", ("D", "q"))
    for name in ("forecast", "comparison", "scan", "score", "envelopes", "picks"):
        assert newcomer.show(name).now.is_final
    assert state.live.background_map.value and len(newcomer.value("comparison")) == 13
    assert not newcomer.error and not state.unsaved.value


def test_a_project_from_python_opens_as_its_fit(newcomer, ridgecrest, tmp_path):
    fit = pp.fit(
        ridgecrest.catalog.select("2019-07-07", None, 3, max_depth=9), "hawkes-sum", order=2
    )
    pp.Project(fit=fit).save(tmp_path / "work.pointproc")
    newcomer.open(tmp_path / "work.pointproc")
    assert facts(newcomer.result) == facts(fit) and newcomer.live.surface.value
    newcomer.press("fit")
    newcomer.settle()
    assert newcomer.result.params == fit.params


@pytest.mark.parametrize(
    "change",
    [
        lambda index, _: index.update(version=9),
        lambda index, _: index["settings"]["chosen"].update(model="?"),
    ],
)
def test_a_bad_project_leaves_the_window_as_it_was(user, tmp_path, change):
    rewritten(tmp_path / "bad.pointproc", change)
    before = user.result
    user.open(tmp_path / "bad.pointproc")
    assert ("newer" in user.error or "damaged" in user.error) and user.result is before


def test_closing_asks_only_about_unsaved_work(user, monkeypatch, tmp_path):
    for name in ("envelopes", "picks", "lesson", "fit"):
        user.show(name)
    assert not user.state.unsaved.value
    user.state.edit("selection", min_magnitude=3.4)
    user.settle()
    asked = answering(monkeypatch, Button.Cancel, Button.Save, Button.Save)
    assert not user.window.close()
    user.will_save_as(tmp_path / "no such folder" / "work")
    user.window.close()
    user.settle()
    assert user.window.isVisible() and "Nothing was replaced" in user.error
    user.will_save_as(tmp_path / "work")
    user.window.close()
    user.until(user.window.isHidden)
    saved = pp.read_project(tmp_path / "work.pointproc")
    assert (len(asked), saved.fit.data.min_magnitude, saved.pattern) == (3, 3.4, None)


def test_work_is_offered_back_after_a_crash_and_only_then(user, another, tmp_path):
    user.window.autosave.start()
    user.state.edit("selection", min_magnitude=3.4)
    user.settle()
    user.window.autosave.timer.timeout.emit()
    user.settle()
    (bystander := another().window.autosave).start()
    assert bystander.isHidden()  # The first window still runs.

    (kept,) = tmp_path.glob("autosave/*.pointproc")
    shutil.copy(kept, kept.with_stem("crashed"))
    dead = kept.with_suffix(".lock").read_text().split("\n")
    kept.with_name("crashed.lock").write_text("\n".join(["2147483000", *dead[1:]]))
    user.window.shut_down()
    assert not kept.exists()

    (offer := (second := another()).window.autosave).start()
    second.click(offer.restore)
    second.settle()
    assert facts(second.result) == facts(user.result) and second.state.unsaved.value
    assert offer.isHidden() and len([*tmp_path.glob("autosave/*.pointproc")]) == 1
    second.choose_menu("Save the project", tmp_path / "work")
    assert not [*tmp_path.glob("autosave/*.pointproc")]


def test_another_catalog_joins_the_work_and_only_another_project_asks(user, monkeypatch, tmp_path):
    user.choose_menu("Save the project", tmp_path / "work")
    asked = answering(monkeypatch, Button.Cancel, Button.Discard)
    user.load(lambda: pp.Catalog([1, 2, 4], name="mine"))
    assert not asked and user.state.unsaved.value and {"ETAS", "mine"} <= {*user.labels}
    for size in (2, 0):
        user.choose_menu("New project")
        assert len(user.state.tree.value.named("catalog")) == size
    assert len(asked) == 2 and user.state.project_path.value is None


def test_an_untouched_example_makes_way_for_a_file(user, file_of):
    user.open(file_of("time\n1\n2\n4\n", "mine.csv"))
    assert (user.labels, user.state.unsaved.value) == (["mine", "all"], False)
    user.press("fit")
    assert user.state.unsaved.value


def test_a_save_during_an_opening_keeps_to_its_own_data(user, tmp_path):
    user.choose_menu("Save the project", tmp_path / "work")
    user.window.files.open(FIRST_FORMAT)
    user.choose_menu("Save the project")
    assert user.state.project_path.value == FIRST_FORMAT
    assert pp.read_project(tmp_path / "work.pointproc").fit.model == "etas"


def test_a_paused_fit_leaves_the_last_result_in_the_project(user, tmp_path):
    before = user.result
    user.press("step")
    user.until(lambda: user.result is None)
    user.will_save_as(tmp_path / "work")
    user.window.projects.save()
    user.until(lambda: user.state.project_path.value)
    assert facts(pp.read_project(tmp_path / "work.pointproc").fit) == facts(before)


def test_an_outdated_fit_is_saved_and_reopens_as_outdated(user, tmp_path):
    before = user.result
    user.state.edit("selection", start="soon")
    user.choose_menu("Save the project", tmp_path / "work")
    user.open(tmp_path / "work.pointproc")
    assert facts(user.result) == facts(before) and user.state.outdated.value
    pp.write_report(pp.read_project(tmp_path / "work.pointproc"), tmp_path / "report.html")
    assert "saved with another selection" in (tmp_path / "report.html").read_text("utf-8")


def test_a_fit_replaced_by_a_script_brings_its_own_selection(newcomer, tmp_path):
    project = pp.read_project(FIRST_FORMAT)
    fit = pp.fit(project.catalog.select(min_magnitude=4), "etas-space")
    replace(project, fit=fit).save(tmp_path / "work.pointproc")
    newcomer.open(tmp_path / "work.pointproc")
    assert newcomer.live.selection.value.n_events == fit.n_events == newcomer.result.n_events
    assert newcomer.state.options("forecast").horizon == "2 days"
