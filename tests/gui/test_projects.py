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
    state.edit_selection(min_magnitude=3.5, start="2019-07-06T04:00")
    state.edit(model="omori", values={"p": "1.1"}, fixed=frozenset("p"))
    state.runs.edit(seed=5, runs="50")
    newcomer.press("fit")
    newcomer.settle()
    state.analysis_requested.emit("bootstrap", {"runs": 20, "seed": 3})
    state.analysis_requested.emit("compare", {})
    splitter = window.view("Fit").findChild(QSplitter)
    splitter.moveSplitter(300, 1)
    state.chosen_step.set(1)
    state.view.set("Forecast")
    newcomer.settle()
    newcomer.choose_menu("Save the project", tmp_path / "work")
    assert window.windowTitle().startswith("work.pointproc") and not window.isWindowModified()
    (tmp_path / "quakes.csv").unlink()

    (second := another()).open(tmp_path / "work.pointproc")
    again = second.state
    assert facts(second.result) == facts(newcomer.result) and not again.outdated
    assert again.inputs.value.selection == state.inputs.value.selection
    assert str(again.forecast.value[0]) == str(state.forecast.value[0])
    assert again.bootstrap.value.intervals == state.bootstrap.value.intervals
    assert repr(again.comparison.value) == repr(state.comparison.value)
    assert (again.chosen_step.value, second.window.view("Uncertainty").seed.value()) == (1, 3)
    assert not again.unsaved.value and not second.error
    again.view.set("Fit")
    second.settle()
    assert second.view.findChild(QSplitter).sizes() == pytest.approx(splitter.sizes(), abs=3)
    again.edit_selection(min_magnitude=3.2)
    second.settle()
    assert second.result.n_events > newcomer.result.n_events and again.unsaved.value


def test_the_first_format_opens_in_every_view(newcomer):
    newcomer.open(FIRST_FORMAT)
    state = newcomer.state
    assert (state.view.value, state.pick_ranges.value.p, state.pattern_seed.value) == (
        "Forecast",
        "18, 22",
        4,
    )
    for view in ("Fit", "Compare", "Score", "Summaries", "Arrivals"):
        state.view.set(view)
        newcomer.settle()
    results = (state.forecast, state.background_map, state.score, state.pattern_fit, state.picks)
    assert all(each.value for each in results) and len(state.comparison.value) == 13
    assert not newcomer.error and not state.unsaved.value


def test_a_project_from_python_opens_as_its_fit(newcomer, ridgecrest, tmp_path):
    fit = pp.fit(
        ridgecrest.catalog.select("2019-07-07", None, 3, max_depth=9), "hawkes-sum", order=2
    )
    pp.Project(fit=fit).save(tmp_path / "work.pointproc")
    newcomer.open(tmp_path / "work.pointproc")
    assert facts(newcomer.result) == facts(fit) and newcomer.state.surface.value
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
    for view in ("Summaries", "Arrivals", "Lesson", "Fit"):
        user.state.view.set(view)
        user.settle()
    assert not user.state.unsaved.value
    user.state.edit_selection(min_magnitude=3.4)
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
    user.state.edit_selection(min_magnitude=3.4)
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


def test_other_data_end_a_project_and_never_overwrite_it(user, monkeypatch, tmp_path):
    user.choose_menu("Save the project", tmp_path / "work")
    user.state.edit_selection(min_magnitude=3.5)
    asked = answering(monkeypatch, Button.Cancel, Button.Discard)
    for size in (830, 3):
        user.state.adoption_requested.emit(pp.Catalog([1, 2, 4]), {})
        user.settle()
        assert len(user.state.inputs.value.catalog) == size
    assert len(asked) == 2 and user.state.project_path.value is None and user.state.unsaved.value


def test_a_save_during_an_opening_keeps_to_its_own_data(user, tmp_path, file_of):
    user.choose_menu("Save the project", tmp_path / "work")
    user.window.files.open(file_of("time\n1\n2\n4\n"))
    user.choose_menu("Save the project")
    assert len(user.state.inputs.value.catalog) == 3 and user.state.project_path.value is None
    assert len(pp.read_project(tmp_path / "work.pointproc").catalog) == 830


def test_a_paused_fit_leaves_the_last_result_in_the_project(user, tmp_path):
    before = user.result
    user.press("step")
    user.until(lambda: user.result is None)
    user.will_save_as(tmp_path / "work")
    user.window.projects.save()
    user.until(lambda: user.state.project_path.value)
    assert facts(pp.read_project(tmp_path / "work.pointproc").fit) == facts(before)


def test_a_comparison_stays_with_its_own_selection(user, tmp_path):
    user.state.edit_selection(min_magnitude=4.2)
    user.settle()
    user.state.analysis_requested.emit("compare", {})
    user.settle()
    user.state.edit_selection(start="soon")
    user.choose_menu("Save the project", tmp_path / "work")
    user.open(tmp_path / "work.pointproc")
    assert len(user.state.comparison.value) == 13
    user.state.edit_selection(start=None, min_magnitude=3)
    user.settle()
    assert user.state.comparison.value is None


def test_a_fit_replaced_by_a_script_brings_its_own_selection(newcomer, tmp_path):
    project = pp.read_project(FIRST_FORMAT)
    fit = pp.fit(project.catalog.select(min_magnitude=4), "etas-space")
    replace(project, fit=fit).save(tmp_path / "work.pointproc")
    newcomer.open(tmp_path / "work.pointproc")
    assert newcomer.state.selection.value.n_events == fit.n_events == newcomer.result.n_events
    assert newcomer.state.horizon.value == "2 days"
