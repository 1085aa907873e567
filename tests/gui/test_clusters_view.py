"""The space-time fit and the Clusters view."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QFileDialog

import pointproc as pp
from pointproc_gui.worker import Lane
from tests.gui.test_catalog_views import show


def in_space(user):
    user.choose(user.window.model_panel.choice, "etas-space")
    user.settle()


def test_the_background_is_redrawn_round_by_round(user, ridgecrest):
    in_space(user)
    assert user.result.params == pp.fit(ridgecrest, "etas-space").params
    assert user.view.background.isVisible() and user.view.background.figure.raster is not None
    seen = set()
    user.press("step")
    user.until(lambda: user.rows == 1)
    while not user.result:
        rows = user.rows
        user.press("step")
        user.until(lambda rows=rows: user.rows != rows or user.result)
        user.until(lambda: not user.window.worker.has_job(Lane.BACKGROUND))
        seen.add(user.view.background.figure.title)
    assert {"Background, round 2", "Background, round 3"} <= seen
    user.choose(user.window.model_panel.choice, "etas")
    user.settle()
    assert user.view.surface.isVisible() and not user.view.background.isVisible()


def test_a_click_shows_parents_and_the_pages_have_their_figures(user):
    in_space(user)
    view = show(user, "Clusters")
    plot, found = view.plots["epicentres"], user.state.clusters.value[0]
    dots = plot.figure.series[-1]
    index = int(np.argmax(dots.y - dots.x))
    at = plot.canvas.mapFromScene(plot.view.mapViewToScene(QPointF(dots.x[index], dots.y[index])))
    user.qtbot.mouseClick(plot.canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.settle()
    row = user.state.chosen_event.value
    assert found.catalog.latitudes[row] == pytest.approx(dots.y[index], abs=0.03)
    assert float(view.table.rows[0][3][:-1]) == pytest.approx(
        100 * found.background_probability[row], rel=0.05
    )
    assert "its&nbsp;family" in view.plots["events"].legend.text()
    for page, (name, count) in enumerate({"Maps": 4, "Triggering": 3, "Foreshocks": 2}.items(), 1):
        view.pages.setCurrentIndex(page)
        assert sum(bool(p.figure.series) for p in view.grids[name].plots if p.isVisible()) == count
    assert [p.figure.title for p in show(user, "Forecast").grid.plots] == [
        "Forecast, not to be relied on",  # Its background does not decay over the month.
        "Expected events",
    ]


def test_a_temporal_declustering_is_saved_and_becomes_the_data(user, tmp_path, monkeypatch):
    view = show(user, "Clusters")
    same = pp.decluster(user.result, 1)
    assert not view.plots["epicentres"].isVisible()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "all.csv"), ""))
    user.click(view.save)
    user.click(view.use)
    user.settle()
    assert np.array_equal(
        pp.read_catalog(tmp_path / "all.csv").columns["cluster"].astype(int), same.clusters
    )
    data = user.state.selection.value
    assert np.array_equal(data.times, same.background.times)
    assert data.duration == pytest.approx(same._parentage.data.duration)

    user.choose(user.window.model_panel.choice, "poisson")
    user.press("fit")
    user.settle()
    show(user, "Clusters")
    assert "no event triggers another" in view.plots["events"].hint.text() and user.error == ""
