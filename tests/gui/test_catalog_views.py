"""Importing, exploring, selecting, undoing, saving and downloading."""

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QLabel, QMenu

import pointproc as pp
from pointproc.catalog.region import distances
from tests.core.io.test_tables import DANISH
from tests.fdsn_server import COUNT, EVENTS, Habits, habits_of
from tests.gui.mouse import LEFT, Drag, pixel, send


def draw(user, tool, start, end):
    plot = user.show("selection").map
    user.click(plot.tools[tool])
    drag = Drag(plot, at=start)
    drag.move_to(*end)
    drag.release()
    user.settle()


def selected(user):
    return user.live.selection.value.to_catalog()


def test_unclear_columns_lead_to_the_dialog_and_the_choice_is_remembered(user, file_of):
    before = user.result
    user.open(file_of(DANISH))
    dialog = user.window.files.import_dialog
    assert dialog.isVisible()
    assert user.result is before
    assert "looks like the hour" in dialog.message.text()
    assert dialog.cells.rows[1][:2] == ["1954", "10"]
    for column, role in enumerate(["latitude", "longitude", "depth", "magnitude"], 6):
        user.choose(dialog.roles[column], role)
    user.type(dialog.texts["time_zone"], "+1")
    user.settle()
    assert dialog.events.rows[0][:2] == ["1954-10-18 15:44:32.2", "4.6"]
    user.click(dialog.import_button)
    user.settle()
    assert (selected(user).latitudes.tolist(), user.error) == ([56.846, 58.5], "")

    user.window.files.open_example()
    user.settle()
    (recent,) = (menu for menu in user.window.findChildren(QMenu) if "recent" in menu.title())
    recent.aboutToShow.emit()
    recent.actions()[0].trigger()
    user.settle()
    assert str(selected(user).dates[0]).startswith("1954-10-18T15:44")


def test_the_dialog_settles_the_date_order_and_skips_bad_rows(newcomer, file_of):
    newcomer.open(file_of("date,mag\n03/04/2020,3\n05/06/2020,big\n"))
    dialog = newcomer.window.files.import_dialog
    assert not dialog.import_button.isEnabled()
    newcomer.choose(dialog.choices["order"], "day_first")
    newcomer.settle()
    assert "Line 3: the magnitude 'big'" in dialog.message.text()
    assert "--" not in dialog.message.text()
    newcomer.click(dialog.skip)
    newcomer.settle()
    newcomer.click(dialog.import_button)
    newcomer.settle()
    assert selected(newcomer).dates.tolist() == [np.datetime64("2020-04-03T00:00")]


def test_a_dropped_file_has_an_account_with_remedies_that_can_be_undone(newcomer, file_of):
    text = "time,mag,type\n3,3,<b>eq</b>\n1,2,qb\n1,2,qb\n2,,eq\n"
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(file_of(text, "<i>mine.csv")))])
    keys = Qt.KeyboardModifier.NoModifier
    newcomer.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, mime, LEFT, keys))
    newcomer.settle()
    assert newcomer.state.view == "Catalog"
    view = newcomer.show("selection")
    assert set(view.account.remedies) == {"duplicates", "blasts", "missing-magnitudes", "unsorted"}
    assert view.table.events.text(3, 2) == "<b>eq</b>"
    for label in newcomer.window.findChildren(QLabel):
        assert "<i>mine" not in label.text() or label.textFormat() == Qt.TextFormat.PlainText
    newcomer.click(view.account.remedies["blasts"])
    newcomer.settle()
    assert selected(newcomer).times.tolist() == [2, 3]
    newcomer.window.history.undo()
    newcomer.settle()
    assert len(selected(newcomer)) == view.table.events.rowCount() == 4
    assert not newcomer.window.history.canUndo()


def test_a_box_across_the_date_line(newcomer):
    catalog = pp.Catalog(
        range(5), longitudes=[172, 178, -179, -176, -170], latitudes=[-20, -18, -21, -19, -17]
    )
    newcomer.load(lambda: catalog)
    newcomer.settle()
    draw(newcomer, "Box", (176, -23), (186, -16))
    assert selected(newcomer).times.tolist() == [1, 2, 3]
    scene = newcomer.page("selection").map.scene.value
    assert (scene.selected.x.size, scene.others.x.size) == (3, 2)
    assert np.isfinite(scene.coasts).any()


def test_a_circle_refits_and_undo_and_redo_follow(user):
    whole = user.result
    draw(user, "Circle", (-117.6, 35.77), (-117.6, 35.9))
    inside = user.result.n_events
    catalog = whole.data.to_catalog()
    lon, lat, radius = map(float, user.sidebar.data.area.text().split(","))
    assert (lon, lat) == pytest.approx((-117.6, 35.77), abs=0.02)  # A pixel is about 0.013°.
    assert radius == pytest.approx(14.5, abs=2.5)
    reach = distances(lon, lat, catalog.longitudes, catalog.latitudes)
    assert inside == sum(reach <= radius) < whole.n_events
    user.window.history.undo()
    user.settle()
    assert user.result.loglik == whole.loglik
    user.window.history.redo()
    user.settle()
    assert user.result.n_events == inside


def test_a_polygon(user):
    plot, corners = user.show("selection").map, [(-117.8, 35.75), (-117.4, 35.75), (-117.6, 36.1)]
    user.click(plot.tools["Polygon"])
    for corner in corners:
        Drag(plot, at=corner).release()
    send(plot, QEvent.Type.MouseButtonDblClick, pixel(plot, *corners[-1]), LEFT, LEFT)
    user.settle()
    np.testing.assert_allclose(user.live.selection.value.region, corners, atol=0.02)
    user.click(plot.clear)
    user.settle()
    assert len(selected(user)) == 452


def test_a_drag_is_one_step_to_undo(user):
    events = user.view.events
    drag = Drag(events, events.end_line)
    for pixels in (-30, -60, -90):
        drag.move_by(pixels, 0)
    drag.release()
    assert user.window.history.count() == 1


def test_depth_and_type_in_the_panel(newcomer, file_of):
    newcomer.open(file_of("time,depth,type\n1,5,eq\n2,50,eq\n3,0,qb\n4,8,\n"))
    panel = newcomer.sidebar.data
    newcomer.type(panel.fields["max_depth"], "10")
    panel.types.menu().aboutToShow.emit()
    next(action for action in panel.types.menu().actions() if "quarry" in action.text()).trigger()
    newcomer.settle()
    assert selected(newcomer).times.tolist() == [1, 4]


def test_the_table_sorts_and_marks_the_map(user):
    view = user.show("selection")
    view.table.table.horizontalHeader().sectionClicked.emit(1)
    user.settle()
    assert [view.table.events.text(row, 1) for row in (0, 451)] == ["7.1", "3"]
    user.click_row(view.table.table, 0)
    assert np.ravel(view.map.marker.getData()) == pytest.approx([-117.599, 35.77])


def test_one_click_adopts_a_completeness(user):
    estimates = user.show("magnitudes").card
    law = pp.magnitude_statistics(user.result.data)
    assert estimates.table.rows[4][1].startswith(f"{law.b_value.value:.3f}")
    user.click(estimates.offers[0])
    user.settle()
    assert user.result.data.min_magnitude == law.completeness_by["maximum-curvature"] != 3


@pytest.mark.parametrize(
    "text",
    ["time\n1\n", "time,mag,lat,lon\n1,3,0,0\n1,3,,\n", "time,mag\n0818-01-01,\n2000-01-01,7\n"],
)
def test_every_view_copes_with_next_to_nothing(user, file_of, text):
    user.open(file_of(text))
    for name in ("magnitudes", "selection", "fit"):
        assert not user.show(name).grab().isNull()
        assert user.error == ""


def test_saving_the_selection(user, tmp_path, monkeypatch):
    answer = (str(tmp_path / "out"), "QuakeML (*.xml)")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: answer)
    user.window.files.ask_to_save(only_selection=True)
    user.settle()
    np.testing.assert_array_equal(pp.read_catalog(tmp_path / "out.xml").times, selected(user).times)


def start_download(user, **texts):
    user.window.files.ask_to_download()
    dialog = user.window.files.download_dialog
    for key, text in (
        {"start": "2020-01-01", "end": "2020-02-01", "min_magnitude": ""} | texts
    ).items():
        dialog.fields[key].setText(text)
    user.click(dialog.download_button)
    return dialog


def test_downloading(newcomer, service):
    service(habits_of("usgs"))
    dialog = start_download(newcomer, box="1, 2, 3")
    newcomer.settle()
    assert "A box is" in dialog.message.text()
    start_download(newcomer, box="170, -170, -60, 60")
    newcomer.settle()
    assert not dialog.isVisible()
    assert len(selected(newcomer)) == sum(abs(EVENTS.longitudes) >= 170) < COUNT


def test_a_download_from_a_silent_server_can_be_cancelled(user, service):
    (_, queries), before = service(Habits(faults=["hang"])), user.result
    dialog = start_download(user)
    user.until(lambda: queries)
    user.click(dialog.cancel_button)
    user.settle()
    assert (user.result, user.error) == (before, "")


def test_unused_numbers_come_first_and_lead_to_roles_proposed_from_their_values(newcomer, file_of):
    rows = ["2020-01-01T01:00Z,121.501,23.701,3.5,27.5", "2020-01-02T01:00Z,121.63,23.94,4.1,8"]
    newcomer.open(file_of("\n".join(["time,aa,bb,cc,ee1", *rows, ""])))
    assert newcomer.live.findings.value[0].kind == "columns"
    newcomer.click(newcomer.show("selection").account.remedies["columns"])
    newcomer.settle()
    newcomer.click(newcomer.window.files.import_dialog.import_button)
    newcomer.settle()
    found = selected(newcomer)
    firsts = [found.longitudes[0], found.latitudes[0], found.magnitudes[0], found.depths[0]]
    assert (firsts, newcomer.live.findings.value) == ([121.501, 23.701, 3.5, 27.5], ())
