"""The switch for missing events, and the Missing view."""

from PySide6.QtWidgets import QFileDialog

import pointproc as pp
from tests.gui.conftest import titles
from tests.missing_cases import hidden


def test_one_switch_corrects_the_fit_and_the_forecast(newcomer, tmp_path, monkeypatch):
    pp.write_catalog(hidden("etas", "regions", 350, 1)[2].catalog, tmp_path / "mine.csv")
    user, rounds = newcomer, []
    user.open(tmp_path / "mine.csv")
    user.press("fit")
    user.settle()
    user.live.picture.changed.connect(lambda: rounds.append(user.live.picture.value))
    user.click(user.sidebar.model.correct)
    user.settle()
    same = pp.correct(user.result, seed=1)
    assert user.value("correction").correction.params == same.params and len(rounds) > 3
    assert user.view.estimates.table.rows[3][2].startswith(f"{same.params['alpha']:.4g} ±")
    assert "Settled" in user.verdict and len(user.view.events.missing.scatter.data) > 100
    assert user.show("selection").map.zones.getData()[0].size > 4

    view = user.show("correction")
    assert titles(view)[:2] == ["Events", "Intensity"]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "all.csv"), ""))
    user.click(view.buttons["Save a reconstruction…"])
    user.state.edit("bias", runs=3)
    assert user.run("bias").card.table.n_rows == 7
    assert len(pp.read_catalog(tmp_path / "all.csv")) == len(same.catalog())

    table = user.show("forecast").card.table
    assert table.headers[3][0] == "uncorrected"
    both = vars(user.value("forecast")).values()
    assert table.rows[0][2:4] == [each._rows()[0][2] for each in both]
    assert ["reconstructed" in str(each) for each in both] == [True, False]
    user.state.edit("correction", is_on=False)
    user.settle()
    assert table.headers[3][0] == "median" and user.live.picture.value is None


def test_a_stated_detection_and_a_bad_one(user):
    view = user.show("correction")
    fields = user.form("correction").widgets
    user.type(fields["steps"], "2019-07-06T04:00=3.8")
    user.click(fields["is_on"])
    user.settle()
    assert "3.8 until 2019-07-06 04:00" in view.notes.toPlainText()
    user.type(fields["floor"], "7")
    user.settle()
    assert "hides nearly everything" in user.error and view.veil.isVisible()
