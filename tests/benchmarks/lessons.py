"""From a slider's move to the painted plots, in each lesson."""

import statistics
import time

from pointproc.lessons.lesson import lessons
from tests.benchmarks.measure import report
from tests.benchmarks.window import for_seconds, open_window, run_until


def main():
    window = open_window()
    state, view, shown = window.state, window.view("Lesson"), []
    state.analysis.set("lesson")
    state.progress.changed.connect(
        lambda: state.progress.value and shown.append(time.perf_counter())
    )
    for index, lesson in enumerate(lessons().values()):
        view.choice.activated.emit(index)
        run_until(lambda: window.worker.idle)
        redraws, waits = [], []
        for slider in view.sliders[: len(lesson.controls)]:
            for step in (-1, -2, 5) if slider.value() > 2 else (1, 1, 1):
                run_until(for_seconds(0.15))
                shown.clear()
                began = time.perf_counter()
                slider.setValue(slider.value() + step)
                run_until(lambda: window.worker.idle)
                view.repaint()
                redraws.append(time.perf_counter() - began)
                waits.append(min([redraws[-1], *(moment - began for moment in shown)]))
        usual = 1000 * statistics.median(redraws)
        what = f"{lesson.experiment}: redrawn in {usual:.0f} ms; that or progress by"
        report(what, 1000 * max(waits), "ms", at_most=100)
    window.shut_down()
