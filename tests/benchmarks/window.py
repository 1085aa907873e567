"""How the real window keeps up: with a drag, and with a million events."""

import itertools
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer

import pointproc as pp
from pointproc.analyses.fit import FitOptions
from pointproc.catalog.times import from_days
from pointproc.numerics.jit import fill_cache
from pointproc.project.tree import Data
from pointproc_gui.application import create_application, start_collecting_garbage
from pointproc_gui.loading import load_catalog
from pointproc_gui.window import MainWindow
from tests.benchmarks.measure import report
from tests.benchmarks.reading import write_comcat
from tests.gui.mouse import Drag, scroll
from tests.samples import simulated


def run_until(done, each_frame=lambda: None):
    """Run the event loop, and return the longest that a 2 ms timer was kept waiting."""
    loop, ticks = QEventLoop(), [time.perf_counter()]
    pulse, frames = QTimer(interval=2), QTimer(interval=16)
    pulse.setTimerType(Qt.TimerType.PreciseTimer)
    pulse.timeout.connect(lambda: (ticks.append(time.perf_counter()), done() and loop.quit()))
    frames.timeout.connect(each_frame)
    pulse.start()
    frames.start()
    loop.exec()
    return max(later - earlier for earlier, later in pairwise(ticks))


def for_seconds(duration):
    until = time.perf_counter() + duration
    return lambda: time.perf_counter() > until


class PaintedFits(QObject):
    """Collects the different fits that the cumulative plot has really painted."""

    def __init__(self, window):
        super().__init__()
        self.state, self.logliks = window.state, []
        window.view("Fit").cumulative.canvas.viewport().installEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint and (result := self.state.live.run.value.result):
            self.logliks += [result.loglik] * (self.logliks[-1:] != [result.loglik])
        return False


def wiggle(window, line, pixels, duration=4):
    """Drag a handle back and forth. Returns redrawn fits a second, and the longest stall."""
    painted, drag = PaintedFits(window), Drag(window.view("Fit").events, line)
    began = time.perf_counter()

    def move():
        phase = abs((time.perf_counter() - began) % 1 - 0.5) * 2
        drag.move_by(*np.multiply(pixels, 1 - phase))

    stall = run_until(for_seconds(duration), move)
    rate = len(painted.logliks) / (time.perf_counter() - began)
    drag.release()
    return rate, max(stall, run_until(lambda: window.worker.idle))


def roam(window, plot):
    """Zoom in and out with the wheel, and pan between. Returns the longest stall."""
    frames, centre = itertools.count(), plot.view.viewRect().center()

    def turn():
        scroll(plot, centre.x(), centre.y(), 1 if next(frames) % 40 < 20 else -1)

    stall = run_until(for_seconds(3), turn)
    drag = Drag(
        plot, at=(centre.x() + plot.view.viewRect().width() / 5, plot.view.viewRect().center().y())
    )
    stall = max(stall, run_until(for_seconds(2), lambda: drag.move_by(-4 * (next(frames) % 30), 0)))
    drag.release()
    plot.reset_view()
    return max(stall, run_until(lambda: window.worker.idle))


def open_window():
    create_application()
    window = MainWindow()
    start_collecting_garbage(window)
    window.show()
    run_until(for_seconds(0.3))
    window.start()
    run_until(fill_cache)  # Or compiling would take a core from what is timed.
    return window


def main():
    with tempfile.TemporaryDirectory() as folder:
        write_comcat(path := Path(folder, "million.csv"), 1_000_000)
        measure(path)


def measure(path):
    window = open_window()
    events, state = window.view("Fit").events, window.state

    def settle(action, *arguments, **options):
        action(*arguments, **options)
        stall = run_until(lambda: window.worker.idle)
        assert not state.error.value, state.error.value
        return 1000 * max(stall, run_until(for_seconds(0.1)))

    def load(make, **options):
        return settle(load_catalog, state, lambda: Data(make()), options)

    report("longest stall while the example opens", settle(window.files.open_example), "ms")
    run_until(for_seconds(1))
    report("drag of the end, the example", wiggle(window, events.end_line, (-150, 0))[0], "/s")
    load(lambda: simulated("etas", 10_000), fit=FitOptions())
    asked = []  # The threshold snaps to the magnitudes' grain, which limits the rate of fits.
    state.live.node.changed.connect(lambda: asked.append(None))
    for name, line, pixels in [
        ("end", events.end_line, (-60, 0)),
        ("threshold", events.threshold_line, (0, -12)),
    ]:
        asked.clear()
        rate, _ = wiggle(window, line, pixels)
        report(f"values of the {name} that the drag asked for", len(asked) / 4, "/s")
        report(f"drag of the {name} to a redrawn fit, 10,000 events", rate, "/s", at_least=25)
        settle(window.workspace.sidebar.data.reset.click)

    stalls = {"reading a ComCat file": load(lambda: pp.read_catalog(path))}
    catalog_view = window.view("Catalog")
    for name in ("map", "events"):
        stalls[f"pan and zoom of the {name}"] = 1000 * roam(window, getattr(catalog_view, name))
    stalls["selecting a polygon"] = settle(
        state.edit, "selection", region="-90,-50 60,-50 60,50 -90,50"
    )
    stalls["the Magnitudes view"] = settle(state.analysis.set, "magnitudes")
    large = simulated("etas", 1_000_000)
    load(
        lambda: pp.Catalog(from_days(large.times / 50), large.magnitudes.round(2)),
    )
    stalls["an ETAS fit and its plots"] = settle(window.controller.fit)
    stalls["showing an earlier step"] = settle(state.live.chosen_step.set, 1)
    stalls["zooming"] = max(
        settle(state.live.time_span.set, (0.0, end)) for end in (5e3, 150.0, 2e4)
    )
    stalls["a drag"] = 1000 * wiggle(window, events.end_line, (-200, 0))[1]
    stalls["a Hawkes fit"] = settle(state.edit, "fit", model="hawkes")
    stalls["keeping the fit"] = settle(state.tree.set, state.work.keep(state.live.node.value))
    stalls["undo"] = settle(lambda: (window.history.undo(), window.history.undo()))
    for title in ("Diagnostics", "Side by side", "Clusters"):
        stalls[f"the {title} view"] = settle(state.show_view, title)
    for job, stall in stalls.items():
        report(f"longest stall, 1,000,000 events: {job}", stall, "ms", at_most=100)
    window.shut_down()
