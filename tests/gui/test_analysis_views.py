"""Compare, Diagnostics, Uncertainty, Scans and Race."""

import threading

import pytest

import pointproc as pp
from pointproc.models.registry import TEMPORAL
from pointproc.optimize.registry import OPTIMIZERS
from tests.gui.mouse import Drag
from tests.gui.test_catalog_views import show


def titles(view):
    return [plot.figure.title for plot in view.grid.plots if plot.isVisible()]


def test_compare_fills_its_table_and_a_row_opens_that_fit(user):
    view = show(user, "Compare")
    user.click(view.start)
    user.settle()
    assert view.table.n_rows == len(TEMPORAL)
    index, row = next(
        (i, r) for i, r in enumerate(user.state.comparison.value) if r.model == "trend"
    )
    user.click_row(view.table, index)
    user.settle()
    assert user.state.view.value == "Fit"
    assert (user.result.order, user.result.loglik) == (row.fit.order, pytest.approx(row.fit.loglik))
    assert view.table.n_rows == len(TEMPORAL)
    user.type(user.window.data_panel.end, "2019-07-10")
    user.settle()
    assert view.table.n_rows == 0


def test_diagnostics_follow_the_model(user):
    view = show(user, "Diagnostics")
    assert {"Response", "Q-Q of magnitudes"} <= set(titles(view))
    for model, title in [
        ("stress-release", "Stress"),
        ("amr", "Benioff strain"),
        ("poisson", "Periodogram"),
    ]:
        user.choose(user.window.model_panel.choice, model)
        user.settle()
        assert (titles(view)[-1], user.error) == (title, "")
        assert not view.grab().isNull()


def test_orders_and_a_parameter_that_is_usually_fixed(user, ridgecrest):
    panel = user.window.model_panel
    user.choose(panel.choice, "hawkes-marked")
    user.settle()
    assert user.result.fixed == ("gamma",)
    user.click(panel.form.fixed["gamma"])
    user.settle()
    assert user.result.fixed == ()
    user.choose(panel.choice, "hawkes-laguerre")
    user.choose(panel.order, "2")
    user.settle()
    assert list(panel.form.values) == list(user.result.params) == ["mu", "beta", "a0", "a1", "a2"]
    user.choose(panel.order, "auto")
    user.press("fit")
    user.settle()
    assert user.result.aic == pp.fit(ridgecrest, "hawkes-laguerre", order="auto").aic
    assert (user.state.surface.value is not None, user.error) == (True, "")


def test_three_kinds_of_interval_side_by_side(user):
    view = show(user, "Uncertainty")
    view.runs.setValue(20)
    user.click(view.start)
    user.settle()
    assert len(titles(view)) == 5
    assert all(" to " in cell for cell in view.table.rows[3][2:5])
    assert view.table.rows[-1][0] == "branching ratio"


def test_stop_ends_a_bootstrap_and_its_threads(user):
    view = show(user, "Uncertainty")
    view.runs.setValue(20_000)
    user.click(view.start)
    user.until(lambda: user.state.progress.value)
    user.press("stop")
    user.settle()
    assert user.state.bootstrap.value is None
    assert not [thread for thread in threading.enumerate() if "replicate" in thread.name]


@pytest.mark.parametrize(("kind", "plots"), [("threshold", 3), ("window", 3), ("change", 1)])
def test_scans(user, kind, plots):
    user.choose(user.window.model_panel.choice, "hawkes")
    view = show(user, "Scans")
    user.choose(view.kind, kind)
    user.click(view.start)
    user.settle()
    assert (len(titles(view)), user.error) == (plots, "")
    assert not view.grab().isNull()


def test_a_click_on_the_surface_starts_the_race_there(user):
    view = show(user, "Race")
    before = user.state.race.value
    Drag(view.surface, at=(-2, 0.3)).release()
    user.until(lambda: user.state.race.value is not before)
    user.settle()
    assert list(user.state.race.value) == list(OPTIMIZERS)
    for fit in user.state.race.value.values():
        assert [fit.iterates[0].params[name] for name in "cp"] == pytest.approx([0.01, 2], rel=0.05)
    powell = user.state.race.value["powell"]
    assert len(view.paths["powell"].getData()[0]) == len(powell.iterates)
    assert view.table.rows[4][1] == f"{powell.iterates[-1].evaluations:,}"


def test_a_scipy_method_can_be_stepped_and_left(user):
    user.choose(user.window.optimizer_panel.choice, "nelder-mead")
    user.settle()
    for count in (1, 2, 3):
        user.press("step")
        user.until(lambda count=count: user.rows == count)
    assert not user.view.grab().isNull()
    user.press("stop")
    user.settle()
    assert not [thread for thread in threading.enumerate() if "scipy" in thread.name]
