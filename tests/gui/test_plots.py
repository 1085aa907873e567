import os
import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage

import pointproc as pp
from pointproc_gui.plots import ticks
from pointproc_gui.plots.dots import Dots
from pointproc_gui.theme import DARK, LIGHT
from tests.gui.mouse import Drag, hover


def count_pixels(image, colour):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    return int(np.sum(np.frombuffer(image.constBits(), np.uint32) == QColor(colour).rgb()))


def test_time_axes_are_linked(user):
    view, start = user.view, user.result.data.start
    before = view.events.view.viewRange()[0]
    drag = Drag(view.intensity, at=(start + 3, 2))
    drag.move_by(-80, 0)
    drag.release()
    user.settle()
    moved = view.intensity.view.viewRange()[0]
    assert moved[0] > before[0] + 1
    assert view.events.view.viewRange()[0] == view.cumulative.view.viewRange()[0] == moved
    assert view.cumulative.model.getData()[0][0] == pytest.approx(moved[0])
    view.cumulative.reset_view()
    assert view.events.view.viewRange()[0] == before


def test_hovering_reads_out_a_date_and_a_value(user):
    hover(user.view.intensity, 18086.5, 2)
    date, rate = user.view.intensity.legend.text().split(",")
    assert date.startswith("2019-07-09 1")
    assert float(rate) == pytest.approx(100, rel=0.1)


def test_any_two_parameters_have_contours(user):
    for names in list(permutations(user.result.params, 2))[::3]:
        user.live.surface_axes.set(names)
        user.settle()
        assert tuple(axis.parameter.name for axis in user.live.surface.value.axes) == names
        assert user.view.surface.x_choice.currentData() == names[0]


def test_it_fits_a_small_laptop(user):
    needed = user.window.minimumSizeHint()
    assert needed.width() <= 1366
    assert needed.height() <= 690


@pytest.mark.parametrize(
    ("first", "last", "texts", "context"),
    [
        ("0818-03-01", "1900-01-01", ["1000", "1500"], ""),
        ("2019-10-20", "2020-02-10", ["Nov", "Dec", "2020", "Feb"], "2019–2020"),
        (
            "2019-07-06T21:00",
            "2019-07-07T09:00",
            ["21:00", "7 Jul", "03:00", "06:00", "09:00"],
            "2019",
        ),
    ],
)
def test_date_ticks(first, last, texts, context):
    span = [
        (np.datetime64(end) - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
        for end in (first, last)
    ]
    assert list(ticks.date_ticks(*span, 4).values()) == texts
    assert ticks.date_context(*span) == context


def run_gui(tmp_path, *words):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    environment["XDG_STATE_HOME"] = environment["XDG_CONFIG_HOME"] = str(tmp_path)
    command = [sys.executable, "-m", "pointproc_gui.main", *words]
    return subprocess.run(
        command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=120
    )


def test_the_command_saves_a_screenshot_of_the_fit(tmp_path, qapp):
    assert run_gui(tmp_path, "--model", "omori", "--screenshot", "out.png").returncode == 0
    assert count_pixels(QImage(str(tmp_path / "out.png")), LIGHT.model) > 300


def test_the_command_reports_bad_input(tmp_path):
    done = run_gui(tmp_path, "absent.csv", "--screenshot", "out.png")
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1] == "pointproc-gui: absent.csv: No such file or directory."


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_command_says_when_there_is_no_display(tmp_path):
    done = run_gui(tmp_path)
    assert done.returncode == 2
    assert "no display" in done.stderr


def test_a_plot_behind_another_tab_catches_up_when_shown(user):
    state, start = user.view.events.state, user.result.data.start
    state.analysis.set("selection")
    state.live.time_span.set((start + 1, start + 2))
    user.settle()
    state.analysis.set("fit")
    events = user.view.events
    assert events.view.viewRange()[0] == pytest.approx([start + 1, start + 2], abs=1e-6)
    assert np.array_equal(events.cloud.dots.getData()[0], state.live.timeline.value.cloud.x)


def test_ticks_differ_on_a_very_narrow_log_axis():
    texts = list(ticks.log_ticks(np.log10(0.0450961), np.log10(0.0450972), 6).values())
    assert len(set(texts)) == len(texts) > 2


def test_dense_dots_are_grouped_and_none_is_dropped(newcomer):
    """Rounded magnitudes, with a rare one early on: every row must show, over the whole span."""
    sizes = 4 + 0.1 * (np.arange(30_000) % 20)
    sizes[100] = 6.5
    plot = newcomer.show("diagnostics").grid.plots[0]
    dots = pp.Series("", np.arange(30_000.0), sizes, "dots")
    plot.show_figure(pp.Figure("", series=(dots,)))
    newcomer.settle()
    (item,) = (each for each in plot._items if isinstance(each, Dots))
    inked = item.image.image[..., 3] > 0
    rows = np.flatnonzero(inked.any(axis=0))
    assert np.sum(np.diff(rows) > 1) == 20 and inked[:, rows[-1]].sum() == 3
    plot.view.setXRange(0, 1000, padding=0)
    newcomer.settle()
    assert item.scatter.getData()[0].size == 1000 and not item.image.isVisible()


def test_a_small_screen_shows_every_estimate_and_keeps_fit_in_reach(user):
    user.choose(user.sidebar.model.choice, "etas-space")
    user.window.resize(1366, 700)
    user.settle()
    user.qtbot.wait(50)
    table = user.view.estimates.table
    assert table.rows[-1][0] == "γ" and table.verticalScrollBar().maximum() == 0
    user.window.resize(640, 420)
    user.qtbot.wait(50)
    fit = user.sidebar.buttons.fit
    assert user.window.width() == 640 and fit.visibleRegion().boundingRect() == fit.rect()


def test_the_theme_is_remembered(user, another):
    user.choose_menu("Dark")
    assert another().state.theme.value is DARK
