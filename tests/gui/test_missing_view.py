"""The switch for missing events, and the Missing view."""

from PySide6.QtWidgets import QFileDialog

import pointproc as pp
from tests.gui.test_analysis_views import titles
from tests.gui.test_catalog_views import show
from tests.missing_cases import hidden


def test_one_switch_corrects_the_fit_and_the_forecast(newcomer, tmp_path, monkeypatch):
    pp.write_catalog(hidden("etas", "regions", 350, 1)[2].catalog, tmp_path / "mine.csv")
    user, rounds = newcomer, []
    user.open(tmp_path / "mine.csv")
    user.press("fit")
    user.settle()
    user.state.picture.changed.connect(lambda: rounds.append(user.state.picture.value))
    user.click(user.window.model_panel.correct)
    user.settle()
    same = pp.correct(user.result, seed=1)
    assert user.state.correction.value.params == same.params and len(rounds) > 3
    assert user.view.estimates.table.rows[3][2].startswith(f"{same.params['alpha']:.4g} ±")
    assert "Settled" in user.verdict and len(user.view.events.missing.data) > 100
    assert show(user, "Catalog").map.zones.getData()[0].size > 4

    view = show(user, "Missing")
    assert titles(view) == ["Events", "Intensity"]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "all.csv"), ""))
    user.click(view.save)
    view.pages.setCurrentIndex(2)
    view.runs.setValue(3)
    user.click(view.start)
    user.settle()
    assert len(pp.read_catalog(tmp_path / "all.csv")) == len(same.catalog())
    assert view.bias_table.n_rows == 7

    table = show(user, "Forecast").table
    assert table.headers[3][0] == "uncorrected"
    both = user.state.forecast.value[:2]
    assert table.rows[0][2:4] == [each._rows()[0][2] for each in both]
    assert ["reconstructed" in str(each) for each in both] == [True, False]
    user.click(user.window.model_panel.correct)
    user.settle()
    assert table.headers[3][0] == "median" and user.state.correction.value is None


def test_a_stated_detection_and_a_bad_one(user):
    view = show(user, "Missing")
    user.type(view.form.fields["steps"], "2019-07-06T04:00=3.8")
    user.click(view.switch)
    user.settle()
    assert "3.8 until 2019-07-06 04:00" in view.notes.text()
    user.type(view.form.fields["floor"], "7")
    user.settle()
    assert "hides nearly everything" in user.error and view.table.n_rows == 0
