"""The Aftershocks view, the guard on the Forecast view, and the posterior."""

import pytest

import pointproc as pp
from tests.gui.mouse import Drag

EARLY = "2019-07-06 06:20"


def test_an_unreliable_forecast_withholds_large_events_and_leads_to_the_remedy(user, tmp_path):
    user.type(user.sidebar.data.end, EARLY)
    user.state.edit("forecast", runs="50", horizon="1 day")
    user.settle()
    assert "▲" in user.verdict
    page = user.show("forecast")
    forecast, table = page.value, page.card.table
    assert "Do not rely" in page.finding.text() and table.rows[-1][-1] == "withheld"
    user.choose_menu("Write a report…", tmp_path / "report.html")
    assert "<td>withheld" in (tmp_path / "report.html").read_text("utf-8")
    user.click(anyway := user.form("forecast").widgets["show_withheld"])
    user.settle()
    assert table.rows[-1][-1].endswith("%") and page.value is forecast
    user.state.edit("selection", min_magnitude=3.1)
    user.settle()
    assert table.rows[-1][-1] == "withheld" and not anyway.isChecked()
    user.click(page.offer)
    user.settle()
    same = pp.aftershock_forecast(pp.example_catalog(), at=EARLY, seed=1)
    assert user.page("aftershocks").value.table == same.table


def test_dragging_the_time_of_issue_redraws_and_the_choices_are_kept(user, another, tmp_path):
    user.state.edit("aftershocks", at="2019-07-08", runs="300")
    page, radius = user.show("aftershocks"), user.form("aftershocks").widgets["radius"]
    bulletin, steps = page.buttons["Save a bulletin…"], user.window.history.count()
    assert radius.placeholderText() == "87"
    drag = Drag(page.sequence, page.sequence.issue_line)
    for age in (-0.5, -1):
        drag.move_to(age, 5)
    user.settle()
    assert page.value.start - page.value.main_shock.time == pytest.approx(0.1, rel=0.05)
    assert page.now.is_current and not page.now.is_final and not bulletin.isEnabled()
    drag.release()
    user.settle()
    assert page.now.is_final and user.window.history.count() == steps + 1
    user.type(radius, "wide")
    user.settle()
    assert "radius" in user.error and page.veil.isVisible()
    user.type(radius, "30")
    user.settle()
    assert page.fan.figure["what happened"].y[-1] > 100 and not user.error
    user.will_save_as(tmp_path / "bulletin.html")
    user.click(bulletin)
    user.settle()
    assert "within 30 km" in (tmp_path / "bulletin.html").read_text("utf-8")

    user.choose_menu("Save the project", tmp_path / "kept.pointproc")
    (other := another()).open(tmp_path / "kept.pointproc")
    assert other.page("aftershocks").card.table.rows == page.card.table.rows
    assert other.page("aftershocks").buttons["Save a bulletin…"].isEnabled()


def test_a_posterior_streams_in_under_the_typed_prior(user):
    user.choose(user.sidebar.model.choice, "poisson")
    page, frames = user.show("posterior"), []
    user.state.revision.changed.connect(lambda: frames.append(page.now))
    prior = user.form("posterior").widgets["priors.mu"]
    assert prior.placeholderText().startswith("lognormal")
    user.type(prior, "uniform(60, 64)")
    found = user.run("posterior").value
    assert any(now.outcome and not now.is_final for now in frames)
    assert 60 < found.samples["mu"].min() < found.samples["mu"].max() < 64
    assert page.card.table.rows[0][-2] == f"{found.effective_size['mu']:,.0f}"
