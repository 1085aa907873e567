import pytest
from PySide6.QtWidgets import QFileDialog

import pointproc as pp
from tests.gui.mouse import Drag, scroll
from tests.gui.turns import Turns


def enter(user, name, view=None):
    user.window.switcher.setCurrentIndex([*user.window.workspaces].index(name))
    if view:
        user.state.view.set(view)
    user.settle()
    return *user.window.workspaces[name].panels, user.window.view(user.state.view.value)


def test_a_pattern_is_fitted_checked_and_mapped(newcomer):
    points, model, view = enter(newcomer, "Pattern")
    fit = newcomer.state.pattern_fit
    assert fit.value.params == pp.fit_pattern(pp.example_pattern(), "thomas").params
    assert [plot.figure["95%"].upper.size for plot in view.grid.plots] == [100] * 3
    newcomer.type(points.fields["window"], "0, 50, 0, 50")
    newcomer.settle()
    assert "leaves out" in newcomer.error and fit.value.pattern.window == (0, 100, 0, 100)
    view = enter(newcomer, "Pattern", "Parents")[2]
    assert view.maps.plots[0].figure.raster is newcomer.state.parents.value[0].intensity
    newcomer.choose(model.model, "poisson")
    newcomer.settle()
    assert "Choose Thomas" in view.maps.plots[0].hint.text() and not newcomer.error


def test_the_sampler_can_be_watched_stopped_and_used(newcomer, monkeypatch):
    points, model, view = enter(newcomer, "Pattern", "Sampler")
    newcomer.choose(model.model, "soft-core")
    newcomer.choose(model.power, "8")
    newcomer.type(view.form.fields["n"], "30")
    newcomer.type(view.form.fields["sigma"], "10")
    newcomer.settle()
    titles = set()
    newcomer.state.frame.changed.connect(lambda: titles.add(view.grid.plots[0].title.text()))
    turns = Turns(newcomer.window, monkeypatch)  # Or the clock would choose the frame to fit.
    try:
        newcomer.click(view.start)
        newcomer.until(lambda: turns.give(1) or len(titles) > 15)
        newcomer.click(model.stop)
    finally:
        turns.set_free()
    newcomer.click(view.adopt)
    newcomer.settle()
    assert points.about.text() == "30 points."
    assert newcomer.state.pattern_fit.value.params["sigma"] == pytest.approx(10, rel=0.3)


def test_epicentres_become_a_pattern(user):
    points, *_ = enter(user, "Pattern", "Sampler")
    user.click(points.epicentres)
    user.settle()
    assert len(user.state.pattern_fit.value.pattern) == user.result.n_events


def test_a_dragged_range_moves_the_pick(newcomer):
    _, options, view = enter(newcomer, "Waveform")
    assert "P at 20.02 s" in view.caption.text.text()
    drag = Drag(view.trace, at=(19, 0))
    for at in (17, 9):
        drag.move_to(at, 0)
    drag.release()
    newcomer.settle()
    low, high = map(float, options.fields["p"].text().split(","))
    assert (low, high) == pytest.approx((8, 12), abs=0.2)
    assert "P: no arrival" in view.caption.text.text()
    newcomer.type(options.fields["p"], "")
    scroll(view.trace, 20, 0, 8)
    newcomer.settle()
    assert "P at 20.02 s" in view.caption.text.text()
    assert 100 < view.trace.figure.series[0].x.size < 2000


def test_spectrum_extraction_and_detections(newcomer, monkeypatch, tmp_path):
    _, options, view = enter(newcomer, "Waveform", "Spectrum")
    newcomer.choose(options.method, "varying")
    newcomer.settle()
    assert "coefficients step" in view.plot.note.text()
    newcomer.type(options.fields["span"], "10, 30")
    view = enter(newcomer, "Waveform", "Extraction")[2]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "parts"), ""))
    newcomer.click(view.save)
    newcomer.settle()
    assert len((tmp_path / "parts.csv").read_text().splitlines()) == 1002
    view = enter(newcomer, "Waveform", "Detections")[2]
    newcomer.click_row(view.table, 0)
    newcomer.click(view.adopt)
    newcomer.settle()
    assert newcomer.state.view.value == "Catalog"
    assert newcomer.state.inputs.value.catalog.times.tolist() == [20.02]
