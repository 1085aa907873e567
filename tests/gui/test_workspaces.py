import pytest

import pointproc as pp
from tests.gui.mouse import Drag, scroll
from tests.gui.turns import Turns


def test_a_pattern_is_fitted_checked_and_mapped(newcomer):
    page = newcomer.show("envelopes")
    fit = newcomer.value("pattern-fit")
    assert fit.params == pp.fit_pattern(pp.example_pattern(), "thomas").params
    assert [plot.figure["95%"].upper.size for plot in page.grid.plots[1:]] == [100] * 3
    newcomer.type(newcomer.form("pattern").fields["window"], "0, 50, 0, 50")
    newcomer.settle()
    assert "leaves out" in newcomer.error and newcomer.value("pattern-fit") is fit
    page = newcomer.show("parents")
    assert page.grid.plots[0].figure.raster is page.value.intensity
    newcomer.choose(newcomer.form("pattern-fit").widgets["model"], "poisson")
    newcomer.settle()
    assert "Choose Thomas" in page.waiting.message.text() and not newcomer.error


def test_the_sampler_can_be_watched_stopped_and_used(newcomer, monkeypatch):
    page, form = newcomer.show("sampler"), newcomer.form("sampler")
    newcomer.state.edit("pattern-fit", model="soft-core", power="8")
    newcomer.settle()
    newcomer.type(form.widgets["params.n"], "30")
    newcomer.type(form.widgets["params.sigma"], "10")
    newcomer.settle()
    titles = set()
    newcomer.state.revision.changed.connect(lambda: titles.add(page.grid.plots[0].title.text()))
    turns = Turns(newcomer.window, monkeypatch)  # Or the clock would choose the frame to fit.
    try:
        newcomer.click(form.start)
        newcomer.until(lambda: turns.give(1) or len(titles) > 16)
        newcomer.click(page.waiting.stop)
    finally:
        turns.set_free()
    newcomer.click(page.buttons["Use as data"])
    newcomer.settle()
    assert newcomer.form("pattern").about.text() == "30 points."
    assert newcomer.value("pattern-fit").params["sigma"] == pytest.approx(10, rel=0.3)


def test_epicentres_become_a_pattern(user):
    user.show("pattern-fit")
    user.click(user.form("pattern").epicentres)
    assert len(user.copied()["fit"].pattern) == len(user.value("pattern-fit").pattern) == 452


def test_a_dragged_range_moves_the_pick(newcomer):
    page, field = newcomer.show("picks"), newcomer.form("picks").widgets["p_range"]
    assert "P at 20.02 s" in page.finding.text()
    drag = Drag(page.trace, at=(19, 0))
    for at in (17, 9):
        drag.move_to(at, 0)
    drag.release()
    newcomer.settle()
    assert [*map(float, field.text().split(","))] == pytest.approx([8, 12], abs=0.2)
    assert "P: no arrival" in page.finding.text() and not newcomer.state.dragging.value
    newcomer.type(field, "")
    scroll(page.trace, 20, 0, 8)
    newcomer.settle()
    assert "P at 20.02 s" in page.finding.text()
    assert 100 < page.trace.figure.series[0].x.size < 2000


def test_spectrum_extraction_and_detections(newcomer, tmp_path):
    page = newcomer.show("spectrum")
    newcomer.choose(newcomer.form("spectrum").widgets["method"], "varying")
    newcomer.settle()
    assert "coefficients step" in page.plot.note.text()
    newcomer.state.edit("extraction", span="10, 30")
    newcomer.will_save_as(tmp_path / "parts")
    newcomer.click(newcomer.show("extraction").buttons["Save the three traces…"])
    newcomer.settle()
    assert len((tmp_path / "parts.csv").read_text().splitlines()) == 1002
    page = newcomer.show("detections")
    assert "no standard scale" in page.notes.toPlainText()
    newcomer.click_row(page.card.table, 0)
    assert newcomer.state.trace_span.value
    newcomer.click(page.buttons["Open as a catalog"])
    newcomer.settle()
    assert (newcomer.state.view, newcomer.state.catalog.times.tolist()) == ("Catalog", [20.02])
