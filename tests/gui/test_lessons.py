import numpy as np
import pytest
from PySide6.QtCore import Qt

from pointproc.lessons.lesson import EXPERIMENTS, lessons


def drawn(view):
    plots = [plot for plot in view.grid.plots if plot.isVisible()]
    assert len(plots) > 1 and all(p.figure.x_label and p.figure.y_label for p in plots)
    return [np.nan_to_num(series.y).tolist() for plot in plots for series in plot.figure.series]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_a_lesson_opens_and_follows_each_control(newcomer, name):
    newcomer.state.analysis.set("lesson")
    view, lesson = newcomer.window.view("Lesson"), lessons()[name]
    newcomer.choose(view.choice, name)
    newcomer.settle()
    assert lesson.title in view.text.toPlainText() and view.reading.text()
    for index, slider in enumerate(view.sliders[: len(lesson.controls)]):
        before = drawn(view)
        if name == "climbing":
            slider.setValue(2 + index)
        else:
            newcomer.qtbot.keyClick(slider, Qt.Key.Key_End)
        newcomer.settle()
        assert drawn(view) != before and not newcomer.error
    length = len(view.text.toPlainText())
    newcomer.click(view.answer)
    assert len(view.text.toPlainText()) > length + 50


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_experiment_bears_its_lowest_settings(name):
    lesson = lessons()[name]
    *_, scene = lesson.run({control.name: control.low for control in lesson.controls})
    assert "nan" not in scene.reading and scene.figures


def test_a_presentation_has_large_type_and_ends_with_escape(newcomer):
    window = newcomer.window
    newcomer.choose_menu("Present a lesson")
    plot = (view := window.view("Lesson")).grid.plots[0]
    large = plot.x_axis.label.font().pointSizeF(), view.text.font().pointSizeF()
    window.activateWindow()
    newcomer.until(window.isActiveWindow)
    assert window.isFullScreen() and window.menuBar().isHidden()
    newcomer.qtbot.keyClick(view.text, Qt.Key.Key_PageDown)
    assert view.choice.currentIndex() == 1
    newcomer.choose_menu("Stop")
    assert not window.isFullScreen()
    usual = plot.x_axis.label.font().pointSizeF(), view.text.font().pointSizeF()
    assert np.divide(large, usual) == pytest.approx([1.5, 1.5], abs=0.1)
