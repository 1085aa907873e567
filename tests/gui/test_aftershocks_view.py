"""The Aftershocks view, the guard on the Forecast view, and the posterior."""

import pytest
from PySide6.QtGui import QGuiApplication

import pointproc as pp
from tests.gui.mouse import Drag
from tests.gui.test_catalog_views import show

EARLY = "2019-07-06 06:20"


def script_result(user, name):
    user.choose_menu("Copy as Python")
    exec(QGuiApplication.clipboard().text(), found := {})
    return found[name]


def test_an_unreliable_forecast_withholds_large_events_and_leads_to_the_remedy(user, tmp_path):
    user.type(user.window.data_panel.end, EARLY)
    user.state.runs.edit(runs="50")
    user.state.horizon.set("1 day")
    user.settle()
    assert "▲" in user.verdict
    view = show(user, "Forecast")
    assert "Do not rely" in view.alert.message.text() and view.table.rows[-1][-1] == "withheld"
    user.choose_menu("Write a report…", tmp_path / "report.html")
    assert "<td>withheld" in (tmp_path / "report.html").read_text("utf-8")
    user.click(view.anyway)
    assert view.table.rows[-1][-1].endswith("%")
    user.click(view.remedy)
    user.settle()
    same = pp.aftershock_forecast(pp.example_catalog(), at=EARLY, seed=1)
    assert user.state.aftershocks.value.forecast.table == same.table
    assert script_result(user, "outlook").table == same.table


def test_dragging_the_time_of_issue_redraws_and_the_choices_are_kept(user, another, tmp_path):
    user.state.aftershock_choice.edit(at="2019-07-08", runs="300")
    view = show(user, "Aftershocks")
    assert view.form.fields["radius"].placeholderText() == "87"
    drag = Drag(view.sequence, view.sequence.issue_line)
    drag.move_to(-1, 5)
    user.settle()
    shown = user.state.aftershocks.value
    assert shown.forecast.start - shown.forecast.main_shock.time == pytest.approx(0.1, rel=0.05)
    assert shown.is_draft and not view.exports["Save a bulletin…"].isEnabled()
    drag.release()
    user.type(view.form.fields["radius"], "wide")
    user.settle()
    assert "radius" in user.error and not view.table.rows
    user.type(view.form.fields["radius"], "30")
    user.settle()
    assert view.fan.figure["what happened"].y[-1] > 100 and not user.error
    user.will_save_as(tmp_path / "bulletin.html")
    user.click(view.exports["Save a bulletin…"])
    user.settle()
    assert "within 30 km" in (tmp_path / "bulletin.html").read_text("utf-8")

    user.choose_menu("Save the project", tmp_path / "kept.pointproc")
    (other := another()).window.files.open_any(tmp_path / "kept.pointproc")
    other.settle()
    assert other.window.view("Aftershocks").table.rows == view.table.rows


def test_a_posterior_streams_in_under_the_typed_prior(user):
    user.choose(user.window.model_panel.choice, "poisson")
    user.settle()
    view, frames = show(user, "Uncertainty"), []
    view.pages.setCurrentIndex(1)
    user.state.posterior.changed.connect(lambda: frames.append(user.state.posterior.value))
    assert view.posterior.priors["mu"].placeholderText().startswith("lognormal")
    user.type(view.posterior.priors["mu"], "uniform(60, 64)")
    user.settle()
    found = frames[-1].posterior
    assert frames[-1].is_final and not frames[0].is_final
    assert 60 < found.samples["mu"].min() < found.samples["mu"].max() < 64
    assert view.table.rows[0][-2] == f"{found.effective_size['mu']:,.0f}"
    assert (script_result(user, "draws").samples["mu"] == found.samples["mu"]).all()
