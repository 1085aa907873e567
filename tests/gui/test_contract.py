"""What every analysis gets in the window from its declaration."""

import numpy as np
import pytest

import pointproc as pp
from pointproc.analyses.registry import ANALYSES, lineage
from pointproc.options import declared
from tests.analysis_cases import NAMES, CompletenessWindows, made_quick, register

OWN_VIEWS = ("selection", "fit", "lesson")


@pytest.fixture
def extended(monkeypatch):
    register(monkeypatch)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in OWN_VIEWS])
def test_it_has_a_form_and_a_view_and_never_passes_for_current(extended, newcomer, name):
    user, state, analysis = newcomer, newcomer.state, ANALYSES[name]
    user.window.files.open_example(made_quick(state.tree.value, name).options_of("selection"))
    user.settle()
    user.show(name)
    state.tree.set(made_quick(state.tree.value, name))
    user.settle()
    page = user.run(name) if analysis.button else user.show(name)
    assert page.now.is_final and not user.error and page.waiting.isHidden()
    assert not page.grab().isNull()
    labelled = {key for key, option in declared(analysis.options).items() if option.label}
    assert labelled <= {path.split(".")[0] for path in getattr(user.form(name), "widgets", ())}
    assert user.window.workspace.verdict.isVisible() == ("fit" in lineage(name))
    if "selection" not in lineage(name) or name == "score":
        return

    outcome = page.now.outcome
    state.edit("selection", end="2019-01-01")
    user.settle()
    assert page.veil.isVisible() and page.waiting.message.text().startswith("Outdated")
    assert not any(each.isEnabled() for each in page.buttons.values())
    state.error.set("")
    user.window.sharing.copy_item(user.window.sharing.items()[-1][1])
    assert "outdated" in user.error
    user.window.history.undo()
    user.settle()
    assert page.now.outcome is outcome and page.now.is_final and page.veil.isHidden()


def test_a_new_analysis_needs_only_its_declaration(extended, user, another, tmp_path):
    name, tabs = CompletenessWindows.name, user.window.workspace.tabs
    user.choose_menu("Data")
    tabs.setCurrentIndex([tabs.tabText(k) for k in range(tabs.count())].index("Windows"))
    user.form(name).widgets["window"].setValue(200)
    page = user.show(name)
    times, levels = pp.completeness_through_time(user.result.data, 200)
    assert page.finding.text() == f"There are {times.size} windows."
    np.testing.assert_equal(page.grid.plots[0].figure.series[0].y, levels["maximum-curvature"])
    np.testing.assert_equal(user.copied()["windows"], (times, levels))

    user.choose_menu("Write a report…", tmp_path / "report.html")
    assert "<h3>Windows</h3>" in (tmp_path / "report.html").read_text("utf-8")
    user.choose_menu("Save the project", tmp_path / "work")
    (other := another()).open(tmp_path / "work.pointproc")
    assert other.state.view == "Windows" and other.form(name).widgets["window"].value() == 200
    assert other.show(name).card.table.rows == page.card.table.rows
