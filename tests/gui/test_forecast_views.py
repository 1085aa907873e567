"""Simulate, Forecast, Back-test and Score."""

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

import pointproc as pp
from pointproc.models.registry import TEMPORAL
from tests.gui.test_analysis_views import titles
from tests.gui.test_catalog_views import show


def test_a_slider_redraws_the_run_that_python_gives(newcomer):
    view = show(newcomer, "Simulate")
    assert titles(view)[1:] == ["Intensity", "Spectrum", "Family trees"]
    slider = view.controls.sliders["mu"]
    for step in range(0, 101, 10):
        slider.slider.setValue(step)
    newcomer.settle()
    same = pp.simulate(
        "hawkes", {"mu": 10, "alpha": 0.8, "beta": 1}, end=100, seed=1, method="branching"
    )
    assert (slider.field.text(), titles(view)[0]) == ("10", f"{len(same):,} events")

    newcomer.type(view.controls.sliders["alpha"].field, "much")
    assert "alpha = 'much'" in newcomer.error
    newcomer.type(view.controls.fields["cap"], "3000")
    newcomer.type(view.controls.sliders["alpha"].field, "2")
    newcomer.settle()
    assert (newcomer.error, titles(view)[0]) == ("", "3,000 events")
    assert "cap of 3,000" in view.grid.plots[0].note.text()
    newcomer.choose(view.controls.method, "perfect")
    newcomer.settle()
    assert "no stationary state" in newcomer.error
    assert not view.controls.use.isEnabled()


def test_every_model_can_be_simulated_and_fitted_with_its_truth_marked(newcomer):
    for name, model in TEMPORAL.items():
        view = show(newcomer, "Simulate")
        newcomer.choose(view.controls.model, name)
        newcomer.settle()
        assert all(plot.figure.series for plot in view.grid.plots if plot.isVisible())
        newcomer.click(view.controls.use)
        newcomer.settle()
        assert (newcomer.state.view.value, newcomer.result.model, newcomer.error) == (
            "Fit",
            name,
            "",
        )
        assert [float(row[3]) for row in newcomer.view.estimates.table.rows] == [
            *model.example.values()
        ]
        assert len(newcomer.view.surface.truth.data) == 1
        assert newcomer.view.intensity.truth.getData()[0].size > 100
    newcomer.type(newcomer.window.data_panel.start, "10")  # Now tf counts from another start.
    newcomer.settle()
    assert (
        len(newcomer.view.surface.truth.data)
        == newcomer.view.intensity.truth.getData()[0].size
        == 0
    )


def test_a_recovery_study_of_the_fits_parameters(user):
    view = show(user, "Simulate")
    user.click(view.controls.copy)
    view.pages.setCurrentIndex(2)
    view.runs.setValue(6)
    user.click(view.start)
    user.settle()
    assert user.state.recovery.value[0].truth == user.result.params
    assert (view.table.n_rows, user.error) == (5, "")
    view.controls.seed.setValue(2)
    assert view.table.n_rows == 0


def test_the_forecast_is_pythons_and_can_be_saved(user, tmp_path, monkeypatch):
    view = show(user, "Forecast")
    for key, text in {"runs": "60", "horizon": "2 days", "largest_magnitude": "6.5"}.items():
        user.type(view.form.fields[key], text)
    user.click(view.form.uncertain)
    user.settle()
    same = pp.forecast(user.result, 2, runs=60, seed=1, plug_in=True, max_magnitude=6.5)
    assert view.table.rows == same._rows()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "runs"), ""))
    user.click(view.save)
    user.click(view.long)
    user.settle()
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 1 + same.counts.sum()
    user.type(view.form.fields["period"], "1 day")
    assert titles(view) == ["Forecast", "Return periods"]
    assert view.size_label.text().startswith("M ")

    user.type(user.window.data_panel.end, "2019-07-09")
    user.settle()
    assert titles(view) == ["Forecast"]
    times = pp.example_catalog().select("2019-07-09", "2019-07-11", 3).times
    assert view.grid.plots[0].figure["what happened"].y[-1] == times.size
    user.type(view.form.fields["horizon"], "soon")
    user.settle()
    assert "'soon' is not a length of time" in user.error and view.table.n_rows == 0


def test_the_cluster_setting_reaches_the_simulations(user, monkeypatch):
    def refuse(work, seeds, address):
        raise pp.ClusterError(f"asked {address}")

    monkeypatch.setattr("pointproc.numerics.replicates.on_cluster", refuse)
    view = show(user, "Back-test")
    user.type(view.form.fields["scheduler"], "tcp://127.0.0.1:1")
    user.click(view.start)
    user.settle()
    assert user.error == "asked tcp://127.0.0.1:1"


def test_a_backtest_shows_its_four_checks(user):
    view = show(user, "Back-test")
    user.choose(view.against, "omori")
    user.type(view.form.fields["step"], "1 day")
    user.type(view.form.fields["runs"], "40")
    user.click(view.start)
    user.settle()
    assert titles(view) == ["Information gain", "Number test", "Reliability", "Gambling score"]
    same = pp.backtest(user.result, "omori", step=1, runs=40, seed=1)
    assert np.array_equal(user.state.backtest.value[0].gains, same.gains)


def test_predictions_are_scored_with_or_without_a_fit(newcomer, file_of, monkeypatch):
    def score(text):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(file_of(text)), ""))
        newcomer.click(view.open_button)
        newcomer.settle()

    view = show(newcomer, "Score")
    score("probability,reference,occurred\nyes,0.25,yes\nno,0.5,yes\n")
    assert "+2 on 2 bets" in view.verdict.text()
    score("start,end,min_magnitude\n2019-07-10,2019-07-12,4.5\n")
    assert "Fit one first" in newcomer.error and view.table.n_rows == 0
    newcomer.window.files.open_example(model="poisson")
    newcomer.settle()
    show(newcomer, "Score")
    reference = newcomer.state.score.value.references[0]
    assert view.table.rows[0][3] == "yes"
    assert newcomer.state.score.value.gambling_score == pytest.approx(1 / reference - 1)
