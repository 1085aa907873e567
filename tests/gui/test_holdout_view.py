"""The Held out tab of Compare."""

import pytest

from tests.gui.mouse import Drag


def test_a_drag_holds_out_the_end_and_the_chosen_gain_is_drawn_and_reported(user, tmp_path):
    user.state.edit("selection", min_magnitude=3.6)
    page, form = user.show("holdout"), user.form("holdout")
    user.choose(form.widgets["models"], "space-time")
    plot, data = page.events, user.live.selection.value
    assert plot.split_line.value() == data.times[round(0.7 * len(data)) - 1]
    for days in (1.5, 0.7):
        drag = Drag(plot, plot.split_line)
        drag.move_to(data.start + days, 5)
        drag.release()
        user.settle()
    found = page.value
    assert page.now.is_final and found.start == pytest.approx(data.start + 0.7, abs=0.02)
    assert plot.held_out.getRegion() == (found.start, data.end)
    assert plot.for_paper()()["start of the held-out part"].x[0] == found.start
    assert [label.startswith("Held out") for label in user.labels].count(True) == 1

    user.choose(form.widgets["gain_of"], "etas-regional")
    user.choose(form.widgets["gain_over"], "etas")
    user.window.view("Compare").tabs.setCurrentIndex(2)
    user.settle()
    title = "Gain of etas-regional over etas, in time"
    assert page.value is found and page.further.plots[0].figure.title == title
    assert user.copied()["figures"]["time"].title == title
    user.choose_menu("Write a report…", tmp_path / "report.html")
    assert "Held out from" in (tmp_path / "report.html").read_text("utf-8")

    user.window.history.undo()
    user.state.edit("holdout", holdout_from="2020-01-01")
    user.settle()
    assert "Nothing is held out" in page.waiting.message.text()
    assert plot.split_line.value() == data.end and not form.start.isEnabled()
